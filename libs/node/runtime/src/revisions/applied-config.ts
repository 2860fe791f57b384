import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConfigSource, LoadedNode } from '@belay/config';
import { loadNodeFile } from '../config-file';

const FORMAT = 1;

/** How release 0.1.0 stored a configuration that was sent to the node. It becomes a revision, and is then removed. */
interface AppliedConfig {
  format: number;
  fileDigest: string;
  source: ConfigSource;
}

export const appliedConfigIn = (dataDirectory: string): string => join(dataDirectory, 'applied-config.json');

const digestOf = (content: Uint8Array): string => createHash('sha256').update(content).digest('hex');

/**
 * Release 0.1.0 let a file leave `dataplane: none` out. Adding that line, as an upgrade requires, is no change of the
 * file that would end an applied configuration.
 */
function isFileUnchanged({ fileDigest }: AppliedConfig, content: Buffer): boolean {
  const before = content.toString('latin1').replace(/^[ \t]*"?dataplane"?: *"?none"?,?[ \t]*(#.*)?\r?\n/gm, '');
  return [content, Buffer.from(before, 'latin1')].some((each) => digestOf(each) === fileDigest);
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

/** `loaded` is absent if the node's `file`, which loads to `own`, has changed since. */
export function loadAppliedConfig(
  dataDirectory: string,
  file: { name: string; content: Buffer },
  own: LoadedNode,
  needsDataplane: boolean,
): { loaded?: LoadedNode; message: string } | undefined {
  const path = appliedConfigIn(dataDirectory);
  if (!existsSync(path)) return undefined;
  const applied = readApplied(path);
  const { source } = applied;
  if (!isFileUnchanged(applied, file.content))
    return { message: `this file has changed since ${source.name} was applied in its place, and so counts again.` };
  return {
    // A node refuses a source with another data plane than its file's, so the file may name it for both.
    loaded: loadNodeFile(file.name, own.node.name, source, needsDataplane && !own.namesDataplane),
    message: `${source.name} was applied in place of this file, and holds until the file changes or is reloaded.`,
  };
}
