import { hash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { ConfigError, type ConfigSource, FILE_LIMITS, keyFilesOf, keyOf, loadNode } from '@belay/config';
import type { LoadedNode, NodeConfig } from '@belay/config';
import { errorText } from '@belay/linux';

const MAX_KEY_FILE_BYTES = 4096;

/** A configuration with the secret keys that it names, by file. Only `config` may enter the log. */
export interface KeyedConfig {
  config: NodeConfig;
  keys: Map<string, Uint8Array>;
}

/** Reads one byte past `limit` at most, which is enough to refuse a file for its size. */
function readUpTo(path: string, limit: number): Buffer {
  try {
    const descriptor = openSync(path, 'r');
    try {
      const buffer = Buffer.allocUnsafe(limit + 1);
      let length = 0;
      for (let read; (read = readSync(descriptor, buffer, length, buffer.length - length, null)) > 0;) length += read;
      return Buffer.from(buffer.subarray(0, length));
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw new Error(errorText(error), { cause: error });
  }
}

export function readConfigFile(name: string): ConfigSource & { content: Buffer } {
  try {
    return { name, content: readUpTo(name, FILE_LIMITS.bytes) };
  } catch (error) {
    const message = `Cannot read ${name}: ${(error as Error).message}.`;
    throw Object.assign(new ConfigError([]), { message });
  }
}

/** A key file's name is relative to the configuration file's directory. */
export const readKeyFile = (file: string, configFile: string): Uint8Array =>
  readUpTo(resolve(dirname(configFile), file), MAX_KEY_FILE_BYTES);

export function withKeys(config: NodeConfig, configFile = '.'): KeyedConfig {
  return { config, keys: new Map(keyFilesOf(config).map(({ file }) => [file, keyOf(readKeyFile(file, configFile))])) };
}

/** Changes only with what a file says of the node: not with its layout, its comments or other nodes. */
export const fingerprintOf = ({ written }: LoadedNode): string => hash('sha256', JSON.stringify(written));

/** One node of a file, or of a `source` that stands in for the file. Throws a ConfigError. */
export function loadNodeFile(
  configFile: string,
  name?: string,
  source: ConfigSource = readConfigFile(configFile),
  needsDataplane = true,
): LoadedNode {
  return loadNode(source, name, {
    readKeyFile: (file) => readKeyFile(file, configFile),
    needsDataplane: () => needsDataplane,
  });
}
