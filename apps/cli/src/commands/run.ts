import { resolve } from 'node:path';
import { formatProblem } from '@belay/config';
import { createLogger } from '@belay/logging';
import { loopbackPlatform, readLoopbackNetwork } from '@belay/loopback';
import { hostPlatform, loadStartingConfig } from '@belay/runtime';
import { prepareConnections, type ConnectionOptions, runGateway } from '@belay/wire-gateway-app';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { UsageError } from '../exit';
import { withHttp, withNats, withSetting, withStreams } from '../options';

export const examples = [
  'belay run pe1.yaml --data /var/lib/belay',
  'belay run fleet.yaml --node pe2 --data pe2 --drained',
];

interface RunOptions extends ConnectionOptions {
  node?: string;
  data?: string;
  drained?: boolean;
  labNetwork?: string;
}

async function run(
  configFile: string,
  { node: name, data, drained, labNetwork, ...connections }: RunOptions,
): Promise<void> {
  if (data === undefined) throw new UsageError("Give --data a directory for the node's log and its socket.");
  const {
    node: config,
    origin,
    problems,
    foreignErrors,
  } = loadStartingConfig(configFile, name, data, labNetwork === undefined);
  const dataDirectory = resolve(data);
  const platform =
    labNetwork === undefined
      ? hostPlatform(config, dataDirectory)
      : loopbackPlatform(config.name, readLoopbackNetwork(labNetwork));
  const logger = createLogger(config.name);
  for (const problem of [...foreignErrors, ...problems]) logger.warn(formatProblem(problem));
  const connect = await prepareConnections(connections, BUILD);
  await runGateway(
    { config, origin, configFile, foreignErrors, dataDirectory, build: BUILD, drained, logger, platform },
    connect,
  );
}

export function define(command: Command): void {
  command.argument('<file>', 'the configuration');
  withSetting(command, '--node <name>', 'the node to run, if the file has several');
  withSetting(command, '--data <dir>', "a directory for the node's log and its socket");
  withHttp(withStreams(withNats(command)));
  command.option('--lab-network <file>', 'use loopback sockets in place of addresses and interfaces');
  command.option('--drained', 'join the groups without taking traffic, until `belay drain --undo`').action(run);
}
