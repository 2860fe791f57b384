import { setImmediate as nextTurn } from 'node:timers/promises';
import { busy, type ControlReply, invalid } from '@belay/control';
import type { Logger } from '@belay/logging';
import { Bus } from './bus';
import type { NatsOptions } from './nats-options';
import { serveRequests } from './requests';

export interface FirstSettings<Loaded> {
  loaded: Loaded;
  /** Tells the provisioner that the node has started, or why it could not, and leaves NATS. */
  answer(failure?: Error): Promise<void>;
}

/** Waits until a provisioner sends settings that `load` does not throw for. Until then the node does not announce itself. */
export function awaitFirstSettings<Loaded>(
  node: string,
  options: NatsOptions,
  logger: Logger,
  load: (resource: { name: string; content: string }) => Loaded,
): Promise<FirstSettings<Loaded>> {
  const bus = new Bus(options, ['gateway', node], logger);
  const message = `${node} has no revision and no section in its file, and waits for its ProviderEdge.`;
  let isStarting = false;
  logger.warn(message);
  return new Promise((resolve) => {
    serveRequests(bus, node, (request) => {
      if (isStarting) return busy(`${node} is starting.`);
      if (request.type !== 'settings' || request.content === undefined)
        return { ok: false, awaitsSettings: true, message };
      let loaded: Loaded;
      try {
        loaded = load({ name: request.resource, content: request.content });
      } catch (error) {
        return invalid((error as Error).message);
      }
      isStarting = true;
      return new Promise<ControlReply>((reply) => {
        const answer = async (failure?: Error): Promise<void> => {
          reply({
            ok: !failure,
            message: failure ? `${node} cannot start: ${failure.message}` : `${node} has started.`,
          });
          await nextTurn();
          await bus.close();
        };
        resolve({ loaded, answer });
      });
    });
    void bus.keepConnected();
  });
}
