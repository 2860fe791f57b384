import { readFileSync, statSync } from 'node:fs';
import { FileDisk, findLogs } from '@belay/event-log';
import { readExport } from '../exports/export-file';
import { Archive } from './archive';

/** Opens exports, and the data directories of nodes, labs and simulations. */
export function openLogs(paths: readonly string[], archive: Archive = new Archive()): Archive {
  for (const path of paths) {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) {
      for (const { node, disk } of readExport(readFileSync(path), path).logs) archive.add(`${path}:${node}`, disk);
    } else {
      for (const directory of findLogs(path)) archive.add(directory, new FileDisk(directory));
    }
  }
  return archive;
}
