import { connectClient, LOG_STREAM, type Bus } from '@belay/nats';
import { jetstreamManager, type StreamInfo } from '@nats-io/jetstream';
import { findNatsServer, HOW_TO_GET_NATS } from '../../../tools/nats-server.js';
import type { Program } from '../../interop/harness/program';
import type { Bed } from './bed';
import { type Cable, cable } from './cable';

const routesTo = (hosts: string[]): string => `routes: ${JSON.stringify(hosts.map((host) => `nats://${host}:6222`))}`;

/** One real server, or a cluster of them. */
export class Nats {
  readonly addresses: string[];
  readonly servers: Program[] = [];
  readonly url: string;
  /** By a server's address, where it differs from the usual. */
  private readonly routing = new Map<string, string>();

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
    this.addresses.forEach((address, index) => {
      if (this.servers[index]?.running) return;
      const routing = this.routing.get(address) ?? `listen: "${address}:6222", ${routesTo(this.addresses)}`;
      const cluster = `cluster { name: test, no_advertise: ${!this.options.advertise}, ${routing} }`;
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

  /** Starts a server again, with all its routes to and from the others in one cable. Its clients do not need that. */
  async behindCable(index: number): Promise<Cable> {
    const { bed, addresses } = this;
    const own = addresses[index]!;
    const others = addresses.filter((each) => each !== own).map((host) => [bed.newAddress(), host] as const);
    await this.servers[index]!.stop();
    const strands = await Promise.all([
      cable(bed, { host: own, port: 6222 }, [{ host: own, port: 6223 }]),
      ...others.map(([near, host]) => cable(bed, { host: near, port: 6222 }, [{ host, port: 6222 }])),
    ]);
    this.routing.set(own, `listen: "${own}:6223", advertise: "${own}:6222", ${routesTo(others.map(([near]) => near))}`);
    await this.start();
    return { setCut: (cut) => strands.forEach((strand) => strand.setCut(cut)) };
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

/** A way to the servers that can be cut. */
export async function cuttablePath(bed: Bed, { addresses }: Nats): Promise<Cable & { url: string }> {
  const host = bed.newAddress();
  const servers = addresses.map((address) => ({ host: address, port: 4222 }));
  return { url: `nats://${host}:4222`, ...(await cable(bed, { host, port: 4222 }, servers)) };
}
