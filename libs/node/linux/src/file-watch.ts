import { unwatchFile, watchFile } from 'node:fs';

const POLL_MS = 1000;

/**
 * Calls `changed` when one of the files is written or replaced. It polls, on the thread pool, since inotify loses a
 * file that is renamed over or whose link is moved, as Kubernetes does. Returns a function that stops it.
 */
export function watchFiles(paths: readonly string[], changed: () => void): () => void {
  for (const path of paths) watchFile(path, { interval: POLL_MS, persistent: false }, changed);
  return () => paths.forEach((path) => unwatchFile(path, changed));
}
