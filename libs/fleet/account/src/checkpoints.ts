import { type Bus, checkpointStream, jetstreamOf, managerOf, subjects, ANY, withRetries } from '@belay/nats';
import type { ServiceName, Standing } from '@belay/oversight';
import type { AccountCheckpoint } from '@belay/timeline';
import type { StoredMsg } from '@nats-io/jetstream';
import { formatHeader, isOurs, packed, unpacked } from './packing';

/** All that a service holds of one partition. */
export interface Checkpoint {
  /** The last message of the stream of facts that it has taken. */
  seq: number;
  /** Up to when it had taken all facts. */
  time: number;
  account: AccountCheckpoint;
  oversight: unknown;
  alarms?: Standing[];
}

/** A checkpoint is stored in parts, and counts from when a head names them. */
export class Checkpoints {
  /** The head that was last read or written, and 0 if there is none. */
  private headSeq: number | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly service: ServiceName,
    private readonly partition: number,
  ) {}

  /** False if another replica has stored one meanwhile, or the stream has lost this one's. */
  async isLatest(): Promise<boolean> {
    return ((await this.head())?.seq ?? 0) === this.headSeq;
  }

  async load(): Promise<Checkpoint | undefined> {
    const head = await this.head();
    const parts: Uint8Array[] = [];
    for (const seq of head?.json<number[]>() ?? []) {
      const part = await withRetries(this.bus, (streams) => streams.getMessage(checkpointStream.name, { seq }));
      if (part) parts.push(part.data);
      else if ((await this.head())?.seq !== head?.seq) return this.load();
      else throw new Error(`${checkpointStream.name} lacks message ${seq}, which ${head?.subject} needs`);
    }
    this.headSeq = head?.seq ?? 0;
    return head && unpacked<Checkpoint>(Buffer.concat(parts));
  }

  /** `json` is a `Checkpoint`. It is refused unless it follows the latest, so two replicas cannot undo each other's. */
  async store(json: string): Promise<void> {
    const [bytes, client, { pieceBytes }] = [await packed(json), jetstreamOf(this.bus), this.bus];
    const seqs: number[] = [];
    for (let offset = 0; offset < bytes.length; offset += pieceBytes)
      seqs.push((await client.publish(this.subject('part'), bytes.subarray(offset, offset + pieceBytes))).seq);
    const options = { headers: formatHeader(), expect: { lastSubjectSequence: this.headSeq } };
    this.headSeq = (await client.publish(this.subject('head'), JSON.stringify(seqs), options)).seq;
    // Told to purge up to message 1, NATS 2.9 purges all.
    if (seqs[0] === 1) return;
    const { streams } = await managerOf(this.bus);
    await streams.purge(checkpointStream.name, { filter: this.subject(ANY), seq: seqs[0] as number });
  }

  private subject(piece: 'head' | 'part' | typeof ANY): string {
    return subjects.checkpoint(this.service, String(this.partition), piece);
  }

  private async head(): Promise<StoredMsg | undefined> {
    const query = { last_by_subj: this.subject('head') };
    const head = await withRetries(this.bus, (streams) => streams.getMessage(checkpointStream.name, query));
    if (head && !isOurs(head))
      throw new Error(`message ${head.seq} of ${checkpointStream.name} is not Belay's, and must be deleted`);
    return head ?? undefined;
  }
}
