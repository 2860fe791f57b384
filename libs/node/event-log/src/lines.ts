import { bufferOf, type ReadableDisk } from './disk';
import { LOG_LIMITS } from './format';

export interface Line {
  offset: number;
  end: number;
  /** With the newline, if it has one. Empty for a line past the limit. */
  bytes: Buffer;
  /** False for bytes at the end of the file that no newline follows. */
  whole: boolean;
}

const READ_BYTES = 256 * 1024;
const NEWLINE = 0x0a;

export function* linesOf(disk: ReadableDisk, name: string, offset: number): Generator<Line> {
  let pieces: Buffer[] = [];
  let position = offset;
  while (position < disk.size(name)) {
    const chunk = bufferOf(disk.read(name, position, READ_BYTES));
    if (chunk.length === 0) break;
    let start = 0;
    for (let stop; (stop = chunk.indexOf(NEWLINE, start) + 1) > 0; start = stop) {
      const last = chunk.subarray(start, stop);
      const end = position + stop;
      const tooLong = end - offset > LOG_LIMITS.recordBytes;
      const bytes = tooLong ? Buffer.alloc(0) : pieces.length > 0 ? Buffer.concat([...pieces, last]) : last;
      yield { offset, end, bytes, whole: true };
      pieces = [];
      offset = end;
    }
    position += chunk.length;
    if (position - offset <= LOG_LIMITS.recordBytes) pieces.push(chunk.subarray(start));
  }
  if (position === offset) return;
  const bytes = Buffer.concat(position - offset > LOG_LIMITS.recordBytes ? [] : pieces);
  yield { offset, end: position, bytes, whole: false };
}
