import { Replayer } from '@belay/actors';
import { FileDisk, findLogs, readLog } from '@belay/event-log';
import { NODE_UNITS } from '@belay/gateway';

/** Replays each log of a lab's directory up to its first divergence. */
export function verifyLogs(directory: string, build: string): { records: number; divergences: string[] } {
  let records = 0;
  const divergences: string[] = [];
  for (const log of findLogs(directory)) {
    const replayer = new Replayer(NODE_UNITS, build);
    for (const record of readLog(new FileDisk(log))) {
      records++;
      if (!replayer.add(record)) continue;
      divergences.push(`${record.node}: record ${record.seq} diverges.`);
      break;
    }
  }
  return { records, divergences };
}
