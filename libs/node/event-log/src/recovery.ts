import { MemoryReader, type LogRecord, type NodeMemory } from '@belay/actors';
import type { ReadableDisk } from './disk';
import { decodeRecord } from './format';
import { linesOf } from './lines';
import { readLog, type LogProblem } from './reader';
import { listSegments, type Segment } from './segments';

/** What a new boot takes from the log. */
export interface Recovered {
  /** Whose log it is; absent for an empty one. */
  node: string | undefined;
  lastSeq: number;
  lastBoot: number;
  memory: NodeMemory;
  memoryFormats: Record<string, number>;
  problems: LogProblem[];
}

/** Whether the segment's snapshot, or the boot of each unit, reached the disk whole. */
function holdsAllMemory(disk: ReadableDisk, { name }: Segment): boolean {
  let missing = Infinity;
  for (const { bytes, offset } of linesOf(disk, name, 0)) {
    if (offset === 0) continue;
    const record = decodeRecord(bytes);
    if (!record || record.kind === 'gap') return false;
    if (record.kind === 'boot') missing = Object.keys(record.stateFormats).length;
    if (record.kind === 'snapshot') missing = record.parts - record.part - 1;
    if (record.kind === 'step' && record.input.type === 'boot') missing--;
    if (missing === 0) return true;
  }
  return false;
}

export function recover(disk: ReadableDisk): Recovered {
  const segments = listSegments(disk);
  const start = segments.findLast((segment) => holdsAllMemory(disk, segment));
  const reader = new MemoryReader();
  const problems: LogProblem[] = [];
  let last: LogRecord | undefined;
  let problemsBeforeLast = 0;
  for (last of readLog(disk, { from: { seq: start?.firstSeq ?? 0 }, onProblem: (found) => problems.push(found) })) {
    reader.add(last);
    problemsBeforeLast = problems.length;
  }
  // JetStream may hold an intact copy of a damaged record, so that record's number is not used again.
  const damagedAtEnd = problems.slice(problemsBeforeLast).filter(({ kind }) => kind === 'damaged').length;
  const lastSeq = (last?.seq ?? 0) + damagedAtEnd;
  return {
    node: last?.node,
    lastSeq,
    lastBoot: last?.boot ?? 0,
    memory: reader.memory,
    memoryFormats: reader.formats,
    problems,
  };
}
