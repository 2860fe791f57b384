import type { LogRecord } from '@belay/actors';
import { Digest } from '../digest/digest';
import type { ClockSeed } from '../digest/steady-clock';
import { seqOf, type Fact } from '../facts';
import { OriginTable } from '../origin-table';
import { FEED_FORMAT, type FactBatch } from './batch';
import { FactRouter } from './router';

/** How far a log has been fed. It is plain JSON. */
export interface FeedMark {
  format: number;
  logId: string;
  seq: number;
  /** By partition: the `to` of its last batch. */
  sent: Record<number, number>;
  clock?: ClockSeed;
}

/** The facts of a part, as JSON, take no more characters than this unless one alone does. */
const PART_CHARACTERS = 300_000;

function inParts(facts: readonly Fact[]): Fact[][] {
  const parts: Fact[][] = [[]];
  let room = PART_CHARACTERS;
  for (const fact of facts) {
    const size = JSON.stringify(fact).length;
    if (size > room && parts.at(-1)?.length) {
      parts.push([]);
      room = PART_CHARACTERS;
    }
    parts.at(-1)?.push(fact);
    room -= size;
  }
  return parts;
}

/** Turns a node's log into batches for the partitions. Give it the records from the boot or snapshot before its mark on. */
export class Feed {
  private readonly digest: Digest;
  private readonly router = new FactRouter();
  private readonly sent: FeedMark['sent'];
  private fedSeq: number;
  private firstSeq: number | undefined;

  /** The mark of an earlier log of the node tells only how its clock stood. */
  constructor(
    private readonly node: string,
    private readonly logId: string,
    mark?: FeedMark,
  ) {
    const isOwn = mark?.logId === logId;
    this.digest = new Digest(mark?.clock && { ...mark.clock, boot: isOwn ? mark.clock.boot : 0 });
    [this.fedSeq, this.sent] = isOwn ? [mark.seq, { ...mark.sent }] : [0, {}];
  }

  get home(): number {
    return this.router.home;
  }

  get mark(): FeedMark {
    return {
      format: FEED_FORMAT,
      logId: this.logId,
      seq: this.fedSeq,
      sent: { ...this.sent },
      clock: this.digest.clockSeed,
    };
  }

  add(record: LogRecord): void {
    if (record.kind !== 'gap') this.firstSeq ??= record.seq;
    this.digest.add(record);
  }

  /** The batches of the records since the last call, in the order in which each partition must get them. */
  take(): [partition: number, batch: FactBatch][] {
    const facts = this.digest.take();
    const routed = this.router.route(facts);
    const [{ node, logId, fedSeq, firstSeq = 1 }, to] = [this, seqOf(facts.at(-1))];
    if (to <= fedSeq) return [];
    this.fedSeq = to;
    return [...routed].flatMap(([partition, all]) => {
      const from = this.sent[partition] ?? 0;
      this.sent[partition] = to;
      const parts = inParts(all.filter((fact) => seqOf(fact) > fedSeq));
      const isHome = partition === this.home;
      const head = { format: FEED_FORMAT, node, logId, from, to, firstSeq, isHome, parts: parts.length };
      return parts.map((each, part): [number, FactBatch] => {
        const table = new OriginTable();
        return [partition, { ...head, part, facts: each.map(table.pack), origins: table.origins }];
      });
    });
  }
}
