import { jetstream, JetStreamApiError, jetstreamManager } from '@nats-io/jetstream';
import type { JetStreamClient, JetStreamManager } from '@nats-io/jetstream';
import type { NatsConnection } from 'nats';
import { BusError, type Bus } from './bus';

export const JETSTREAM_TIMEOUT_MS = 2000;

function connectionOf(bus: Bus): NatsConnection {
  if (!bus.nats) throw new BusError(bus.outage ?? 'closed');
  return bus.nats;
}

const optionsOf = ({ domain }: Bus) => ({ timeout: JETSTREAM_TIMEOUT_MS, checkAPI: false, domain });

/** JetStream in the bus's domain, on its present connection. Throws if there is none. */
export const jetstreamOf = (bus: Bus): JetStreamClient => jetstream(connectionOf(bus), optionsOf(bus));

export const managerOf = async (bus: Bus): Promise<JetStreamManager> =>
  jetstreamManager(connectionOf(bus), optionsOf(bus));

/** For a request that must fail at once if it is not permitted, which nats.js would only time out. */
export const apiSubject = ({ domain }: Bus, request: string): string =>
  `$JS.${domain === undefined ? '' : `${domain}.`}API.${request}`;

export const hasCode = (error: unknown, ...codes: number[]): boolean =>
  error instanceof JetStreamApiError && codes.includes(error.code);

/** Whether JetStream runs on the server or, if a domain is named, in that. */
export async function hasJetStream(bus: Bus): Promise<boolean> {
  if (bus.domain === undefined) return connectionOf(bus).info?.jetstream === true;
  return bus.request(apiSubject(bus, 'INFO'), Buffer.alloc(0), JETSTREAM_TIMEOUT_MS).then(
    () => true,
    ({ kind }: BusError) => kind === 'refused',
  );
}
