import { GATEWAY, MemoryReader, type GapRecord, type LogRecord, type NodeMemory } from '@belay/actors';
import { RECORD_FORMAT, type RememberEffect } from '@belay/actors';
import { markOf, showsLossAfter, type AliveMark } from './alive-mark';
import type { ReadableDisk } from './disk';
import { decodeRecord, firstSeqOf } from './format';
import { linesOf } from './lines';
import { missingEnd, readLog, type LogProblem } from './reader';
import { listSegments, logIdOf, type Segment } from './segments';

/** What a new boot takes from the log. */
export interface Recovered {
  /** Whose log it is; absent for an empty one. */
  node: string | undefined;
  logId: string | undefined;
  /** The new boot's records are numbered from the next. */
  lastSeq: number;
  lastBoot: number;
  lastAlive: number | undefined;
  /** Stands for the records that the last boots made and the disk never took. */
  gap: Omit<GapRecord, 'node'> | undefined;
  memory: NodeMemory;
  memoryFormats: Record<string, number>;
  problems: LogProblem[];
  /** Lost records may have held a drain and nothing else tells, so `memory` says that the node is drained. */
  isDrainInDoubt: boolean;
}

/** A boot checks this much of the log before the segments that it needs. `belay replay --verify` checks all. */
const CHECKED_BYTES = 4 * 2 ** 20;

/** Whether the segment's snapshot, or the boot of each unit, reached the disk whole. */
function holdsAllMemory(disk: ReadableDisk, { name }: Segment): boolean {
  let missing = Infinity;
  for (const { bytes, offset, whole } of linesOf(disk, name, 0)) {
    if (offset === 0) continue;
    const record = whole && decodeRecord(bytes);
    if (!record || record.kind === 'gap') return false;
    if (record.kind === 'boot') missing = Object.keys(record.stateFormats).length;
    if (record.kind === 'snapshot') missing = record.parts - record.part - 1;
    if (record.kind === 'step' && record.input.type === 'boot') missing--;
    if (missing === 0) return true;
  }
  return false;
}

function problemsBefore(disk: ReadableDisk, segments: Segment[], start: Segment): LogProblem[] {
  const problems: LogProblem[] = [];
  let room = CHECKED_BYTES;
  const earlier = segments.slice(0, segments.indexOf(start));
  const first = earlier[earlier.findLastIndex(({ name }) => (room -= disk.size(name)) < 0) + 1];
  if (!first) return problems;
  const onProblem = (found: LogProblem): unknown => problems.push(found);
  for (const record of readLog(disk, { from: { seq: first.firstSeq }, headsOnly: true, onProblem }))
    if (firstSeqOf(record) >= start.firstSeq) break;
  return problems;
}

const statesDrain = (record: LogRecord): boolean =>
  record.kind === 'step' &&
  record.unit === GATEWAY &&
  ('memory' in record.input ||
    record.effects.some((effect) => effect.type === 'remember' && (effect as RememberEffect).key === 'drained'));

/** Reads from the last segment that holds all that the units remember. */
function readEnd(disk: ReadableDisk, segments: Segment[]) {
  const start = segments.findLast((segment) => holdsAllMemory(disk, segment));
  const reader = new MemoryReader();
  const problems = start ? problemsBefore(disk, segments, start) : [];
  let last: LogRecord | undefined;
  let problemsBeforeLast = 0;
  let drain = { statedIn: start?.firstSeq ?? 0, isLossAfter: false };
  for (last of readLog(disk, { from: { seq: start?.firstSeq ?? 0 }, onProblem: (found) => problems.push(found) })) {
    reader.add(last);
    problemsBeforeLast = problems.length;
    if (last.kind === 'gap') drain.isLossAfter = true;
    else if (statesDrain(last)) drain = { statedIn: last.seq, isLossAfter: false };
  }
  const damagedAtEnd = problems.slice(problemsBeforeLast).filter(({ kind }) => kind === 'damaged').length;
  drain.isLossAfter ||= damagedAtEnd > 0;
  return { reader, problems, last, damagedAtEnd, drain };
}

function gapUpTo({ boot, seq, at, time }: AliveMark, firstSeq: number): Recovered['gap'] {
  const reason = 'the disk had not taken them when the node ended';
  return { format: RECORD_FORMAT, boot, seq, at, time, kind: 'gap', firstSeq, reason };
}

export function recover(disk: ReadableDisk): Recovered {
  const [segments, logId, found] = [listSegments(disk), logIdOf(disk), markOf(disk)];
  const { reader, problems, last, damagedAtEnd, drain } = readEnd(disk, segments);
  const [readSeq, readBoot] = [last?.seq ?? 0, last?.boot ?? 0];
  const isLogRemoved = found !== undefined && found.syncedSeq > 0 && segments.length === 0;
  const isCurrent = found !== undefined && found.logId === (logId ?? found.logId) && found.boot >= readBoot;
  const mark = isCurrent && !isLogRemoved ? found : undefined;

  // The reply to a drain waits for the mark, so the mark knows of every drain that an operator was told of.
  const isDrainInDoubt = drain.isLossAfter && !isCurrent;
  if (isDrainInDoubt || (isCurrent && found.seq >= drain.statedIn)) {
    const { drained: _, ...others } = reader.memory[GATEWAY] ?? {};
    reader.memory[GATEWAY] = isDrainInDoubt || found?.isDrained ? { ...others, drained: true } : others;
  }

  const isDamagedAtEnd = damagedAtEnd > 0 || (mark?.syncedSeq ?? 0) > readSeq;
  if (mark && isDamagedAtEnd && damagedAtEnd === 0) problems.push(missingEnd(segments, readSeq, mark.syncedSeq));
  const isCut = mark && (isDamagedAtEnd || showsLossAfter(mark, readSeq) || mark.boot > readBoot);
  // JetStream may hold an intact copy of a damaged record, so that record's number is not used again.
  const usedSeq = damagedAtEnd > 0 ? Math.max(readSeq + damagedAtEnd, segments.at(-1)?.firstSeq ?? 0) : readSeq;
  return {
    node: last?.node,
    logId: logId ?? mark?.logId,
    lastSeq: Math.max(usedSeq, isCut ? mark.seq : 0),
    lastBoot: mark?.boot ?? readBoot,
    // The wall clock may have been set back between the mark and a later record.
    lastAlive: mark && last && mark.seq < last.seq ? last.time : mark?.time,
    // Damage gets no gap record: a reader infers one from the numbers, and goes on reporting the damage.
    gap: isCut && !isDamagedAtEnd && mark.seq > readSeq ? gapUpTo(mark, readSeq + 1) : undefined,
    memory: reader.memory,
    memoryFormats: reader.formats,
    problems,
    isDrainInDoubt,
  };
}
