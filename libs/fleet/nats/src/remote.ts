import { CONTROL_FORMAT, isQuestion, operatorName, replyTimeoutMs } from '@belay/control';
import type { ControlReply, ControlRequest } from '@belay/control';
import { setTimeout as sleep } from 'node:timers/promises';
import { Bus, jsonOf, type BusError } from './bus';
import { PRESENCE_MS } from './messages';
import type { NatsOptions } from './nats-options';
import { ANY, nameIn, subjects } from './subjects';

/** A connection for a command or a console. It fails at once if NATS cannot be reached. */
export const connectClient = (options: NatsOptions): Promise<Bus> => new Bus(options, ['client']).connect();

/** Questions and actions have subjects of their own, so that permissions can tell them apart. */
export async function askRemote(
  bus: Bus,
  node: string,
  request: ControlRequest,
  by = operatorName(),
): Promise<ControlReply> {
  const subject = isQuestion(request) ? subjects.ask(node) : subjects.command(node);
  const envelope = { format: CONTROL_FORMAT, by, request };
  try {
    return jsonOf({ data: await bus.request(subject, envelope, replyTimeoutMs(request)) }) as ControlReply;
  } catch (error) {
    const { kind, message } = error as BusError;
    throw new Error(
      kind === 'no-responder'
        ? `No node called ${node} is connected to NATS at ${bus.servers}.`
        : `Cannot talk to ${node} through NATS: ${message.replace(/\.$/, '')}.`,
    );
  }
}

/** The nodes that are connected now, found by listening for as long as each takes to announce itself. */
export async function findNodes(bus: Bus): Promise<string[]> {
  const nodes = new Set<string>();
  const stop = bus.listen(subjects.presence(ANY), ({ subject }) => nodes.add(nameIn(subject)));
  await sleep(PRESENCE_MS * 1.5);
  stop();
  return [...nodes].sort();
}
