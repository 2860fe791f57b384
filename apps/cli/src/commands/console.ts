import type { Command } from 'commander';
import type { Options } from '../serve-console';
import { TIME_HELP, withAccount, withLogs } from '../investigation';
import { withHttp, withSignIn } from '../options';

export const examples = [
  'belay console --nats nats://nats:4222',
  'belay console /var/lib/belay pe2.belay --http 8081',
  'belay console incident.belay --node pe2 --at 02:14:07',
];

const run = async (paths: string[], options: Options): Promise<void> =>
  (await import('../serve-console')).consoleOf(paths, options);

export function define(command: Command): void {
  withSignIn(withHttp(withAccount(withLogs(command))))
    .option('--at <time>', `print the address of this moment, ${TIME_HELP}`)
    .action(run);
}
