import { encodeRecord, type ReadableDisk } from '@belay/event-log';
import { LogFeed } from '@belay/nats';
import { PARTITIONS } from '@belay/timeline';
import type { FeedOrder, FeedSource, FeedTurn } from '../../../libs/fleet/nats/src/feed/log-feed';
import { partitionOf } from '../../../libs/fleet/timeline/src/feed/batch';
import { range } from '../figures';

export const NODES_A_CELL = 4;
export const CIRCUITS_A_CELL = 40;
export const LOG_ID = 'simulated';

/** For each node of a cell, its addresses by partition. All have one length, so a copy of a log has the same offsets. */
const ADDRESSES = range(NODES_A_CELL).map((member) => {
  const all = range(156 * 156).map((n) => `10.${101 + member}.${100 + Math.floor(n / 156)}.${100 + (n % 156)}`);
  return range(PARTITIONS).map((partition) => all.filter((address) => partitionOf([address]) === partition));
});

export const siteOf = (cell: number): string => `site${10_000 + cell}`;

/** A cell's addresses lie one partition further on than those of the cell before it. */
const addressOf = (cell: number, member: number): string =>
  ADDRESSES[member]![(cell + 7 * member) % PARTITIONS]![Math.floor(cell / PARTITIONS)]!;

const wordsOf = (cell: number): string[] => [siteOf(cell), ...range(NODES_A_CELL).map((each) => addressOf(cell, each))];

/** A pair of PEs and two others. Three circuits in four run from the pair to one of those, and the rest are bundles alone. */
export function cellFile(cell: number): object {
  const site = siteOf(cell);
  const pair = (port: string) => [`${site}-pe1/${port}`, `${site}-pe2/${port}`];
  const endsOf = (n: number) =>
    n % 4 === 3
      ? [{ ports: pair(`own${n}`) }]
      : [pair(`ac${n % 4}`), [`${site}-pe${n < 20 ? 3 : 4}/eth0`]].map((ports) => ({ ports, vlan: 100 + n }));
  return {
    version: 1,
    nodes: Object.fromEntries(
      range(NODES_A_CELL).map((n) => [`${site}-pe${n + 1}`, { 'router-id': addressOf(cell, n) }]),
    ),
    circuits: Object.fromEntries(
      range(CIRCUITS_A_CELL).map((n) => [
        `${site}-c${10 + n}`,
        { customer: `${site}-customer${n % 4}`, ends: endsOf(n) },
      ]),
    ),
  };
}

/** Prepares a text of one cell, and gives it under the names and addresses of any other. */
export function copierOf(original: number, text: string): (cell: number) => string {
  const words = wordsOf(original);
  const parts = text.split(new RegExp(`(${words.join('|').replaceAll('.', '\\.')})`));
  const slots = parts.map((part, index) => (index % 2 ? words.indexOf(part) : -1));
  return (cell) => {
    const others = wordsOf(cell);
    return parts.map((part, index) => others[slots[index]!] ?? part).join('');
  };
}

const NEWLINE = 0x0a;
const RECORD = /^[\da-f]{8} (.*)\n/gm;

/**
 * One simulated node's log and facts, for the same node of many cells. A real fleet reads its logs on as many machines
 * as it has nodes, so here that is done once for all the copies.
 */
export class Original {
  syncedSeq = 0;
  private readonly feed: LogFeed;
  private readonly turns: (Omit<FeedTurn, 'batches'> & { batches: [number, (cell: number) => string][] })[] = [];
  private readonly pieces = new Map<string, (cell: number) => string>();

  constructor(
    private readonly cell: number,
    readonly name: string,
    private readonly disk: ReadableDisk,
  ) {
    this.feed = new LogFeed(name, disk);
  }

  grow(syncedSeq: number): void {
    this.pieces.clear();
    do {
      const turn = this.feed.next({ syncedSeq, open: this.turns.length === 0 ? { logId: LOG_ID } : undefined });
      this.turns.push({ ...turn, batches: turn.batches.map(([number, json]) => [number, copierOf(this.cell, json)]) });
    } while (!this.turns.at(-1)!.isAtEnd);
    this.syncedSeq = syncedSeq;
  }

  diskFor(cell: number): ReadableDisk {
    const { disk, pieces } = this;
    const read = (name: string, offset: number, length: number): Uint8Array => {
      const file = disk.read(name, 0, Infinity);
      const from = offset === 0 ? 0 : file.lastIndexOf(NEWLINE, offset - 1) + 1;
      const to = file.indexOf(NEWLINE, offset + length - 1) + 1 || file.length;
      const key = `${name} ${from} ${to}`;
      if (!pieces.has(key)) pieces.set(key, copierOf(this.cell, Buffer.from(file.subarray(from, to)).toString()));
      const lines = pieces.get(key)!(cell).replace(RECORD, (_, json: string) => encodeRecord(undefined as never, json));
      return Buffer.from(lines).subarray(offset - from, offset - from + length);
    };
    return { list: () => disk.list(), size: (name) => disk.size(name), read };
  }

  sourceFor(cell: number): FeedSource {
    const moved = (partition: number): number => (partition + cell - this.cell) % PARTITIONS;
    let given = 0;
    const next = ({ open }: FeedOrder): FeedTurn => {
      if (open) given = this.turns.findLastIndex(({ mark }) => mark.seq <= (open.mark?.seq ?? 0)) + 1;
      const [turns, { mark, home }] = [this.turns.slice(given), this.turns.at(-1)!];
      given = this.turns.length;
      const sent = Object.entries(mark.sent).map(([partition, to]) => [moved(Number(partition)), to]);
      return {
        batches: turns.flatMap(({ batches }) => batches).map(([partition, copy]) => [moved(partition), copy(cell)]),
        ...{ mark: { ...mark, sent: Object.fromEntries(sent) }, home: moved(home), isAtEnd: true },
      };
    };
    return { next };
  }
}
