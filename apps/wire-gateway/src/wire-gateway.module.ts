import type { FleetLink, NatsOptions, StreamOptions } from '@belay/nats';
import {
  CircuitTallies,
  type HttpOptions,
  httpSettings,
  HttpThread,
  type Metric,
  nodeMetrics,
  scraperOf,
} from '@belay/http';
import { type RunningNode, runtimeAlarms } from '@belay/runtime';
import { type INestApplicationContext, Inject, Module, type OnApplicationShutdown } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

export type ConnectionOptions = Partial<NatsOptions & StreamOptions & HttpOptions>;

interface Connections {
  link?: FleetLink;
  server?: HttpThread;
}

const CONNECTIONS = Symbol("the node's connections");

const linkMetrics = (link: FleetLink): Metric[] => [
  { name: 'belay_nats_connected', help: '1 while connected to NATS.', read: () => Number(link.isConnected) },
  { name: 'belay_log_unshipped_records', help: 'Records that JetStream lacks.', read: () => link.unshippedRecords },
];

function serve(server: HttpThread, node: RunningNode, link?: FleetLink): void {
  const { request, name, logger } = node;
  const metrics = scraperOf({ node: name }, [...nodeMetrics(request), ...(link ? linkMetrics(link) : [])]);
  const unready = async (): Promise<string[]> => {
    const { status, message } = await request({ type: 'status', isBrief: true }, 'a probe');
    return status?.unready ?? [message];
  };
  const tallies = new CircuitTallies(request);
  node.onRecord((record) => tallies.add(record));
  let raised: string | undefined;
  server.serve({
    metrics,
    unready,
    request,
    circuits: () => tallies.read(),
    serving: (url) => logger.info({ url }, `serving ${url}`),
    fault(message) {
      if (message !== raised) node.alarm(runtimeAlarms.httpUnavailable, 'http', message);
      raised = message;
    },
  });
}

/** Holds the node's connections to NATS and HTTP, and closes them on shutdown. */
@Module({})
class WireGatewayModule implements OnApplicationShutdown {
  constructor(@Inject(CONNECTIONS) private readonly connections: Connections) {}

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.connections.server?.close(), this.connections.link?.close()]);
  }
}

/** Starts the NestJS application around a running node. */
export type Connect = (node: RunningNode) => Promise<INestApplicationContext>;

/** Loads the NATS client and the HTTP server only if they are asked for. Rejects for options that cannot work. */
export async function applicationOf(options: ConnectionOptions, build: string): Promise<Connect> {
  const { nats, http } = options;
  const fleet = nats === undefined ? undefined : { ...options, nats };
  const server = http === undefined ? undefined : new HttpThread(httpSettings({ ...options, http }), build);
  await Promise.all([server?.started(), fleet && import('@belay/nats').then(({ serversOf }) => serversOf(fleet))]);
  return async (node) => {
    const link = fleet && (await (await import('@belay/nats')).joinFleet(node, { ...fleet, logger: node.logger }));
    if (server) serve(server, node, link);
    const root = { module: WireGatewayModule, providers: [{ provide: CONNECTIONS, useValue: { link, server } }] };
    return NestFactory.createApplicationContext(root, { logger: false, abortOnError: false });
  };
}
