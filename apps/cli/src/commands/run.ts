import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { formatProblem } from '@belay/config';
import { createLogger } from '@belay/logging';
import { loopbackPlatform, readLoopbackNetwork } from '@belay/loopback';
import type { FirstSettings } from '@belay/nats';
import {
  hostPlatform,
  lacksSettings,
  LargeStart,
  loadStartingConfig,
  mayBeReplacement,
  type StartingConfig,
  startOfReplacement,
  startOfResource,
} from '@belay/runtime';
import { prepareConnections, type ConnectionOptions, runGateway } from '@belay/wire-gateway-app';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { UsageError } from '../exit';
import { secretFilesOf, withHttp, withNats, withSetting, withStreams } from '../options';

export const examples = [
  'belay run pe1.yaml --data /var/lib/belay',
  'belay run fleet.yaml --node pe2 --data pe2 --drained',
];

interface RunOptions extends ConnectionOptions {
  node?: string;
  data?: string;
  drained?: boolean;
  force?: boolean;
  awaitSettings?: boolean;
  labNetwork?: string;
}

/** Resolves at once, to nothing, unless the node has to wait for its ProviderEdge. */
async function firstSettings(
  configFile: string,
  data: string,
  { awaitSettings, node, nats, labNetwork, ...options }: RunOptions,
): Promise<FirstSettings<StartingConfig> | undefined> {
  if (!awaitSettings) return undefined;
  if (node === undefined || nats === undefined) throw new UsageError('--await-settings needs --node and --nats.');
  if (!lacksSettings(configFile, node, data)) return undefined;
  const { awaitFirstSettings } = await import('@belay/nats');
  return awaitFirstSettings(node, { ...options, nats }, createLogger(node), (resource) =>
    startOfResource(configFile, node, resource, labNetwork === undefined),
  );
}

/** A node with an empty disk may replace one that the fleet knows. */
async function withFleetsHelp(
  start: StartingConfig,
  dataDirectory: string,
  { nats, force, ...options }: RunOptions,
  warn: (message: string) => void,
): Promise<StartingConfig> {
  if (nats === undefined || !mayBeReplacement(dataDirectory)) return start;
  const { withStartingFleet } = await import('@belay/nats');
  return withStartingFleet(start.node, { ...options, nats }, (fleet) =>
    startOfReplacement(start, fleet, { dataDirectory, force, warn }),
  );
}

async function run(configFile: string, options: RunOptions): Promise<void> {
  const { node: name, data, drained, labNetwork, ...connections } = options;
  if (data === undefined) throw new UsageError("Give --data a directory for the node's log and its socket.");
  // V8 would let the heap grow to four times what is live before it collects, which a large start reaches.
  setFlagsFromString('--heap-growing-percent=25');
  const first = await firstSettings(configFile, data, options);
  const dataDirectory = resolve(data);
  const largeStart = LargeStart.ifLarge(configFile, dataDirectory, ({ message }) =>
    createLogger(name ?? 'belay').warn(`\`belay show\` will wait while the node starts: ${message}`),
  );
  const loaded = first?.loaded ?? loadStartingConfig(configFile, name, data, labNetwork === undefined);
  const { problems, foreignErrors, fileReading } = loaded;
  const logger = createLogger(loaded.node.name);
  for (const problem of [...foreignErrors, ...problems]) logger.warn(formatProblem(problem));
  try {
    const connect = await prepareConnections(connections, BUILD);
    const { node: config, origin } = await withFleetsHelp(loaded, dataDirectory, options, (text) => logger.warn(text));
    const platform =
      labNetwork === undefined
        ? hostPlatform(config, dataDirectory)
        : loopbackPlatform(config.name, readLoopbackNetwork(labNetwork));
    const secretFiles = secretFilesOf(options);
    await runGateway(
      {
        config,
        origin,
        configFile,
        fileReading,
        foreignErrors,
        dataDirectory,
        build: BUILD,
        drained,
        largeStart,
        logger,
        platform,
        secretFiles,
      },
      first && connect ? (node) => first.answer().then(() => connect(node)) : connect,
    );
  } catch (error) {
    await first?.answer(error as Error);
    throw error;
  }
}

export function define(command: Command): void {
  command.argument('<file>', 'the configuration');
  withSetting(command, '--node <name>', 'the node to run, if the file has several');
  withSetting(command, '--data <dir>', "a directory for the node's log and its socket");
  withHttp(withStreams(withNats(command)));
  command.option('--await-settings', 'without a revision or a section in the file, wait for a ProviderEdge');
  command.option('--force', 'with an empty disk, start even if that does not fit the nodes that run');
  command.option('--lab-network <file>', 'use loopback sockets in place of addresses and interfaces');
  command.option('--drained', 'join the groups without taking traffic, until `belay drain --undo`').action(run);
}
