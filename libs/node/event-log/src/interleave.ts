import type { LogRecord } from '@belay/actors';
import type { LogCursor } from './reader';

/** Merges the new records of several logs by wall-clock time, keeping each log's own order. */
export function* interleaved(cursors: readonly LogCursor[]): Generator<LogRecord> {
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
