import { readFileSync, statSync } from 'node:fs';
import { FileDisk, findLogs, type LogProblem, readLog, type ReadableDisk } from '@belay/event-log';
import { readExport } from '@belay/forensics';
import { withReasonCodes } from '@belay/gateway';
import * as z from 'zod';
import { callback, checked } from './arguments';
import type { LogRecord } from './records';
import { warnProcess, type Warnings } from './warnings';

const ARGUMENTS = z.object({ path: z.string(), options: z.strictObject({ onWarning: callback }) });

/**
 * The records of an export, or of the data directory of a node or a lab, one node after another. What is missing comes
 * as a gap. It throws LogError for what is none of those.
 */
export function* readRecords(path: string, options: Warnings = {}): Generator<LogRecord> {
  checked('readRecords', ARGUMENTS, { path, options });
  const { onWarning = warnProcess } = options;
  const isExport = statSync(path, { throwIfNoEntry: false })?.isFile();
  const logs: [source: string, disk: ReadableDisk][] = isExport
    ? readExport(readFileSync(path), path).logs.map(({ node, disk }) => [`${path}:${node}`, disk])
    : findLogs(path).map((directory) => [directory, new FileDisk(directory)]);
  for (const [source, disk] of logs) {
    // Any crash leaves a torn last record, and so does a node that is writing.
    const onProblem = ({ kind, message }: LogProblem): void =>
      void (kind === 'torn' || onWarning(`${source}: ${message}`));
    for (const record of readLog(disk, { onProblem })) {
      const isBeforeExport = isExport && record.kind === 'gap' && record.firstSeq === 1 && !record.isDamage;
      yield (isBeforeExport ? { ...record, reason: 'not in the export' } : withReasonCodes(record)) as LogRecord;
    }
  }
}
