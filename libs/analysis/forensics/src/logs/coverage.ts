import { formatTime } from '../times';
import type { Archive, TimeWindow } from './archive';
import type { NodeLog } from './node-log';
import { runStatusAt } from './seek';

/**
 * In words, where a window reaches beyond the logs, or begins or ends within a gap. Reading the window does not show
 * that: a gap's record bears the time of the record after it.
 */
export function coverageNotes(archive: Archive, { since, until }: TimeWindow = {}): string[] {
  const edges = [since ?? [], until ?? []].flat();
  if (edges.length === 0) return [];
  const start = archive.startTime;
  const notes = edges.flatMap((time) => {
    if (time < start) return `The logs begin later, at ${formatTime(start)}.`;
    return archive.nodes.flatMap((node) => {
      const log = archive.logOf(node, time) as NodeLog;
      const { condition, note = [] } = runStatusAt(log, log.entryAt(time), time);
      return condition === 'unknown' ? note : [];
    });
  });
  const { endTime } = archive;
  if ((since ?? endTime) > endTime) notes.push(`The logs end earlier, at ${formatTime(endTime)}.`);
  return [...new Set(notes)];
}
