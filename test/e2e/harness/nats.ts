import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { connectClient, LOG_STREAM, type Bus } from '@belay/nats';
import { jetstreamManager, type StreamInfo } from '@nats-io/jetstream';
import { findNatsServer, HOW_TO_GET_NATS } from '../../../tools/nats-server.js';
import type { Program } from '../../interop/harness/program';
import type { Bed } from './bed';

/** One real server, or a cluster of them. */
export class Nats {
  readonly addresses: string[];
  readonly servers: Program[] = [];
  readonly url: string;

  /** `extra` is added to each server's configuration. */
  constructor(
    private readonly bed: Bed,
    count = 1,
    private readonly extra: string | ((address: string) => string) = '',
    private readonly options = { advertise: false },
  ) {
    this.addresses = Array.from({ length: count }, () => bed.newAddress());
    this.url = this.addresses.map((address) => `nats://${address}:4222`).join(',');
  }

  /** Starts the servers that are not running. */
  async start(): Promise<this> {
    const binary = findNatsServer();
    if (!binary) throw new Error(HOW_TO_GET_NATS);
    const routes = JSON.stringify(this.addresses.map((address) => `nats://${address}:6222`));
    this.addresses.forEach((address, index) => {
      if (this.servers[index]?.running) return;
      const cluster = `cluster { name: test, listen: "${address}:6222", no_advertise: ${!this.options.advertise}, routes: ${routes} }`;
      const lines = [
        `server_name: n${index}, listen: "${address}:4222", jetstream { store_dir: "${this.bed.path(address)}" }`,
        this.addresses.length > 1 ? cluster : '',
        typeof this.extra === 'string' ? this.extra : this.extra(address),
      ];
      const file = this.bed.write(`${address}.conf`, lines.join('\n'));
      this.servers[index] = this.bed.start(`nats ${index}`, [binary, '-c', file]);
    });
    await Promise.all(this.servers.map((server) => server.ready(() => server.output.includes('Server is ready'))));
    return this;
  }

  async kill(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.destroy()));
  }

  async withClient<Result>(use: (bus: Bus) => Promise<Result>): Promise<Result> {
    const bus = await connectClient({ nats: this.url });
    return use(bus).finally(() => bus.close());
  }

  stream(): Promise<StreamInfo> {
    return this.withClient(async (bus) =>
      (await jetstreamManager(bus.nats!, { timeout: 1000 })).streams.info(LOG_STREAM),
    );
  }
}

/** A way to the servers that can be cut as a cable is: nothing passes, and nothing is closed. */
export async function cuttablePath(
  bed: Bed,
  { addresses }: Nats,
): Promise<{ url: string; setCut(cut: boolean): void }> {
  const address = bed.newAddress();
  const sockets = new Set<Socket>();
  let [isCut, turn] = [false, 0];
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: addresses[turn++ % addresses.length], port: 4222, noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from);
      from.on('data', (data) => to.write(data)).on('error', () => undefined);
      from.on('close', () => sockets.delete(from) && to.destroy());
      if (isCut) from.pause();
    }
  });
  await once(server.listen(4222, address), 'listening');
  bed.onClose(() => server.close() && sockets.forEach((socket) => socket.destroy()));
  return {
    url: `nats://${address}:4222`,
    setCut(cut) {
      isCut = cut;
      for (const socket of sockets) socket[cut ? 'pause' : 'resume']();
    },
  };
}
