import { FollowedStream, GrowingDirectory } from '@belay/console';
import { serveConsole, untilStopped } from '@belay/console-app';
import type { NatsOptions } from '@belay/fleet';
import { openLogs } from '@belay/forensics';
import type { HttpServer } from '@belay/http';
import { BUILD } from './build';
import { UsageError } from './exit';
import { say } from './terminal';

export { serve as consoleOfFleet } from '@belay/console-app';

export const consoleOfLab = (directory: string, http: string): Promise<HttpServer> =>
  serveConsole(new GrowingDirectory(directory), { http, build: BUILD });

export function consoleOfLogs(
  paths: string[],
  { nats, http, ...rest }: Partial<NatsOptions> & { http: string },
): Promise<void> {
  const source = paths.length > 0 ? { archive: openLogs(paths) } : nats && new FollowedStream({ ...rest, nats });
  if (!source) throw new UsageError('Name a data directory or an export, or give --nats URL.');
  return untilStopped(source, { http, build: BUILD }, (url) => say(`The console is at ${url} until Ctrl-C.`));
}
