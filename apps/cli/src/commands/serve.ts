import { serve as faultLocaliser } from '@belay/fault-localiser-app';
import { serve as mlacp } from '@belay/mlacp-app';
import { serve as pwRed } from '@belay/pw-red-app';
import type { ServiceOptions } from '@belay/service';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { UsageError } from '../exit';
import { withAlertmanager, withHistory, withHttp, withNats, withSignIn, withStreams } from '../options';

export const examples = [
  'belay serve mlacp --nats nats://nats:4222 --http 9464',
  'belay serve provisioner --nats nats://nats:4222 --http 8081 --http-token-file tokens',
  'belay serve console --nats nats://nats:4222 --http 8080',
];

type ServeOptions = ServiceOptions & { kubernetes?: boolean; oidcIssuer?: string };

// These two are loaded on demand, so that a replica does not spend memory on them.
const console = async (options: ServiceOptions): Promise<void> =>
  (await import('../serve-console')).consoleOfFleet(options);
const provisioner = async (options: ServeOptions): Promise<void> => (await import('../provisioner')).serve(options);

const APPS = { mlacp, 'pw-red': pwRed, 'fault-localiser': faultLocaliser, provisioner, console };

function serve(app: keyof typeof APPS, { nats, ...options }: Partial<ServeOptions>): Promise<void> {
  if (options.kubernetes && app !== 'provisioner') throw new UsageError('--kubernetes is for the provisioner alone.');
  if (options.oidcIssuer && app !== 'console') throw new UsageError('A sign-in is for the console alone.');
  if (options.alertmanager && (app === 'console' || app === 'provisioner'))
    throw new UsageError(`The ${app} raises no alarms, so it takes no --alertmanager.`);
  if (nats === undefined) throw new UsageError('Give --nats the servers that the gateways use.');
  return APPS[app]({ ...options, nats, build: BUILD });
}

export function define(command: Command): void {
  withSignIn(withHttp(withAlertmanager(withHistory(withStreams(withNats(command))))))
    .addArgument(command.createArgument('<service>', 'the service to run').choices(Object.keys(APPS)))
    .option('--kubernetes', 'the provisioner follows the Circuit and ProviderEdge resources of its namespace')
    .action(serve);
}
