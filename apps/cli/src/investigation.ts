import { openLogs, parseTime, parseUntil, type Archive, type TimeWindow, type TypedTime } from '@belay/forensics';
import type { Command } from 'commander';
import { UsageError } from './exit';
import { warnOf } from './log-source';
import type { Remote } from './over-nats';
import { Progress } from './progress';
import { directoryOf, withTarget, type Target } from './target';
import { print, printJson } from './terminal';

export interface LogOptions extends Target {
  since?: string;
  until?: string;
  fromLogs?: boolean;
}

/** What a command needs of the logs beyond `--node` and `--since`. */
interface Scope {
  withPeers?: boolean;
  isWhole?: boolean;
}

/** The opened logs that a command line names. */
export interface Investigation {
  archive: Archive;
  window: TimeWindow;
  timeOf(typed: string): TypedTime;
  /** Erases the progress line, and prints text from the logs. */
  show(lines: Iterable<string>): Promise<void>;
  showJson(value: unknown): Promise<void>;
}

export const TIME_HELP = 'such as 02:14, 10m ago or 2030-01-01T02:14:00Z';

export const withLogs = (command: Command): Command =>
  withTarget(command).argument('[log...]', 'exports, or data directories of nodes, labs or simulations');

export const withWindow = (command: Command): Command =>
  command.option('--since <time>', `from this time, ${TIME_HELP}`).option('--until <time>', 'up to this time');

export const withAccount = (command: Command): Command =>
  command.option('--from-logs', "with --nats, read the raw logs and not the services' account");

/** Where to ask for the services' account, if the command line leaves that open. */
export function accountOf(paths: readonly string[], options: LogOptions): Remote | undefined {
  const { nats, fromLogs } = options;
  return nats === undefined || fromLogs || pathsOf(paths, options).length > 0 ? undefined : { ...options, nats };
}

function refuseTime(typed: string): never {
  throw new UsageError(`${JSON.stringify(typed)} is not a time, ${TIME_HELP}.`);
}

export const timeOf = (typed: string, latest?: number): TypedTime =>
  parseTime(typed, Date.now(), latest) ?? refuseTime(typed);

/** `endTime` is where the logs end. */
export function windowOf({ since, until }: LogOptions, endTime: number): TimeWindow {
  const start = since === undefined ? undefined : timeOf(since, endTime).start;
  if (until === undefined) return { since: start };
  const { end } = parseUntil(until, Date.now(), endTime, start) ?? refuseTime(until);
  if (end < (start ?? end)) throw new UsageError(`${since} is after ${until}.`);
  return { since: start, until: end };
}

export const NO_LOGS = 'Name an export or a data directory, or give --nats URL.';

/** The exports and directories that a command line names, as operands or else with `--data`. */
export const pathsOf = (paths: readonly string[], { data }: Target): readonly string[] =>
  paths.length > 0 || data === undefined ? paths : [data];

async function open(paths: readonly string[], options: LogOptions & Scope, withPeers: boolean): Promise<Archive> {
  const { nats, node, since } = options;
  const named = pathsOf(paths, options);
  if (named.length > 0) return openLogs(named.map((path) => (withPeers ? path : directoryOf(path, node))));
  if (nats === undefined) throw new UsageError(NO_LOGS);
  const { archiveOverNats } = await import('./logs-over-nats');
  // An incident may have begun long before the window that selects it.
  const from = since === undefined || options.isWhole ? undefined : timeOf(since).start;
  return archiveOverNats({ ...options, nats }, { withPeers, since: from });
}

const LINES_A_WRITE = 1000;

function* inChunks(lines: Iterable<string>): Generator<string[]> {
  const chunk: string[] = [];
  for (const line of lines) if (chunk.push(line) === LINES_A_WRITE) yield chunk.splice(0);
  yield chunk;
}

/** Opens the logs, runs `work` with progress on a terminal, and then names the damage that it met. */
export async function investigate(
  paths: readonly string[],
  options: LogOptions & Scope,
  work: (investigation: Investigation) => Promise<void>,
): Promise<void> {
  const { node, withPeers = false } = options;
  let archive = await open(paths, options, withPeers);
  if (node !== undefined && !archive.logOf(node)) {
    throw new UsageError(`There is no log of ${node}, only of ${archive.nodes.join(', ')}.`);
  }
  if (node !== undefined && !withPeers && archive.nodes.length > 1) archive = archive.only([node]);
  const { logs } = archive;
  const window = windowOf(options, archive.endTime);
  const progress = new Progress(
    'Reading the logs',
    logs.reduce((sum, log) => sum + log.bytes, 0),
  );
  archive.onRead = (bytes) => progress.add(bytes);
  const cleared = (write: () => Promise<void>): Promise<void> => {
    progress.clear();
    return write();
  };
  try {
    await work({
      archive,
      window,
      timeOf: (typed) => timeOf(typed, archive.endTime),
      show: async (lines) => {
        for (const some of inChunks(lines)) await cleared(() => print(some));
      },
      showJson: (value) => cleared(() => printJson(value)),
    });
  } finally {
    progress.clear();
    for (const { source, problems } of logs) for (const problem of problems) warnOf(source, problem);
  }
}
