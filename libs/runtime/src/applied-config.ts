import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ConfigSource, LoadedNode } from '@belay/config';
import { loadNodeFile, readConfigFile } from './config-file';

const FORMAT = 1;

/** A configuration that was sent to the node. It stands in for the node's file until that changes or is reloaded. */
interface Applied {
  format: number;
  fileDigest: string;
  source: ConfigSource;
}

const pathIn = (dataDirectory: string): string => join(dataDirectory, 'applied-config.json');
const digestOf = (content: Uint8Array): string => createHash('sha256').update(content).digest('hex');

/** Without a source, the file counts again. */
export async function keepApplied(dataDirectory: string, configFile: string, source?: ConfigSource): Promise<void> {
  const path = pathIn(dataDirectory);
  if (!source) return rm(path, { force: true });
  const applied: Applied = { format: FORMAT, fileDigest: digestOf(readConfigFile(configFile).content), source };
  await writeFile(`${path}.new`, JSON.stringify(applied), { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
}

function readApplied(path: string): Applied {
  try {
    const applied = JSON.parse(readFileSync(path, 'utf8')) as Applied;
    if (applied.format !== FORMAT) throw new Error(`it has format ${applied.format}, and this build reads ${FORMAT}`);
    return applied;
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${(error as Error).message}. Remove it to start from the file.`, {
      cause: error,
    });
  }
}

/** What a node starts with: its file, or what was applied in place of the file as it still is. */
export function loadStartingConfig(
  configFile: string,
  name: string | undefined,
  dataDirectory: string,
  needsDataplane = true,
): LoadedNode {
  const [file, path] = [readConfigFile(configFile), pathIn(dataDirectory)];
  const own = loadNodeFile(configFile, name, file, needsDataplane);
  const applied = existsSync(path) ? readApplied(path) : undefined;
  if (applied?.fileDigest !== digestOf(file.content)) return own;
  // A node refuses a source with another data plane than its file's, so the file may name it for both.
  const loaded = loadNodeFile(configFile, own.node.name, applied.source, needsDataplane && !own.namesDataplane);
  const message = `${applied.source.name} was applied in place of this file, and holds until the file changes or is reloaded.`;
  return {
    ...loaded,
    problems: [{ file: configFile, line: 1, column: 1, severity: 'warning', message }, ...loaded.problems],
  };
}
