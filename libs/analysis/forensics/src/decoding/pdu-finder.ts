import { IccpMessageType } from '@belay/iccp';
import { isBaseMessage, LDP_VERSION, MESSAGE_HEADER_OCTETS, PDU_HEADER_OCTETS, wholePduOctets } from '@belay/ldp';
import { attempt, Malformed } from '@belay/wire';
import type { Decoded } from './decoded';
import { describePdu } from './ldp';

const ICCP_TYPES: readonly number[] = Object.values(IccpMessageType);
const MAX_PDU_OCTETS = 4 + 0xffff;
/** A segment that comes later than this many holes in its stream is taken for a repeat. */
const MAX_RUNS = 16;
const EMPTY: Buffer = Buffer.alloc(0);

/** A part of the stream that was captured without a hole. */
interface Run {
  start: number;
  end: number;
  /** The bytes before its first PDU, which may complete one if the hole before the run is filled. */
  head: Buffer;
  isHeadComplete: boolean;
  /** The bytes after its last PDU. If `isAligned`, they begin the next. */
  held: Buffer;
  isAligned: boolean;
  skipped: number;
}

const newRun = (start: number, held: Buffer): Run => ({
  ...{ start, end: start + held.length, held },
  ...{ head: EMPTY, isHeadComplete: false, isAligned: false, skipped: 0 },
});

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

/** Finds the PDUs in the parts of a stream that were captured, in whatever order those come. Each is found once. */
export class PduFinder {
  /** In the stream's order. */
  private readonly runs: Run[] = [];

  /** `floor` is where the stream begins, if that is known. */
  constructor(private floor = -Infinity) {
    if (floor > -Infinity) this.runs.push({ ...newRun(floor, EMPTY), isHeadComplete: true, isAligned: true });
  }

  /** The bytes at the stream's end that make no whole PDU. */
  get leftOver(): number {
    const last = this.runs.at(-1);
    return last ? last.held.length + last.skipped : 0;
  }

  *add(offset: number, bytes: Uint8Array, warn: (text: string) => void): Generator<Decoded> {
    const { runs } = this;
    for (let at = Math.max(offset, this.floor); at < offset + bytes.length;) {
      const index = runs.findLastIndex(({ start }) => start <= at);
      const [before, after] = [runs[index], runs[index + 1]];
      if (before && at < before.end) {
        at = before.end;
        continue;
      }
      const part = bytes.subarray(at - offset, Math.min(bytes.length, (after?.start ?? Infinity) - offset));
      const run = before?.end === at ? before : newRun(at, EMPTY);
      if (run !== before) runs.splice(index + 1, 0, run);
      run.held = Buffer.concat([run.held, part]);
      run.end = at += part.length;
      if (after?.start === at) yield* this.join(run, after, warn);
      else yield* pdusIn(run, warn);
    }
    if (runs.length > MAX_RUNS) this.floor = (runs.shift() as Run).end;
  }

  private *join(run: Run, after: Run, warn: (text: string) => void): Generator<Decoded> {
    const { head, held, end, isHeadComplete, isAligned, skipped } = after;
    this.runs.splice(this.runs.indexOf(after), 1);
    run.held = Buffer.concat([run.held, head, isHeadComplete ? EMPTY : held]);
    run.end = end;
    yield* pdusIn(run, warn);
    if (!isHeadComplete) return;
    if (!run.isHeadComplete) run.head = Buffer.concat([run.head, run.held]);
    Object.assign(run, { held, isHeadComplete, isAligned, skipped });
  }
}

function* pdusIn(run: Run, warn: (text: string) => void): Generator<Decoded> {
  while (run.isAligned || align(run, warn)) {
    const octets = attempt(() => wholePduOctets(run.held));
    if (octets === undefined) return;
    if (octets instanceof Malformed) yield fault(octets.message);
    else yield* describePdu(run.held.subarray(0, octets));
    run.isAligned = !(octets instanceof Malformed);
    run.held = run.held.subarray(octets instanceof Malformed ? 1 : octets);
  }
}

function align(run: Run, warn: (text: string) => void): boolean {
  const last = run.held.length - PDU_HEADER_OCTETS - MESSAGE_HEADER_OCTETS;
  let start = 0;
  while (start <= last && !isPlausible(run.held, start)) start++;
  if (!run.isHeadComplete) run.head = Buffer.concat([run.head, run.held.subarray(0, start)]);
  run.isHeadComplete ||= start <= last || run.head.length > MAX_PDU_OCTETS;
  run.held = run.held.subarray(start);
  run.skipped += start;
  if (start > last) return false;
  if (run.skipped > 0) warn(`${run.skipped} bytes are skipped to reach the start of a PDU`);
  run.skipped = 0;
  return (run.isAligned = true);
}
