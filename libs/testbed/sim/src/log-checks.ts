import { Replayer, type LogRecord } from '@belay/actors';
import { readLog } from '@belay/event-log';
import { Violation } from './safety';
import type { World } from './world';

function checkReplay({ units, options }: World, invariant: string, records: readonly LogRecord[]): void {
  const replayer = new Replayer(units, options.build);
  for (const record of records) {
    const { unit, part } = replayer.add(record) ?? {};
    if (unit) throw new Violation(invariant, `${record.node}'s record ${record.seq} (${unit}) diverges in its ${part}`);
  }
}

/** Checks that every log replays, both from its first boot and from its last snapshot but one. */
export function checkLogs(world: World): void {
  for (const { name, disk } of world.nodes.values()) {
    const problems: string[] = [];
    const records = [...readLog(disk, { onProblem: ({ message }) => void problems.push(message) })];
    if (problems[0]) throw new Violation('logs replay', `${name}: ${problems[0]}`);
    checkReplay(world, 'logs replay', records);
    const snapshots = records.filter((record) => record.kind === 'snapshot' && record.part === 0);
    const restored = snapshots.at(-2) ?? snapshots[0];
    if (restored) checkReplay(world, 'restore', records.slice(records.indexOf(restored)));
  }
}
