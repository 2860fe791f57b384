import type { Command } from 'commander';
import { UsageError } from '../exit';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay switchover be1 --to pe2 --data /var/lib/belay',
  'belay switchover be1 --clear --data /var/lib/belay',
];

export function define(command: Command): void {
  withTarget(command)
    .argument('<object>', 'a bundle or service, by name, circuit, customer or part of a description')
    .option('--to <node>', 'the node that is to forward, until --clear or until it fails')
    .option('--clear', 'let the configured priorities decide again')
    .action((object: string, { to, clear, ...target }: Target & { to?: string; clear?: boolean }) => {
      if ((to === undefined) === !clear) throw new UsageError('Give either --to NODE or --clear.');
      return act(target, { type: 'switchover', object, to, clear });
    });
}
