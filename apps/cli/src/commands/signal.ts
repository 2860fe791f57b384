import type { Command } from 'commander';
import { duration } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay signal 1/5 fail --data /var/lib/belay',
  'belay signal 1 ok --expires 30s --data /var/lib/belay',
];

const SIGNALS = ['ok', 'degrade', 'fail', 'unknown'] as const;

export function define(command: Command): void {
  withTarget(command)
    .argument('<link>', 'TE-LINK/DATA-LINK, a whole TE link, an interface or a description')
    .addArgument(command.createArgument('<signal>', 'what its receiver sees').choices(SIGNALS))
    .option('--expires <duration>', 'after which the report becomes unknown', duration)
    .action((link: string, signal: (typeof SIGNALS)[number], { expires, ...target }: Target & { expires?: number }) =>
      act(target, { type: 'signal', links: [link], signal, expiresMs: expires }),
    );
}
