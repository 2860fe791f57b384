import { crc32 } from 'node:zlib';
import { RECORD_FORMAT, type GapRecord, type LogRecord } from '@belay/actors';

const SEGMENT_FORMAT = 1;

export const LOG_LIMITS = {
  /** The longest record. A reader treats a longer line as damage, and a writer stores a gap in its place. */
  recordBytes: 64 * 2 ** 20,
  /** The most bytes that wait in memory while the disk fails or stalls. Beyond it, records are replaced by a gap. */
  unwrittenBytes: 32 * 2 ** 20,
} as const;

/** A log that cannot be used at all, as opposed to one with damage in it. */
export class LogError extends Error {
  override readonly name = 'LogError';
}

function refuseNewer(what: string, format: number, known: number): void {
  if (format <= known) return;
  throw new LogError(`${what} has log format ${format}, and this build reads up to ${known}. Use a newer Belay.`);
}

const CHECKSUM_DIGITS = 8;
const SPACE = 0x20;
const NEWLINE = 0x0a;
export const checksum = (json: string | Uint8Array): string => crc32(json).toString(16).padStart(CHECKSUM_DIGITS, '0');

/** A record is one line: the CRC-32 of its JSON in hex, a space, the JSON. After damage, a reader resumes at the next line. */
export function encodeRecord(record: LogRecord, json: string = JSON.stringify(record)): string {
  return `${checksum(json)} ${json}\n`;
}

/** The same line as bytes, without a copy of a text that may have megabytes. */
export function encodeLine(json: string): Buffer {
  const line = Buffer.allocUnsafe(CHECKSUM_DIGITS + Buffer.byteLength(json) + 2);
  line.write(json, CHECKSUM_DIGITS + 1);
  line.write(`${checksum(line.subarray(CHECKSUM_DIGITS + 1, -1))} `);
  line[line.length - 1] = NEWLINE;
  return line;
}

const LATEST_DATE_MS = 8.64e15;

type Fields = Record<string, unknown>;
const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isList = (value: unknown): boolean => Array.isArray(value) && value.every(isFields);

function hasRecordShape(fields: Fields): boolean {
  const { kind, node, seq, boot, at, time } = fields;
  if (typeof node !== 'string' || !Number.isSafeInteger(seq) || !Number.isSafeInteger(boot) || typeof at !== 'number')
    return false;
  if (typeof time !== 'number' || !(Math.abs(time) <= LATEST_DATE_MS)) return false;
  if (kind === 'step') return isFields(fields.input) && isList(fields.effects) && isList(fields.transitions);
  if (kind === 'snapshot') return typeof fields.text === 'string';
  if (kind === 'gap') return Number.isSafeInteger(fields.firstSeq);
  return kind === 'boot' ? isFields(fields.stateFormats) : kind === 'epoch';
}

/** How the journal starts a step or a part of a snapshot. A record in any other form is parsed whole. */
const HEAD =
  /^\{"format":(\d+),"node":"([^"\\]*)","boot":(\d+),"seq":(\d+),"at":([\d.]+),"time":([\d.]+),"kind":"(?:step",|snapshot","part":(\d+),"parts":(\d+),)/;
const HEAD_BYTES = 240;

function headOf(json: Buffer): Fields | undefined {
  const found = HEAD.exec(json.toString('utf8', 0, HEAD_BYTES));
  if (!found) return undefined;
  const number = (group: number): number => Number(found[group]);
  const [format, node, boot, seq, at, time] = [number(1), found[2], number(3), number(4), number(5), number(6)];
  return found[7] === undefined
    ? { format, node, boot, seq, at, time, kind: 'step', input: {}, effects: [], transitions: [] }
    : { format, node, boot, seq, at, time, kind: 'snapshot', part: number(7), parts: number(8), text: '' };
}

const TOLD = ',"input":{"type":"told"';

/** The text of a step without what it was told. */
function withoutTold(json: string): string {
  const input = json.indexOf(',"input":{');
  const transitions = json.startsWith(TOLD, input) ? json.indexOf('},"transitions":[', input) : -1;
  return transitions < 0 ? json : json.slice(0, input + TOLD.length) + json.slice(transitions);
}

