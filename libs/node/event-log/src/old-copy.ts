import { promisify } from 'node:util';
import type { Disk } from './disk';
import { encodeHeader, encodeRecord, firstSeqOf, gapRecord } from './format';
import { readLog } from './reader';
import { listSegments, segmentFor, type Segment } from './segments';

/** Sets aside the segments before `kept`, which came with a backup, and puts a gap that says so in their place. */
export async function setOldCopyAside(disk: Disk, logId: string, kept: Segment): Promise<void> {
  const names = listSegments(disk).flatMap(({ name }) => (name < kept.name ? name : []));
  const [first] = readLog(disk, { from: { seq: kept.firstSeq }, headsOnly: true });
  if (!first || names.length === 0) return;
  await promisify(disk.setAside.bind(disk))(names, logId);
  const gap = gapRecord(1, firstSeqOf(first) - 1, `the log went on from an old copy of log ${logId}`, first);
  await promisify(disk.write.bind(disk))(segmentFor(gap).name, 0, [
    Buffer.from(encodeHeader(logId) + encodeRecord(gap)),
  ]);
}
