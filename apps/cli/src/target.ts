import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { askNode, type ControlReply, type ControlRequest } from '@belay/control';
import type { Command } from 'commander';
import { askAll, isForAll } from './ask-all';
import { EXIT, UsageError } from './exit';
import { withJson, withNats, withSetting } from './options';
import { complain, printJson, say, warn } from './terminal';

/** How a command finds its node. */
export interface Target {
  data?: string;
  nats?: string;
  node?: string;
  json?: boolean;
}

export const NO_TARGET = 'Name the node with --data DIR, or with --nats URL --node NAME.';

export const withTarget = (command: Command): Command =>
  withPlace(
    command.option('--node <name>', "the node, with --nats or in a lab's directory"),
    "the node's data directory",
  );

/** `--data` or `--nats`. */
export function withPlace(command: Command, dataHelp: string): Command {
  withSetting(command, '--data <dir>', dataHelp);
  return withJson(withNats(command)).hook('preAction', () => {
    // A typed --nats overrides BELAY_DATA in the environment.
    if (command.getOptionValueSource('nats') === 'cli' && command.getOptionValueSource('data') === 'env') {
      command.setOptionValue('data', undefined);
    }
  });
}

/** The node's own directory: `--data`, or with `--node`, its subdirectory in a lab's. */
export function directoryOf(data: string, node?: string): string {
  return node !== undefined && existsSync(join(data, node, 'log')) ? join(data, node) : data;
}

/** The nodes that have a directory in a lab's; none for any other path. */
function labNodesIn(data: string): string[] {
  if (existsSync(join(data, 'log')) || !existsSync(data) || !statSync(data).isDirectory()) return [];
  return readdirSync(data)
    .filter((name) => existsSync(join(data, name, 'log')))
    .sort();
}

export async function ask(target: Target, request: ControlRequest, askLocally = askNode): Promise<ControlReply> {
  const { data, nats, node } = target;
  if (data === undefined && nats !== undefined)
    return (await import('./over-nats')).askOverNats({ ...target, nats }, request);
  if (data === undefined) throw new UsageError(NO_TARGET);
  const all = node === undefined ? labNodesIn(data) : [];
  if (all.length > 0 && isForAll(request)) return askAll(all, request, (one) => askNode(join(data, one), request));
  if (all.length > 0)
    throw new UsageError(`${data} is a lab's directory. Name one of its nodes, as in --node ${all[0]}.`);
  const directory = directoryOf(data, node);
  if (node !== undefined && directory === data) {
    const reply = await askLocally(data, { type: 'status' });
    if (!reply.ok) return reply;
    const running = reply.status?.node;
    if (running !== node) throw new UsageError(`The node in ${data} is ${running}, not ${node}.`);
  }
  return askLocally(directory, request);
}

/** Asks any node that can be reached the way that the target is: over NATS, or beside it in a lab's directory. */
export function askOther(target: Target, node: string, request: ControlRequest): Promise<ControlReply> {
  const own = target.data === undefined ? undefined : resolve(directoryOf(target.data, target.node));
  const isBeside = own !== undefined && basename(node) === node && existsSync(join(dirname(own), node, 'log'));
  if (isBeside) return ask({ data: join(dirname(own), node), node }, request);
  return ask({ ...target, data: target.nats === undefined ? own : undefined, node }, request);
}

/** Prints the reply to an action, and sets the exit status by it. */
export async function report(reply: ControlReply, { json }: Pick<Target, 'json'>): Promise<void> {
  if (!reply.ok) process.exitCode = reply.invalid ? EXIT.usage : reply.starting ? EXIT.starting : EXIT.failure;
  if (json) return printJson(reply);
  for (const { text, interrupts } of reply.changes ?? []) {
    await say(interrupts.length > 0 ? `${text} (may interrupt ${interrupts.join(', ')})` : text);
  }
  if (reply.ok) await say(reply.message);
  else complain(reply.message);
  reply.warnings?.forEach(warn);
}

export const act = async (target: Target, request: ControlRequest): Promise<void> =>
  report(await ask(target, request), target);
