import { crc32 } from 'node:zlib';
import { ALIVE_MARK_MS, type SignOfLife } from '@belay/actors';
import { bufferOf, type Disk, type ReadableDisk } from './disk';
import { checksum } from './format';

const MARK_FORMAT = 1;
/** One sector, which a disk writes whole or not at all. */
export const MARK_BYTES = 512;

interface LogState {
  logId: string;
  syncedSeq: number;
}

/** What a running node says of itself beside its log, where a full disk still takes it. */
export interface AliveMark extends SignOfLife, LogState {
  /** The records after `syncedSeq` wait for a disk that fails or stalls, and not just for their turn. */
  isBehind: boolean;
}

export function encodeMark(mark: AliveMark): Buffer {
  const json = JSON.stringify({ format: MARK_FORMAT, ...mark });
  return Buffer.from(`${`${checksum(json)} ${json}`.padEnd(MARK_BYTES - 1)}\n`);
}

/** Undefined if the mark is absent, damaged or of a later format. The log can be read without it. */
export function markOf(disk: ReadableDisk): AliveMark | undefined {
  const text = bufferOf(disk.readMark?.() ?? new Uint8Array()).toString('latin1');
  const [, sum = '', json] = /^([\da-f]{8}) (\{.*\}) *\n$/.exec(text) ?? [];
  if (json === undefined || parseInt(sum, 16) !== crc32(json)) return undefined;
  try {
    const { format, ...mark } = JSON.parse(json) as AliveMark & { format: number };
    const isWhole = [mark.boot, mark.seq, mark.syncedSeq].every(Number.isSafeInteger) && mark.at + mark.time >= 0;
    return format === MARK_FORMAT && isWhole ? mark : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the node made records after `lastSeq`, other than the last few that any crash loses. */
export const showsLossAfter = ({ seq, syncedSeq, isBehind }: AliveMark, lastSeq: number): boolean =>
  (isBehind ? seq : syncedSeq) > lastSeq;

/** Writes the mark, one write at a time. */
export class MarkWriter {
  private written: AliveMark | undefined;
  /** The oldest mark whose records have not all been synced. */
  private unsynced: SignOfLife | undefined;
  /** While a write is under way: whom to tell when the one after it has ended. */
  private next: (() => void)[] | undefined;
  private isWanted = false;

  constructor(
    private readonly disk: Disk,
    private readonly log: LogState & { failure: Error | undefined },
    private readonly signOfLife: () => SignOfLife | undefined,
  ) {}

  get lacksDrain(): boolean {
    return this.signOfLife()?.isDrained !== this.written?.isDrained;
  }

  /** A failure is not reported: the log's own writes raise the alarm. */
  write(done?: () => void): void {
    const sign = this.signOfLife();
    if (!sign) return done?.();
    if (this.next) {
      this.isWanted = true;
      return void (done && this.next.push(done));
    }
    const mark = this.markFor(sign);
    const next: (() => void)[] = (this.next = []);
    this.isWanted = false;
    this.disk.writeMark(encodeMark(mark), (error) => {
      if (!error) this.written = mark;
      this.next = undefined;
      if (this.isWanted) this.write(() => next.forEach((tell) => tell()));
      done?.();
    });
  }

  private markFor(sign: SignOfLife): AliveMark {
    const { logId, syncedSeq, failure } = this.log;
    if (!this.unsynced || this.unsynced.seq <= syncedSeq) this.unsynced = sign;
    const isBehind = failure !== undefined || sign.at - this.unsynced.at > ALIVE_MARK_MS / 2;
    return { ...sign, logId, syncedSeq, isBehind };
  }
}
