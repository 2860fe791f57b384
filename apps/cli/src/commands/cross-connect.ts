import type { Command } from 'commander';
import { withIfRevision } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay cross-connect add 1/1 2/5 --both-ways --data /var/lib/belay',
  'belay cross-connect remove 1/1 2/5 --force --data /var/lib/belay',
];

type Options = Target & { bothWays?: boolean; force?: boolean; ifRevision?: number };

export function define(command: Command): void {
  withIfRevision(withTarget(command))
    .addArgument(command.createArgument('<action>', 'what to do').choices(['add', 'remove']))
    .argument('<from>', 'TE-LINK/DATA-LINK where light enters')
    .argument('<to>', 'TE-LINK/DATA-LINK where it leaves')
    .option('--both-ways', 'the way back too')
    .option('--force', 'remove one that is lit, or add one on links that are failed, miswired or unlike')
    .action(
      (
        action: 'add' | 'remove',
        from: string,
        to: string,
        { bothWays = false, force, ifRevision, ...target }: Options,
      ) => act(target, { type: 'cross-connect', action, from, to, bothWays, force, ifRevision }),
    );
}
