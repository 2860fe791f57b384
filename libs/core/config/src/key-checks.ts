import { keyOf } from './encoding';
import type { NodeConfig } from './node-keys';
import type { KeyPath, Reporter } from './problem';

export interface KeyFile {
  file: string;
  path: KeyPath;
  use: string;
  maximumBytes: number;
}

/** Every key file that a node names. */
export function keyFilesOf(node: NodeConfig): KeyFile[] {
  return node.peers.flatMap(({ name, passwordFile, bfd, backup }) => {
    const files: KeyFile[] = [];
    const authentication = (bfd ?? backup)?.authentication;
    if (passwordFile) {
      files.push({ file: passwordFile, path: ['peers', name, 'password-file'], use: 'TCP MD5', maximumBytes: 80 });
    }
    if (authentication) {
      const { keyFile, type } = authentication;
      const path = ['peers', name, 'bfd', 'authentication', 'key-file'];
      files.push({ file: keyFile, path, use: `BFD ${type}`, maximumBytes: type.endsWith('sha1') ? 20 : 16 });
    }
    return files;
  });
}

/** A key that is not `required` may well be on another machine, so failing to read it is only a warning. */
export function checkKeys(
  node: NodeConfig,
  read: (file: string) => Uint8Array,
  required: boolean,
  report: Reporter,
): void {
  for (const { file, path, use, maximumBytes } of keyFilesOf(node)) {
    let length: number;
    try {
      length = keyOf(read(file)).length;
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      report[required ? 'error' : 'warning'](path, `cannot read the key file ${file}: ${cause}.`);
      continue;
    }
    if (length === 0) report.error(path, `the key file ${file} is empty.`);
    if (length > maximumBytes) {
      report.error(
        path,
        `the key in ${file} has ${length} bytes, and ${use} takes at most ${maximumBytes}. Shorten it.`,
      );
    }
  }
}
