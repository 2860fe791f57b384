import { connect as connectTcp, isIP } from 'node:net';
import { pipeline } from 'node:stream';
import { connect, type NatsConnection, type NodeConnectionOptions } from 'nats';
import split from 'split2';
import { credentialsOf, serversOf, type NatsOptions } from './nats-options';

export const CONNECT_TIMEOUT_MS = 3000;
const DEFAULT_PORT = 4222;
const MAX_GREETING_BYTES = 1 << 20;

interface Server {
  /** `HOST` or `HOST:PORT`. */
  place: string;
  /** What its certificate must name. */
  name: string;
}

export interface Dialled {
  connection: NatsConnection;
  /** How it was made, with one server. */
  settings: NodeConnectionOptions & { servers: string };
}

const hostOf = (place: string): string => new URL(`nats://${place}`).hostname.replace(/^\[(.*)\]$/, '$1');

/** Reads the INFO line with which a server greets, and hangs up. */
async function offersTls(place: string): Promise<boolean> {
  const port = Number(new URL(`nats://${place}`).port || DEFAULT_PORT);
  const socket = connectTcp({ host: hostOf(place), port });
  const timeout = setTimeout(() => socket.destroy(new Error('timeout')), CONNECT_TIMEOUT_MS);
  try {
    const lines = pipeline(socket, split({ maxLength: MAX_GREETING_BYTES }), () => undefined);
    for await (const greeting of lines) return /"tls_(required|available)":\s*true/.test(greeting);
  } catch (error) {
    if (socket.bytesRead <= MAX_GREETING_BYTES) throw error;
  } finally {
    clearTimeout(timeout);
    socket.destroy();
  }
  throw new Error('it did not greet as a NATS server does');
}

/**
 * Makes each connection, to one server at a time. nats.js would check the certificate of a server that is given by
 * its IP address against "localhost", and takes one set of TLS options for all servers.
 */
export class Dialler {
  readonly places: string[];
  private discovered: Server[] = [];
  private last?: Server;

  /** Throws for options that cannot work whatever the files hold. */
  constructor(
    private readonly options: NatsOptions,
    private readonly common: NodeConnectionOptions,
  ) {
    this.places = serversOf(options);
  }

  /** Tries each server once, the one that was just lost last. The files are read anew, so they may come late or change. */
  async dial(): Promise<Dialled> {
    const credentials = credentialsOf(this.options);
    const given = this.places.map((place) => ({ place, name: hostOf(place) }));
    const all = [...given, ...this.discovered.filter(({ place }) => !this.places.includes(place))];
    const turns = all.map((server) => ({ server, turn: server.place === this.last?.place ? 1 : Math.random() }));
    let failure: unknown;
    for (const { server } of turns.sort((a, b) => a.turn - b.turn)) {
      try {
        const settings = {
          ...this.common,
          ...credentials,
          ...(await tlsFor(server, credentials)),
          servers: server.place,
          reconnect: false,
        };
        const connection = await connect({ ...settings });
        this.last = server;
        void this.followCluster(server, connection);
        return { connection, settings };
      } catch (error) {
        if (failure === undefined || given.includes(server)) failure = error;
      }
    }
    throw failure;
  }

  private async followCluster(server: Server, connection: NatsConnection): Promise<void> {
    this.learn(server, connection.info?.connect_urls ?? []);
    for await (const { type } of connection.status()) {
      if (type === 'update' && connection.info) this.learn(server, connection.info.connect_urls ?? []);
    }
  }

  /** As in NATS's own clients, a server discovered by IP address must have the DNS name of the server that announced it. */
  private learn(teller: Server, places: string[]): void {
    this.discovered = places
      .filter((place) => URL.canParse(`nats://${place}`))
      .map((place) => ({ place, name: isIP(hostOf(place)) && !isIP(teller.name) ? teller.name : hostOf(place) }));
  }
}

async function tlsFor({ place, name }: Server, { tls }: NodeConnectionOptions): Promise<NodeConnectionOptions> {
  // Where no TLS is asked for, nats.js takes it if it is offered, and gets a DNS name right by itself.
  if (!tls && !isIP(hostOf(place))) return {};
  if (!tls && !(await offersTls(place))) return { tls: null };
  // nats.js hands these to tls.connect, which checks against `servername` or else `host` (RFC 6066, 3: no IP in SNI).
  return { tls: { ...tls, ...(isIP(name) ? { host: name } : { servername: name }) } as NodeConnectionOptions['tls'] };
}
