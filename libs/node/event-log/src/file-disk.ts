import { closeSync, constants, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MARK_BYTES } from './alive-mark';
import type { Disk } from './disk';

function unlessMissing<T>(read: () => T, missing: T): T {
  try {
    return read();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return missing;
    throw error;
  }
}

const readAt = (path: string, offset: number, length: number): Buffer =>
  unlessMissing(() => {
    const descriptor = openSync(path, 'r');
    try {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
    } finally {
      closeSync(descriptor);
    }
  }, Buffer.alloc(0));

/** The log of a data directory. Changes run on Node's thread pool. */
export class FileDisk implements Disk {
  readonly directory: string;
  readonly markFile: string;

  constructor(private readonly dataDirectory: string) {
    this.markFile = join(dataDirectory, 'alive');
    this.directory = join(dataDirectory, 'log');
  }

  list(): string[] {
    return unlessMissing(() => readdirSync(this.directory), []);
  }

  size(name: string): number {
    return unlessMissing(() => statSync(join(this.directory, name)).size, 0);
  }

  read(name: string, offset: number, length: number): Uint8Array {
    return readAt(join(this.directory, name), offset, length);
  }

  readMark(): Uint8Array {
    return readAt(this.markFile, 0, MARK_BYTES);
  }

  write(name: string, offset: number, pieces: readonly Uint8Array[], done: (error?: Error) => void): void {
    this.writeDurably(name, offset, pieces).then(() => done(), done);
  }

  remove(name: string, done: (error?: Error) => void): void {
    rm(join(this.directory, name), { force: true }).then(() => done(), done);
  }

  setAside(names: readonly string[], logId: string, done: (error?: Error) => void): void {
    const { directory } = new FileDisk(join(this.dataDirectory, 'old-logs', logId));
    const move = async (): Promise<void> => {
      await mkdir(directory, { recursive: true, mode: 0o700 });
      for (const name of names) await rename(join(this.directory, name), join(directory, name));
    };
    move().then(() => done(), done);
  }

  writeMark(bytes: Uint8Array, done: (error?: Error) => void): void {
    const flag = constants.O_WRONLY | constants.O_CREAT | constants.O_DSYNC;
    writeFile(this.markFile, bytes, { flag, mode: 0o600 }).then(() => done(), done);
  }

  private async writeDurably(name: string, offset: number, pieces: readonly Uint8Array[]): Promise<void> {
    if (offset === 0) await mkdir(this.directory, { recursive: true, mode: 0o700 });
    const flags = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT;
    const file = await open(join(this.directory, name), flags, 0o600);
    try {
      await file.truncate(offset);
      // `writeFile` takes a turn of the event loop for each 512 KiB, and a busy node has few. It says why a write was short.
      const { bytesWritten } = await file.writev([...pieces]);
      if (bytesWritten < pieces.reduce((sum, { length }) => sum + length, 0))
        await file.writeFile(Buffer.concat(pieces).subarray(bytesWritten));
      await file.datasync();
    } finally {
      await file.close();
    }
    if (offset > 0) return;
    const directory = await open(this.directory, 'r');
    await directory.sync().finally(() => directory.close());
  }
}
