import { setTimeout as sleep } from 'node:timers/promises';
import type { LogRecord } from '@belay/actors';
import { FileDisk, findLogs, LogCursor, type LogProblem } from '@belay/event-log';
import { EXIT, UsageError } from './exit';
import { directoryOf, NO_TARGET, type Target } from './target';
import { warn } from './terminal';

const FOLLOW_INTERVAL_MS = 100;

/** Damage is a finding. A torn last record is what any crash leaves. */
export function warnOf(directory: string, { kind, message }: LogProblem): void {
  warn(`${directory}: ${message}`);
  if (kind === 'damaged') process.exitCode = EXIT.failure;
}

/** Interleaves logs by time, keeping each one's own order. */
function* byTime(cursors: readonly LogCursor[]): Generator<LogRecord> {
  const heads = cursors.map((cursor) => cursor.entries()).map((rest) => ({ rest, next: rest.next() }));
  for (;;) {
    let earliest: LogRecord | undefined;
    let from: (typeof heads)[number] | undefined;
    for (const head of heads) {
      if (head.next.done || (earliest && earliest.time <= head.next.value.record.time)) continue;
      [earliest, from] = [head.next.value.record, head];
    }
    if (!earliest || !from) return;
    yield earliest;
    from.next = from.rest.next();
  }
}

/** The records of the node, or of all nodes of the lab, that the options name. */
export async function* recordsOf(target: Target & { follow?: boolean }): AsyncGenerator<LogRecord> {
  const { data, nats, node, follow } = target;
  if (data === undefined && nats !== undefined)
    return yield* (await import('./over-nats')).recordsOverNats({ ...target, nats });
  if (data === undefined) throw new UsageError(NO_TARGET);
  const logs = findLogs(directoryOf(data, node)).map((directory) => ({
    directory,
    cursor: new LogCursor(new FileDisk(directory), { onProblem: (problem) => warnOf(directory, problem) }),
  }));
  let found = false;
  do {
    for (const record of byTime(logs.map(({ cursor }) => cursor))) {
      if (node !== undefined && record.node !== node) continue;
      found = true;
      yield record;
    }
    if (node !== undefined && !found) throw new UsageError(`${data} holds no log of ${node}.`);
    if (follow) await sleep(FOLLOW_INTERVAL_MS);
  } while (follow);
  for (const { directory, cursor } of logs) if (cursor.torn) warnOf(directory, cursor.torn);
}