/** A step without what it was told, nor the effects from its first message to another unit on, unless one is `needed`. */
function outcomeOf(json: string, needed: RegExp): Fields | undefined {
  const tell = json.indexOf('{"type":"tell",');
  const isCut = tell > 0 && !needed.test(json.slice(tell));
  const kept = withoutTold(isCut ? json.slice(0, json[tell - 1] === ',' ? tell - 1 : tell) : json);
  try {
    return JSON.parse(isCut ? `${kept}]}` : kept);
  } catch {
    return undefined;
  }
}

/** How much of a record a reader can do without. */
export interface Omissions {
  /** For a reader that only copies lines: steps and snapshots come without their bodies. */
  headsOnly?: boolean;
  /** For one that follows transitions: what units tell each other is left out, but for effects that match this. */
  neededEffects?: RegExp;
}

const HEX_DIGITS = Buffer.from('0123456789abcdef');

function startsWithChecksum(line: Buffer, crc: number): boolean {
  for (let digit = 0; digit < CHECKSUM_DIGITS; digit++)
    if (line[digit] !== HEX_DIGITS[(crc >>> (28 - 4 * digit)) & 15]) return false;
  return line[CHECKSUM_DIGITS] === SPACE;
}

/** Decodes a line with its newline, or returns undefined if it is damaged. */
export function decodeRecord(line: Buffer, { headsOnly, neededEffects }: Omissions = {}): LogRecord | undefined {
  const json = line.subarray(CHECKSUM_DIGITS + 1, -1);
  if (!startsWithChecksum(line, crc32(json))) return undefined;
  let fields: unknown;
  try {
    fields = headsOnly && headOf(json);
    if (!fields) {
      const text = json.toString();
      fields = (neededEffects && outcomeOf(text, neededEffects)) || JSON.parse(text);
    }
  } catch {
    return undefined;
  }
  if (!isFields(fields) || typeof fields.format !== 'number') return undefined;
  refuseNewer(`Record ${Number(fields.seq)}`, fields.format, RECORD_FORMAT);
  return hasRecordShape(fields) ? (fields as unknown as LogRecord) : undefined;
}

const START_OF_LINE = /^([\da-f]{0,8}|[\da-f]{8} (\{.*)?|belay-log .*)$/s;

/** Whether bytes that no newline follows are what a write that was cut short leaves. Anything else is damage. */
export function isTorn(bytes: Buffer): boolean {
  const head = bytes.toString('latin1', 0, HEAD_BYTES);
  const isStart = START_OF_LINE.test(head) || 'belay-log '.startsWith(head);
  const hasDamagedNewline = startsWithChecksum(bytes, crc32(bytes.subarray(CHECKSUM_DIGITS + 1, -1)));
  return bytes.length > 0 && isStart && !bytes.includes(0) && !hasDamagedNewline;
}

export const firstSeqOf = (record: LogRecord): number => (record.kind === 'gap' ? record.firstSeq : record.seq);

/** A replay can begin at such a record. */
export const isStartingPoint = (record: LogRecord): boolean =>
  record.kind === 'boot' || (record.kind === 'snapshot' && record.part === 0);

/** The gap takes its node, boot and time from the record `near`. */
export function gapRecord(firstSeq: number, seq: number, reason: string, near: LogRecord): GapRecord {
  const { node, boot, at, time } = near;
  return { format: RECORD_FORMAT, node, boot, seq, at, time, kind: 'gap', firstSeq, reason };
}

export const encodeHeader = (logId: string): string => `belay-log ${SEGMENT_FORMAT} ${logId}\n`;

/** The log's id, if the line is a segment's header. */
export function decodeHeader(line: Buffer, segment: string): string | undefined {
  const [, format, logId] = /^belay-log (\d{1,9}) ([\w-]*)/.exec(line.toString('latin1', 0, 100)) ?? [];
  if (format !== undefined) refuseNewer(segment, Number(format), SEGMENT_FORMAT);
  return logId;
}
