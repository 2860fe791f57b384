import { checkConfig, formatProblem, isLabFile, type Problem } from '@belay/config';
import { checkLabKeys } from '@belay/lab';
import { readConfigFile, readKeyFile } from '@belay/runtime';
import type { Command } from 'commander';
import { EXIT } from '../exit';
import { withJson } from '../options';
import { count, printable, printJson, say } from '../terminal';

export const examples = ['belay check pe1.yaml pe2.yaml'];

async function check(files: string[], { json }: { json?: boolean }): Promise<void> {
  const loaded = checkConfig(files.map(readConfigFile), { readKeyFile, needsDataplane: (file) => !isLabFile(file) });
  const { nodes, problems } = loaded;
  const total = (wanted: Problem['severity']): number => problems.filter(({ severity }) => severity === wanted).length;
  if (total('error') === 0) problems.push(...checkLabKeys(loaded));
  const ok = total('error') + total('mismatch') === 0;
  if (!ok) process.exitCode = EXIT.usage;
  const names = [...new Set(nodes.map(({ name }) => name))];
  if (json) return printJson({ ok, nodes: names, problems });
  for (const problem of problems) process.stderr.write(`${printable(formatProblem(problem))}\n`);
  const warnings = total('warning') > 0 ? `, with ${count(total('warning'), 'warning')}` : '';
  if (ok) await say(`Valid${warnings}: ${names.join(', ') || 'circuits alone, which their nodes check further'}.`);
}

export function define(command: Command): void {
  withJson(command.argument('<file...>', 'configurations of one node each, or of several')).action(check);
}
