import { closeSync, openSync, readSync } from 'node:fs';
import { FILE_LIMITS, type ConfigSource } from '@belay/config';
import { UsageError } from './exit';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a directory',
  EACCES: 'permission denied',
};

/** Reads no further than the loader needs to refuse a file for its size. */
export function readConfigFile(name: string): ConfigSource & { content: Buffer } {
  try {
    const descriptor = openSync(name, 'r');
    try {
      const buffer = Buffer.allocUnsafe(FILE_LIMITS.bytes + 1);
      let length = 0;
      for (let read; (read = readSync(descriptor, buffer, length, buffer.length - length, null)) > 0;) length += read;
      return { name, content: Buffer.from(buffer.subarray(0, length)) };
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UsageError(`Cannot read ${name}: ${CAUSES[code] ?? message}.`);
  }
}
