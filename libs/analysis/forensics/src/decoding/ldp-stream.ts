import { IccpMessageType } from '@belay/iccp';
import { isBaseMessage, LDP_VERSION, MESSAGE_HEADER_OCTETS, PDU_HEADER_OCTETS, wholePduOctets } from '@belay/ldp';
import { attempt, Malformed } from '@belay/wire';
import type { Decoded } from './decoded';
import { describePdu } from './ldp';

/** Once this much has arrived after a missing segment, that segment is taken to be lost from the capture. */
const MAX_EARLY = { bytes: 2 ** 20, segments: 256 };
const ICCP_TYPES: readonly number[] = Object.values(IccpMessageType);

export interface Segment<Tag> {
  /** What the messages that it completes are reported with. */
  tag: Tag;
  seq: number;
  bytes: Uint8Array;
  /** How many more bytes it had on the wire. */
  cutBytes: number;
}

/** Whether a PDU could begin here, by its header and by those of its messages that are in sight. */
function isPlausible(bytes: Buffer, start: number): boolean {
  if (bytes.readUInt16BE(start) !== LDP_VERSION) return false;
  const end = start + 4 + bytes.readUInt16BE(start + 2);
  let at = start + PDU_HEADER_OCTETS;
  do {
    const [type, length] = [bytes.readUInt16BE(at), bytes.readUInt16BE(at + 2)];
    if (length < 4 || (type < 0x8000 && !isBaseMessage(type) && !ICCP_TYPES.includes(type))) return false;
    at += 4 + length;
  } while (at < end && at + 4 <= bytes.length);
  return at <= end;
}

const fault = (error: string): Decoded => ({ protocol: 'ldp', type: 'PDU', fields: {}, error });

/** One direction of a TCP connection: it orders segments, drops what is repeated, and finds the PDUs. */
export class LdpStream<Tag> {
  private held: Buffer = Buffer.alloc(0);
  private early: Segment<Tag>[] = [];
  private isAligned: boolean;
  private skipped = 0;

  /** `synSeq` is undefined if the capture began in mid-stream. */
  constructor(
    private readonly warn: (tag: Tag, text: string) => void,
    readonly synSeq?: number,
    private next: number | undefined = synSeq === undefined ? undefined : synSeq + 1,
  ) {
    this.isAligned = synSeq !== undefined;
  }

  *add(segment: Segment<Tag>): Generator<[Tag, Decoded]> {
    this.next ??= segment.seq;
    this.early.push({ ...segment, bytes: Uint8Array.from(segment.bytes) });
    const isFull = this.early.length > MAX_EARLY.segments || this.ahead(segment) > MAX_EARLY.bytes;
    yield* this.drain(isFull, segment.tag);
  }

  /** Decodes the segments that were still waiting for a missing one. */
  *end(tag: Tag): Generator<[Tag, Decoded]> {
    yield* this.drain(true);
    const left = this.held.length + this.skipped;
    if (left > 0) this.warn(tag, `the stream ends with ${left} bytes that make no whole PDU`);
  }

  private ahead({ seq }: Segment<Tag>): number {
    return (seq - (this.next ?? 0)) | 0;
  }

  private *drain(isForced: boolean, filler?: Tag): Generator<[Tag, Decoded]> {
    this.early.sort((a, b) => this.ahead(a) - this.ahead(b));
    for (let segment; (segment = this.early[0]) && (isForced || this.ahead(segment) <= 0); this.early.shift()) {
      const { seq, bytes, cutBytes } = segment;
      const tag = isForced ? segment.tag : (filler ?? segment.tag);
      const ahead = this.ahead(segment);
      if (ahead + bytes.length + cutBytes <= 0) continue;
      if (ahead > 0) this.lose(tag, `${ahead} bytes before it are not in the capture`);
      this.held = Buffer.concat([this.held, bytes.subarray(Math.max(0, -ahead))]);
      this.next = seq + bytes.length + cutBytes;
      for (const decoded of this.messages(tag)) yield [tag, decoded];
      if (cutBytes > 0) this.lose(tag, `${cutBytes} bytes of it were not captured; capture with a larger snap length`);
    }
  }

  private lose(tag: Tag, text: string): void {
    this.warn(tag, text);
    this.held = Buffer.alloc(0);
    this.isAligned = false;
  }

  private *messages(tag: Tag): Generator<Decoded> {
    while (this.isAligned || this.align(tag)) {
      const octets = attempt(() => wholePduOctets(this.held));
      if (octets === undefined) return;
      if (octets instanceof Malformed) yield fault(octets.message);
      else yield* describePdu(this.held.subarray(0, octets));
      this.isAligned = !(octets instanceof Malformed);
      this.held = this.held.subarray(octets instanceof Malformed ? 1 : octets);
    }
  }

  private align(tag: Tag): boolean {
    const last = this.held.length - PDU_HEADER_OCTETS - MESSAGE_HEADER_OCTETS;
    let start = 0;
    while (start <= last && !isPlausible(this.held, start)) start++;
    this.held = this.held.subarray(start);
    this.skipped += start;
    if (start > last) return false;
    if (this.skipped > 0) this.warn(tag, `${this.skipped} bytes are skipped to reach the start of a PDU`);
    this.skipped = 0;
    return (this.isAligned = true);
  }
}
