import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';

export const CONTROL_FORMAT = 1;
const CONTROL_SOCKET = 'control.sock';
export const START_SOCKET = 'start.sock';
const MAX_SOCKET_PATH_BYTES = 100;

/** The address of a data directory's socket. A path too long for `sun_path` goes through a descriptor, held until `release`. */
export function socketPath(dataDirectory: string, name = CONTROL_SOCKET): { path: string; release(): void } {
  const path = join(dataDirectory, name);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return { path, release: () => undefined };
  const descriptor = openSync(dataDirectory, 'r');
  return { path: `/proc/self/fd/${descriptor}/${name}`, release: () => closeSync(descriptor) };
}
