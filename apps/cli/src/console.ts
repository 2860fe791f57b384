import { FollowedStream, GrowingDirectory } from '@belay/console';
import { serveConsole, untilStopped } from '@belay/console-app';
import { openLogs } from '@belay/forensics';
import type { HttpServer } from '@belay/http';
import { BUILD } from './build';
import { UsageError } from './exit';
import { NO_LOGS, pathsOf, timeOf, type LogOptions } from './investigation';
import { say } from './terminal';

export { serve as consoleOfFleet } from '@belay/console-app';

export const consoleOfLab = (directory: string, http: string): Promise<HttpServer> =>
  serveConsole(new GrowingDirectory(directory), { http, build: BUILD });

/** `--node` and `--at` become part of the address that it prints. */
export function consoleOfLogs(operands: string[], options: LogOptions & { http: string; at?: string }): Promise<void> {
  const { nats, http, node, at } = options;
  const paths = pathsOf(operands, options);
  const archive = paths.length > 0 ? openLogs(paths) : undefined;
  const place = new URLSearchParams(node === undefined ? {} : { node });
  if (at !== undefined) place.set('at', String(timeOf(at, archive?.endTime).start));
  const source = archive ? { archive } : nats && new FollowedStream({ ...options, nats });
  if (!source) throw new UsageError(NO_LOGS);
  return untilStopped(source, { http, build: BUILD }, (url) =>
    say(`The console is at ${url}${place.size > 0 ? `/#${place}` : ''} until Ctrl-C.`),
  );
}
