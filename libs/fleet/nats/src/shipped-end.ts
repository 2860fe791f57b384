import { decodeRecord, LogCursor, type ReadableDisk } from '@belay/event-log';
import type { Mark } from './batches';

/** JetStream's last message of a log. */
export interface ShippedEnd {
  from: Mark;
  to: Mark;
  data: Buffer;
  storedAt: number;
}

/** The message's last line, or the piece of one that it holds. */
const lastLineOf = (data: Buffer): Buffer => data.subarray(data.lastIndexOf('\n', -2) + 1);

/** When the last shipped record was made, or failing that stored. */
export const timeOf = ({ data, storedAt }: ShippedEnd): number => decodeRecord(lastLineOf(data))?.time ?? storedAt;

/** Whether the log on the disk is not the one that was shipped, but goes on from an earlier copy of it. */
export function hasGoneBack(disk: ReadableDisk, syncedSeq: number, { from, to, data }: ShippedEnd): boolean {
  const [seq, shipped] = [to.offset > 0 ? to.seq + 1 : to.seq, lastLineOf(data)];
  if (seq > syncedSeq) return true;
  for (const { record, line } of new LogCursor(disk, { from: { seq }, headsOnly: true }).entries()) {
    if (record.seq < seq) continue;
    // A record that the disk has lost cannot be compared, and its number has not been used again.
    if (!line || record.kind === 'gap') return false;
    const start = shipped.length === data.length ? from.offset : 0;
    return !line.subarray(start, start + shipped.length).equals(shipped);
  }
  return false;
}
