import type { Command } from 'commander';
import { UsageError } from '../exit';
import { withDryRun } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay switchover be1 --to pe2 --data /var/lib/belay',
  'belay switchover be1 --clear --data /var/lib/belay',
];

interface SwitchoverOptions extends Target {
  to?: string;
  clear?: boolean;
  dryRun?: boolean;
}

async function switchover(object: string, { to, clear, dryRun, ...target }: SwitchoverOptions): Promise<void> {
  if ((to === undefined) === !clear) throw new UsageError('Give either --to NODE or --clear.');
  if (!dryRun) return act(target, { type: 'switchover', object, to, clear });
  return (await import('../what-if')).tryCommand(target, { type: 'switchover', object, to });
}

export function define(command: Command): void {
  withDryRun(withTarget(command))
    .argument('<object>', 'a bundle or service, by name, circuit, customer or part of a description')
    .option('--to <node>', 'the node that is to forward, until --clear or until it fails')
    .option('--clear', 'let the configured priorities decide again')
    .action(switchover);
}
