import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ConfigSource, LoadedNode } from '@belay/config';
import { loadNodeFile, readConfigFile } from './config-file';

const FORMAT = 1;

/** A configuration that was sent to the node. It stands in for the node's file until that changes or is reloaded. */
interface AppliedConfig {
  format: number;
  fileDigest: string;
  source: ConfigSource;
}

const pathIn = (dataDirectory: string): string => join(dataDirectory, 'applied-config.json');
const digestOf = (content: Uint8Array): string => createHash('sha256').update(content).digest('hex');

/**
 * Release 0.1.0 let a file leave `dataplane: none` out. Adding that line, as an upgrade requires, is no change of the
 * file that would end an applied configuration.
 */
function isFileUnchanged({ fileDigest }: AppliedConfig, content: Buffer): boolean {
  const before = content.toString('latin1').replace(/^[ \t]*"?dataplane"?: *"?none"?,?[ \t]*(#.*)?\r?\n/gm, '');
  return [content, Buffer.from(before, 'latin1')].some((each) => digestOf(each) === fileDigest);
}

const withWarning = (loaded: LoadedNode, file: string, message: string): LoadedNode => ({
  ...loaded,
  problems: [{ file, line: 1, column: 1, severity: 'warning', message }, ...loaded.problems],
});

/** Stores a configuration that was sent to the node, for its next start. Without a source, the next start reads the file. */
export async function keepApplied(dataDirectory: string, configFile: string, source?: ConfigSource): Promise<void> {
  const path = pathIn(dataDirectory);
  if (!source) return rm(path, { force: true });
  const applied: AppliedConfig = { format: FORMAT, fileDigest: digestOf(readConfigFile(configFile).content), source };
  await writeFile(`${path}.new`, JSON.stringify(applied), { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
}

function readApplied(path: string): AppliedConfig {
  try {
    const applied = JSON.parse(readFileSync(path, 'utf8')) as AppliedConfig;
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
  if (!applied) return own;
  if (!isFileUnchanged(applied, file.content)) {
    const message = `this file has changed since ${applied.source.name} was applied in its place, and so counts again.`;
    return withWarning(own, configFile, message);
  }
  // A node refuses a source with another data plane than its file's, so the file may name it for both.
  const loaded = loadNodeFile(configFile, own.node.name, applied.source, needsDataplane && !own.namesDataplane);
  const message = `${applied.source.name} was applied in place of this file, and holds until the file changes or is reloaded.`;
  return withWarning(loaded, configFile, message);
}
