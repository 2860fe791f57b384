import { constants, gunzipSync, gzipSync } from 'node:zlib';
import type { LogRecord } from '@belay/actors';
import { encodeHeader, encodeMark, encodeRecord, LogError, MemoryDisk } from '@belay/event-log';
import * as z from 'zod';
import { incidentsIn } from '../causes/incidents';
import type { Archive, TimeWindow } from '../logs/archive';
import type { NodeLog } from '../logs/node-log';
import { firstSegments } from './first-segments';

const EXPORT_FORMAT = 1;
const EXPORT_LIMITS = { bytes: 2 ** 30, manifestBytes: 16 * 2 ** 20 } as const;

/** An export runs this far past its window, to show how a silence within the window ended. */
const AFTERMATH_MS = 2000;
const LEAD_IN_MS = 1;

const manifestSchema = z.object({
  build: z.string(),
  since: z.number().optional(),
  until: z.number().optional(),
  logs: z.array(
    z.object({
      node: z.string(),
      segments: z.array(z.object({ name: z.string(), bytes: z.int().min(0) })),
      mark: z.string().optional(),
    }),
  ),
});
export type Manifest = z.infer<typeof manifestSchema>;

/** Whether an export that ends at `until` goes no further than this record, though the log may. */
export const isCutBy = (until: number | undefined, record: LogRecord | undefined): boolean =>
  record !== undefined && record.time > (until ?? Infinity) + AFTERMATH_MS && record.kind !== 'snapshot';

/** Includes the first record after the window: a log that ended sooner would look as if its node had crashed. */
function* segmentsOf(log: NodeLog, first: number, until = Infinity): Generator<{ name: string; data: Buffer }> {
  if ((log.segments[0]?.time ?? Infinity) > until) return;
  for (let number = first, segment; (segment = log.loadSegment(number)); number++) {
    const after = segment.records.findIndex((record) => isCutBy(until, record));
    const records = after < 0 ? segment.records : segment.records.slice(0, after + 1);
    const lines = [encodeHeader(log.logId), ...records.map((record) => encodeRecord(record))];
    yield { name: log.segments[number]?.name ?? '', data: Buffer.concat(lines.map((line) => Buffer.from(line))) };
    if (after >= 0) break;
  }
  log.evict(0);
}

/** A gzip of the line `belay-export 1`, a line of JSON that lists the segments, and those segments end to end. */
export function writeExport(archive: Archive, window: TimeWindow, build: string): { file: Buffer; manifest: Manifest } {
  const until = Math.min(window.until ?? Infinity, archive.until ?? Infinity);
  const manifest: Manifest = {
    build,
    since: window.since ?? archive.since,
    until: until < Infinity ? until : undefined,
    logs: [],
  };
  // An incident that reaches into the window is exported from its root cause on.
  const roots =
    window.since === undefined ? [] : incidentsIn(archive, window).map(({ root }) => root.time - LEAD_IN_MS);
  const since = roots.reduce((a, b) => Math.min(a, b), window.since ?? -Infinity);
  const parts: Buffer[] = [];
  let room = EXPORT_LIMITS.bytes - EXPORT_LIMITS.manifestBytes;
  for (const [log, first] of firstSegments(archive, since)) {
    const segments = [];
    const mark = log.mark && !log.isCut && !isCutBy(until, log.end) ? log.mark : undefined;
    for (const { name, data } of segmentsOf(log, first, until)) {
      if ((room -= data.length) < 0) throw new LogError('An export holds up to 1 GiB of records. Name a shorter time.');
      // Each segment is a gzip member of its own, so that only one is held unpacked at a time.
      parts.push(gzipSync(data));
      segments.push({ name, bytes: data.length });
    }
    if (segments.length > 0) manifest.logs.push({ node: log.node, segments, mark: mark && `${encodeMark(mark)}` });
  }
  const head = Buffer.from(`belay-export ${EXPORT_FORMAT}\n${JSON.stringify(manifest)}\n`);
  return { file: Buffer.concat([gzipSync(head), ...parts]), manifest };
}

/** Tells an export by its first bytes. */
export function startsAsExport(head: Buffer): boolean {
  try {
    return `${gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH })}`.startsWith('belay-export ');
  } catch {
    return false;
  }
}

function inflate(file: Uint8Array, name: string): Buffer {
  try {
    return gunzipSync(file, { maxOutputLength: EXPORT_LIMITS.bytes });
  } catch (error) {
    if (error instanceof RangeError) throw new LogError(`${name} unpacks to more than 1 GiB, which no export does.`);
    throw new LogError(
      `${name} is no export of Belay's, or is damaged or cut short (${(error as Error).message}). Name an export as it was written, or a data directory.`,
    );
  }
}

function parseManifest(line: Buffer): Manifest | undefined {
  try {
    return manifestSchema.parse(JSON.parse(line.toString()));
  } catch {
    return undefined;
  }
}

export function readExport(
  file: Uint8Array,
  name: string,
): { manifest: Manifest; logs: { node: string; disk: MemoryDisk }[] } {
  const whole = inflate(file, name);
  const [head, format] = /^belay-export (\d{1,9})\n/.exec(whole.toString('latin1', 0, 30)) ?? [];
  if (!head)
    throw new LogError(`${name} is no export of Belay's. Name an export, or the data directory of a node or a lab.`);
  if (Number(format) > EXPORT_FORMAT) {
    throw new LogError(
      `${name} has export format ${format}, and this build reads up to ${EXPORT_FORMAT}. Use a newer Belay.`,
    );
  }
  let offset = whole.subarray(0, EXPORT_LIMITS.manifestBytes).indexOf('\n', head.length) + 1;
  const manifest = parseManifest(whole.subarray(head.length, offset));
  if (!manifest) throw new LogError(`${name} is damaged: its list of contents cannot be read.`);
  const logs = manifest.logs.map(({ node, segments, mark }) => {
    const disk = new MemoryDisk();
    disk.mark = mark === undefined ? undefined : Buffer.from(mark);
    for (const segment of segments) disk.files.set(segment.name, whole.subarray(offset, (offset += segment.bytes)));
    return { node, disk };
  });
  if (offset !== whole.length)
    throw new LogError(`${name} is damaged: it has ${whole.length} bytes and lists ${offset}.`);
  return { manifest, logs };
}
