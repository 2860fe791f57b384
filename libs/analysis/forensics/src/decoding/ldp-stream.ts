import type { Decoded } from './decoded';
import { PduFinder } from './pdu-finder';

/** Once this much has arrived or passed after a missing segment, what follows it is decoded without it. */
const MAX_EARLY = { bytes: 2 ** 20, segments: 256, waitMs: 2000 };

export interface Segment<Tag> {
  /** What the messages that it completes are reported with. */
  tag: Tag;
  /** When it was captured, in milliseconds. */
  time?: number;
  seq: number;
  bytes: Uint8Array;
  /** How many more bytes it had on the wire. */
  cutBytes: number;
}

/** One direction of a TCP connection. It puts segments in order, and waits for a missing one only while that may come. */
export class LdpStream<Tag> {
  private readonly finder: PduFinder;
  private readonly early: Segment<Tag>[] = [];
  /** The sequence number after the last byte that was decoded or given up. It does not wrap. */
  private next: number | undefined;
  private acknowledged: number | undefined;

  /** `synSeq` is undefined if the capture began in mid-stream. */
  constructor(
    private readonly warn: (tag: Tag, text: string) => void,
    readonly synSeq?: number,
  ) {
    this.next = synSeq === undefined ? undefined : synSeq + 1;
    this.finder = new PduFinder(this.next);
  }

  get isWaiting(): boolean {
    return this.early.length > 0;
  }

  *add(segment: Segment<Tag>): Generator<[Tag, Decoded]> {
    this.next ??= segment.seq;
    this.early.push({ ...segment, bytes: Uint8Array.from(segment.bytes) });
    this.early.sort((a, b) => this.ahead(a.seq) - this.ahead(b.seq));
    const isFull = this.early.length > MAX_EARLY.segments || this.ahead(segment.seq) > MAX_EARLY.bytes;
    yield* this.drain(() => isFull, isFull ? undefined : segment.tag);
  }

  /** The other end has all bytes before `ack`, so those that the capture lacks will not be sent again. */
  *acknowledge(ack: number): Generator<[Tag, Decoded]> {
    this.acknowledged = ack;
    yield* this.drain(() => false);
  }

  /** Gives up on holes that have lasted too long, as in a capture of one direction alone. */
  *passTime(now: number): Generator<[Tag, Decoded]> {
    yield* this.drain(({ time = now }) => now - time > MAX_EARLY.waitMs);
  }

  /** Decodes the segments that were still waiting for a missing one. */
  *end(tag: Tag): Generator<[Tag, Decoded]> {
    yield* this.drain(() => true);
    const { leftOver } = this.finder;
    if (leftOver > 0) this.warn(tag, `the stream ends with ${leftOver} bytes that make no whole PDU`);
  }

  private ahead(seq: number): number {
    return (seq - (this.next ?? 0)) | 0;
  }

  /** `filler` is the segment that has just arrived, which completes the messages that waited for it. */
  private *drain(givesUp: (waiting: Segment<Tag>) => boolean, filler?: Tag): Generator<[Tag, Decoded]> {
    for (let segment; (segment = this.early[0]); this.early.shift()) {
      const { seq, bytes, cutBytes } = segment;
      const ahead = this.ahead(seq);
      const isAcknowledged = this.acknowledged !== undefined && this.ahead(this.acknowledged) >= ahead;
      if (ahead > 0 && !isAcknowledged && !givesUp(segment)) return;
      if (ahead > 0) filler = undefined;
      const tag = filler ?? segment.tag;
      const warn = (text: string): void => this.warn(tag, text);
      const offset = (this.next as number) + ahead;
      const isNew = ahead + bytes.length + cutBytes > 0;
      if (isNew) this.next = offset + bytes.length + cutBytes;
      if (ahead > 0) warn(`${ahead} bytes before it are not in the capture`);
      for (const decoded of this.finder.add(offset, bytes, warn)) yield [tag, decoded];
      if (isNew && cutBytes > 0) warn(`${cutBytes} bytes of it were not captured; capture with a larger snap length`);
    }
  }
}
