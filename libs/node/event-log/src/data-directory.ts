import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { FileDisk } from './file-disk';
import { LogError } from './format';
import { listSegments } from './segments';

const holdsLog = (directory: string): boolean => listSegments(new FileDisk(directory)).length > 0;

/** The data directories at `path`: a node's own, or those of a lab, which has one subdirectory a node. */
export function findLogs(path: string): string[] {
  if (!existsSync(path)) throw new LogError(`${path} does not exist. Name the data directory of a node or a lab.`);
  if (holdsLog(path)) return [path];
  const names = statSync(path).isDirectory() ? readdirSync(path).sort() : [];
  const found = names.map((name) => join(path, name)).filter(holdsLog);
  if (found.length === 0) throw new LogError(`${path} holds no log. Name the data directory of a node or a lab.`);
  return found;
}
