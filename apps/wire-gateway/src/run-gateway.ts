import 'reflect-metadata';
import { type NodeOptions, type RunningNode, startNode } from '@belay/runtime';
import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { WireGatewayModule } from './wire-gateway.module';

/** Once the node has ended, nothing may keep its supervisor from starting another. */
const EXIT_PATIENCE_MS = 5000;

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

/** Runs a node, with `modules` around it, until it is stopped. Rejects if it cannot start, or fails. */
export async function runGateway(options: NodeOptions, modules: DynamicModule[] = []): Promise<void> {
  const starting = startNode(options);
  obeySignals(starting);
  const endProcess = (): void => void setTimeout(() => process.exit(), EXIT_PATIENCE_MS).unref();
  void starting.then((node) => node.ended).then(endProcess, endProcess);
  const node = await starting;
  try {
    const root = WireGatewayModule.of(node, modules);
    const application = await NestFactory.createApplicationContext(root, { logger: false, abortOnError: false });
    const failure = await node.ended;
    await application.close();
    if (failure) throw failure;
  } finally {
    await node.stop();
  }
}
