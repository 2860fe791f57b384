import { closeSync, openSync, readSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { UsageError } from './exit';

const HEAD_BYTES = 4096;
const WRITE_BYTES = 256 * 1024;

/** The file that `--out` names. */
export interface OutOptions {
  out: string;
  force?: boolean;
}

function cannotWrite<Result>(out: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    if (!(cause instanceof Error && 'syscall' in cause)) throw cause;
    throw new Error(`Cannot write ${out}: ${cause.message}.`, { cause });
  }
}

function withOpened<Result>(descriptor: number, use: (descriptor: number) => Result): Result {
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Throws if the file holds something other than an earlier output of the command, which `isOwn` knows by its start. */
export function refuseToOverwrite({ out, force }: OutOptions, what: string, isOwn: (head: Buffer) => boolean): void {
  const head = Buffer.alloc(HEAD_BYTES);
  const length = cannotWrite(out, () =>
    !force && statSync(out, { throwIfNoEntry: false })?.isFile()
      ? withOpened(openSync(out, 'r'), (descriptor) => readSync(descriptor, head))
      : 0,
  );
  if (length > 0 && !isOwn(head.subarray(0, length)))
    throw new UsageError(`${out} exists, and is not ${what}. Name another file, or overwrite it with --force.`);
}

function writeAll(descriptor: number, pieces: Iterable<Uint8Array>): number {
  const waiting: Uint8Array[] = [];
  let [bytes, written] = [0, 0];
  for (const piece of pieces) {
    waiting.push(piece);
    if ((bytes += piece.length) - written < WRITE_BYTES) continue;
    writeFileSync(descriptor, Buffer.concat(waiting.splice(0)));
    written = bytes;
  }
  writeFileSync(descriptor, Buffer.concat(waiting));
  return bytes;
}

/** Writes the pieces as they come, and returns their size. A file is replaced only once all of them are written. */
export function writeOut(out: string, pieces: Iterable<Uint8Array>, mode?: number): number {
  const write = (path: string, flags: string): number =>
    withOpened(openSync(path, flags, mode), (descriptor) => writeAll(descriptor, pieces));
  return cannotWrite(out, () => {
    const present = statSync(out, { throwIfNoEntry: false });
    if (present && !present.isFile()) return write(out, 'w');
    const path = present ? realpathSync(out) : out;
    const partial = `${path}.${process.pid}.partial`;
    try {
      const bytes = write(partial, 'wx');
      renameSync(partial, path);
      return bytes;
    } finally {
      rmSync(partial, { force: true });
    }
  });
}
