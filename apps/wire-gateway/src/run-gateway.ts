import { type NodeOptions, type RunningNode, startNode } from '@belay/runtime';
import { AlertmanagerLink } from './alertmanager-link';
import type { Connect, ConnectionOptions } from './wire-gateway.module';

/** The process exits this long after its node has ended, even if something is open, so that a supervisor can restart it. */
const EXIT_TIMEOUT_MS = 5000;

/** A signal that comes during the start is obeyed after it. A second request to stop skips the drain. */
function obeySignals(starting: Promise<RunningNode>): void {
  const on = (signal: NodeJS.Signals, obey: (node: RunningNode) => Promise<unknown>): void => {
    process.on(
      signal,
      () =>
        void starting.then(
          (node) => obey(node).catch((error) => node.logger.error(error)),
          () => undefined,
        ),
    );
  };
  let stops = 0;
  on('SIGHUP', (node) => node.request({ type: 'reload' }, 'SIGHUP'));
  for (const by of ['SIGTERM', 'SIGINT'] as const) on(by, (node) => (stops++ === 0 ? node.stop({ by }) : node.kill()));
}

/** Rejects for options that cannot work. A node with neither NATS nor HTTP starts sooner for not loading NestJS. */
export async function prepareConnections(options: ConnectionOptions, build: string): Promise<Connect | undefined> {
  if (options.nats === undefined && options.http === undefined) return undefined;
  // NestJS's decorators need it as they load, and a split bundle does not keep the order of static imports.
  await import('reflect-metadata');
  return (await import('./wire-gateway.module')).applicationOf(options, build);
}

/** Runs a node until it is stopped. Rejects if it cannot start, or fails. */
export async function runGateway(options: NodeOptions, connect?: Connect): Promise<void> {
  const starting = startNode(options);
  obeySignals(starting);
  const endProcess = (): void => void setTimeout(() => process.exit(), EXIT_TIMEOUT_MS).unref();
  void starting.then((node) => node.ended).then(endProcess, endProcess);
  const node = await starting;
  const alertmanager = new AlertmanagerLink(node);
  try {
    const application = await connect?.(node);
    const failure = await node.ended;
    await Promise.all([application?.close(), alertmanager.close()]);
    if (failure) throw failure;
  } finally {
    await node.stop();
  }
}
