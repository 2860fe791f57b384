import { why } from '@belay/forensics';
import type { Command } from 'commander';
import { whyText } from '../cause-text';
import { investigate, TIME_HELP, withLogs, type LogOptions } from '../investigation';

export const examples = ['belay why acme --at 02:14 --nats nats://nats:4222', 'belay why be1 pe1-data pe2-data'];

function explain(object: string, paths: string[], options: LogOptions & { at?: string }): Promise<void> {
  return investigate(paths, { ...options, withPeers: true }, async ({ archive, timeOf, show, showJson }) => {
    // A question about 02:14 includes what happened during that minute, so the minute's end is used.
    const at = options.at === undefined ? undefined : timeOf(options.at).end;
    const answer = why(archive, object, { at, node: options.node });
    await (options.json ? showJson(answer) : show(whyText(answer)));
  });
}

export function define(command: Command): void {
  withLogs(
    command.argument(
      '<object>',
      'a bundle, service, peer or link, by name, circuit, customer or part of a description',
    ),
  )
    .option('--at <time>', `as it was then, ${TIME_HELP}`)
    .action(explain);
}
