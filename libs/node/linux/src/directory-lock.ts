import { closeSync, openSync } from 'node:fs';
import { checked, libc } from './libc';

/** LOCK_EX | LOCK_NB of flock(2). */
const EXCLUSIVE_OR_FAIL = 2 | 4;

/**
 * Takes the kernel's lock on the directory itself, which needs no room on the disk and ends with the process.
 * Throws EAGAIN if another holds it. Returns a function that releases it.
 */
export function lockDirectory(path: string): () => void {
  const descriptor = openSync(path, 'r');
  try {
    checked(libc().flock(descriptor, EXCLUSIVE_OR_FAIL));
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return () => closeSync(descriptor);
}
