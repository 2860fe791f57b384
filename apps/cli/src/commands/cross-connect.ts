import type { Command } from 'commander';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay cross-connect add 1/1 2/5 --both-ways --data /var/lib/belay',
  'belay cross-connect remove 1/1 2/5 --data /var/lib/belay',
];

type Options = Target & { bothWays?: boolean };

export function define(command: Command): void {
  withTarget(command)
    .addArgument(command.createArgument('<action>', 'what to do').choices(['add', 'remove']))
    .argument('<from>', 'TE-LINK/DATA-LINK where light enters')
    .argument('<to>', 'TE-LINK/DATA-LINK where it leaves')
    .option('--both-ways', 'the way back too')
    .action((action: 'add' | 'remove', from: string, to: string, { bothWays = false, ...target }: Options) =>
      act(target, { type: 'cross-connect', action, from, to, bothWays }),
    );
}
