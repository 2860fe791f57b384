import { readFileSync, statSync } from 'node:fs';
import { FileDisk, findLogs } from '@belay/event-log';
import { readExport } from '../exports/export-file';
import { Archive } from './archive';

/** Opens exports, and the data directories of nodes, labs and simulations. */
export function openLogs(paths: readonly string[]): Archive {
  const archive = new Archive();
  const starts = paths.map((path) => {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
      for (const directory of findLogs(path)) archive.add(directory, new FileDisk(directory));
      return -Infinity;
    }
    const { manifest, logs } = readExport(readFileSync(path), path);
    for (const { node, disk } of logs) archive.add(`${path}:${node}`, disk);
    return manifest.since ?? -Infinity;
  });
  if (starts.every(Number.isFinite)) archive.since = Math.min(...starts);
  return archive;
}
