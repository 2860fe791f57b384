import { errorRate, power } from '@belay/config';
import { type Command, InvalidArgumentError } from 'commander';
import { duration } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay signal 1/5 fail --data /var/lib/belay',
  'belay signal 1 ok --power -17.5dBm --expires 30s --data /var/lib/belay',
];

const SIGNALS = ['ok', 'degrade', 'fail', 'unknown'] as const;

type Options = Target & { expires?: number; power?: number; errorRate?: number };

const parsedBy =
  (format: typeof power) =>
  (text: string): number => {
    const { data, error } = format.safeParse(text);
    if (data === undefined) throw new InvalidArgumentError(`It ${error?.issues[0]?.message}`);
    return data;
  };

export function define(command: Command): void {
  withTarget(command)
    .argument('<link>', 'TE-LINK/DATA-LINK, a whole TE link, an interface or a description')
    .addArgument(command.createArgument('<signal>', 'what its receiver sees').choices(SIGNALS))
    .option('--expires <duration>', 'after which the signal is unknown, and an alarm says so', duration)
    .option('--power <dBm>', 'the received power, which is held against min-power', parsedBy(power))
    .option('--error-rate <ratio>', 'the bit error rate, which is held against max-error-rate', parsedBy(errorRate))
    .action(
      (link: string, signal: (typeof SIGNALS)[number], { expires, power: powerDbm, errorRate, ...target }: Options) =>
        act(target, { type: 'signal', links: [link], signal, expiresMs: expires, powerDbm, errorRate }),
    );
}
