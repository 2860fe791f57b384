import { VIEWS } from '@belay/control';
import type { Command } from 'commander';
import { UsageError } from '../exit';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay clear ldp pe2 --data /var/lib/belay',
  'belay clear mlacp be1 --data /var/lib/belay',
  'belay clear bfd --counters --data /var/lib/belay',
];

export function define(command: Command): void {
  withTarget(command)
    .addArgument(command.createArgument('<view>', 'the protocol').choices(VIEWS))
    .argument('[name]', 'the peer or object; a bundle forgets its LACP partner')
    .option('--counters', 'reset only the counters')
    .action(
      (
        view: (typeof VIEWS)[number],
        name: string | undefined,
        { counters = false, ...target }: Target & { counters?: boolean },
      ) => {
        if (name === undefined && !counters) throw new UsageError('Name the session to reset, or give --counters.');
        return act(target, { type: 'clear', view, name, counters });
      },
    );
}
