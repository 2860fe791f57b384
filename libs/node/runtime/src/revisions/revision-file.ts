import { existsSync, readFileSync } from 'node:fs';
import { appendFile, open, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';

const FORMAT = 1;

export const revisionFileIn = (dataDirectory: string): string => join(dataDirectory, 'revisions.log');
const checksumOf = (json: string): string => crc32(json).toString(16).padStart(8, '0');
const lineOf = (json: string): string => `${checksumOf(json)} ${json}\n`;

/** The file's values, oldest first. A last line without its end was never confirmed to anyone, and is passed over. */
export function readRevisionFile(dataDirectory: string): unknown[] {
  const path = revisionFileIn(dataDirectory);
  if (!existsSync(path)) return [];
  try {
    const [head, ...values] = readFileSync(path, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line, index) => {
        if (lineOf(line.slice(9)) !== `${line}\n`) throw new Error(`line ${index + 1} is damaged`);
        return JSON.parse(line.slice(9)) as { format?: number };
      });
    if (!head || values.length === 0) throw new Error('it is empty');
    if (head.format !== FORMAT) throw new Error(`it has format ${head.format}, and this build reads ${FORMAT}`);
    return values;
  } catch (error) {
    const remedy = 'Restore it, or move it away to start from the file alone, without the circuits of the API';
    throw new Error(`Cannot read ${path}: ${(error as Error).message}. ${remedy}.`, { cause: error });
  }
}

export const appendToRevisionFile = (dataDirectory: string, json: string): Promise<void> =>
  appendFile(revisionFileIn(dataDirectory), lineOf(json), { flush: true });

export async function replaceRevisionFile(dataDirectory: string, jsons: readonly string[]): Promise<void> {
  const path = revisionFileIn(dataDirectory);
  await writeFile(`${path}.new`, [JSON.stringify({ format: FORMAT }), ...jsons].map(lineOf), {
    mode: 0o600,
    flush: true,
  });
  await rename(`${path}.new`, path);
  const directory = await open(dirname(path));
  await directory.sync().finally(() => directory.close());
}
