import { AccountSource, FollowedStream, GrowingDirectories, LogSource, type Source } from '@belay/console';
import { type ConsoleOptions, serveConsole, untilStopped } from '@belay/console-app';
import { askNode } from '@belay/control';
import { openLogs } from '@belay/forensics';
import type { HttpServer } from '@belay/http';
import { createLogger } from '@belay/logging';
import type { NatsOptions } from '@belay/nats';
import { BUILD } from './build';
import { UsageError } from './exit';
import { NO_LOGS, pathsOf, timeOf, type LogOptions } from './investigation';
import { say } from './terminal';

export type Options = LogOptions & Partial<Omit<ConsoleOptions, 'build'>> & { at?: string };

const DEFAULT_PORT = '8080';
/** Of so many data directories, it is asked whether a node runs there. */
const MOST_ASKED = 16;

export const consoleOfLab = (directory: string, http: string): Promise<HttpServer> =>
  serveConsole(new LogSource(new GrowingDirectories([directory])), { http, build: BUILD });

/** As a service: it tells of itself in JSON lines. */
export function consoleOfFleet({ http = DEFAULT_PORT, ...options }: NatsOptions & Options): Promise<void> {
  const logger = createLogger('console');
  return untilStopped(new AccountSource(options, logger), { ...options, http, logger, build: BUILD }, (url) =>
    logger.info({ url }, `serving ${url}`),
  );
}

async function open(operands: string[], options: Options): Promise<{ source: Source; endTime?: number }> {
  const [{ nats, fromLogs }, paths] = [options, pathsOf(operands, options)];
  if (paths.length === 0) {
    if (nats === undefined) throw new UsageError(NO_LOGS);
    const remote = { ...options, nats };
    return { source: fromLogs ? new LogSource(new FollowedStream(remote)) : new AccountSource(remote) };
  }
  const archive = openLogs(paths);
  const runs = (directory: string): Promise<boolean> =>
    askNode(directory, { type: 'status', isBrief: true }).then(Boolean, () => false);
  // Only a data directory is its log's own disk.
  const directories = archive.logs.flatMap(({ source, disk }) => ('directory' in disk ? source : []));
  const isFollowed =
    directories.length === archive.logs.length &&
    (await Promise.all(directories.slice(0, MOST_ASKED).map(runs))).includes(true);
  return { source: new LogSource(isFollowed ? new GrowingDirectories(paths) : { archive }), endTime: archive.endTime };
}

/** `--node` and `--at` become part of the address that it prints. */
export async function consoleOf(operands: string[], options: Options): Promise<void> {
  const { http = DEFAULT_PORT, node, at } = options;
  const place = new URLSearchParams(node === undefined ? {} : { node });
  if (at !== undefined) timeOf(at);
  const { source, endTime } = await open(operands, options);
  if (at !== undefined) place.set('at', String(timeOf(at, endTime).start));
  return untilStopped(source, { ...options, http, build: BUILD }, (url) =>
    say(
      `The console is at ${options.url?.replace(/\/$/, '') ?? url}${place.size > 0 ? `/#${place}` : ''} until Ctrl-C.`,
    ),
  );
}
