import { readFileSync, statSync } from 'node:fs';
import { FileDisk, findLogs } from '@belay/event-log';
import { isCutBy, readExport } from '../exports/export-file';
import { Archive, type TimeWindow } from './archive';

/** Returns the window that was exported. */
export function addExport(archive: Archive, file: Uint8Array, name: string): TimeWindow {
  const { manifest, logs } = readExport(file, name);
  for (const { node, disk } of logs) {
    const log = archive.add(`${name}:${node}`, disk, true);
    log.isCut &&= isCutBy(manifest.until, log.end);
  }
  return manifest;
}

/** Opens exports, and the data directories of nodes, labs and simulations. */
export function openLogs(paths: readonly string[]): Archive {
  const archive = new Archive();
  const windows = paths.map((path): TimeWindow => {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) return addExport(archive, readFileSync(path), path);
    for (const directory of findLogs(path)) archive.add(directory, new FileDisk(directory));
    return {};
  });
  const since = Math.min(...windows.map((each) => each.since ?? -Infinity));
  const until = Math.max(...windows.map((each) => each.until ?? Infinity));
  [archive.since, archive.until] = [since, until].map((time) => (Number.isFinite(time) ? time : undefined));
  return archive;
}
