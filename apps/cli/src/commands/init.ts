import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { configJsonSchema, startingFile } from '@belay/config';
import type { Command } from 'commander';
import { UsageError } from '../exit';
import { print, printJson, say } from '../terminal';

export const examples = ['belay init', 'belay init /etc/belay/pe.yaml', 'belay init --schema > belay.schema.json'];

const SCHEMA_FILE = 'belay.schema.json';

async function init(file: string, { force, schema }: { force?: boolean; schema?: boolean }): Promise<void> {
  if (schema) return printJson(configJsonSchema());
  if (file === '-') return print(startingFile(SCHEMA_FILE).trimEnd());
  if (!force && existsSync(file)) throw new UsageError(`${file} exists. Name another file, or give --force.`);
  if (!existsSync(dirname(file))) throw new UsageError(`There is no directory ${dirname(file)}. Make it first.`);
  const schemaFile = join(dirname(file), SCHEMA_FILE);
  writeFileSync(file, startingFile(SCHEMA_FILE));
  writeFileSync(schemaFile, `${JSON.stringify(configJsonSchema(), undefined, 2)}\n`);
  await say(`Wrote ${file}, and ${schemaFile} for your editor.\nEdit it, then run: belay doctor ${file} --node pe1`);
}

export function define(command: Command): void {
  command
    .argument('[file]', 'where to write it; - prints it', 'belay.yaml')
    .option('--force', 'overwrite the file')
    .option('--schema', 'print only the JSON Schema of configurations')
    .action(init);
}
