import { setTimeout as sleep } from 'node:timers/promises';
import type { LogRecord } from '@belay/actors';
import { FileDisk, findLogs, interleaved, LogCursor, type LogProblem } from '@belay/event-log';
import { EXIT, UsageError } from './exit';
import { directoryOf, NO_TARGET, type Target } from './target';
import { warn } from './terminal';

const FOLLOW_INTERVAL_MS = 100;

/** Damage to a log makes the command exit 1. A torn last record does not, since any crash leaves one. */
export function warnOf(directory: string, { kind, message }: LogProblem): void {
  warn(`${directory}: ${message}`);
  if (kind !== 'torn') process.exitCode = EXIT.failure;
}

/** The records of the node, or of all nodes of the lab, as they come. It never ends. */
export async function* followRecords(target: Target, since?: number): AsyncGenerator<LogRecord> {
  const { data, nats, node } = target;
  if (data === undefined && nats !== undefined) {
    return yield* (await import('./logs-over-nats')).followOverNats({ ...target, nats });
  }
  if (data === undefined) throw new UsageError(NO_TARGET);
  const from = since === undefined ? undefined : { time: since };
  const cursors = findLogs(directoryOf(data, node)).map(
    (directory) => new LogCursor(new FileDisk(directory), { from, onProblem: (problem) => warnOf(directory, problem) }),
  );
  for (let found = false; ; await sleep(FOLLOW_INTERVAL_MS)) {
    for (const record of interleaved(cursors)) {
      found ||= record.node === node;
      yield record;
    }
    if (node !== undefined && !found) throw new UsageError(`${data} holds no log of ${node}.`);
  }
}
