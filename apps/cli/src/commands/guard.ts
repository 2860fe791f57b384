import { once } from 'node:events';
import { serveOuterGuard } from '@belay/drivers';
import { createLogger } from '@belay/logging';
import type { Command } from 'commander';
import { count } from '../terminal';

export const examples = ['belay guard /run/belay-guard/socket'];

async function guard(socket: string): Promise<void> {
  const logger = createLogger('guard');
  const server = await serveOuterGuard(socket, (links) =>
    logger.warn(`the gateway has ended, so its ${count(links, 'link')} went down`),
  );
  // A pod's containers are all told to stop at once. The server closes only once the gateway has gone.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => server.close());
  logger.info('the guard is running');
  await once(server, 'close');
}

export function define(command: Command): void {
  command.argument('<socket>', 'where to listen; give the gateway this path in BELAY_GUARD_SOCKET').action(guard);
}
