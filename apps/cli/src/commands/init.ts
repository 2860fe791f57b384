import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { configJsonSchema, startingFile } from '@belay/config';
import { errorText } from '@belay/linux';
import type { Command } from 'commander';
import { UsageError } from '../exit';
import { print, printJson, say } from '../terminal';

export const examples = ['belay init', 'belay init /etc/belay/pe.yaml', 'belay init --schema > belay.schema.json'];

const SCHEMA_FILE = 'belay.schema.json';

/** Unicast and locally administered. A CE takes two groups with one system id for one switch. */
const randomSystemId = (): string =>
  ['02', ...Array.from(randomBytes(5), (byte) => byte.toString(16).padStart(2, '0'))].join(':');

function write(file: string, content: string): void {
  try {
    writeFileSync(file, content);
  } catch (error) {
    throw new Error(`Cannot write ${file}: ${errorText(error)}. Name another file, or - to print it.`, {
      cause: error,
    });
  }
}

async function init(file: string, { force, schema }: { force?: boolean; schema?: boolean }): Promise<void> {
  if (schema) return printJson(configJsonSchema());
  const text = startingFile(SCHEMA_FILE, randomSystemId());
  if (file === '-') return print(text.trimEnd());
  if (!force && existsSync(file)) throw new UsageError(`${file} exists. Name another file, or give --force.`);
  if (!existsSync(dirname(file))) throw new UsageError(`There is no directory ${dirname(file)}. Make it first.`);
  const schemaFile = join(dirname(file), SCHEMA_FILE);
  write(file, text);
  write(schemaFile, `${JSON.stringify(configJsonSchema(), undefined, 2)}\n`);
  await say(`Wrote ${file}, and ${schemaFile} for your editor.\nEdit it, then run: belay doctor ${file} --node pe1`);
}

export function define(command: Command): void {
  command
    .argument('[file]', 'where to write it; - prints it', 'belay.yaml')
    .option('--force', 'overwrite the file')
    .option('--schema', 'print only the JSON Schema of configurations')
    .action(init);
}
