import { BELAY, type Host, type Program, type Testbed } from '../interop/harness';
import { type Figure, median } from './figures';

const ADDRESS = '10.0.0.254';
/** For `belay run`. */
export const NATS_FLAGS = ['--nats', `nats://bench@${ADDRESS}:4222`];

/** A server, which it returns, and the `mlacp` service. The PEs reach their host whatever lies between the PEs. */
export async function startFleet(bed: Testbed, host: Host): Promise<Program> {
  const server = host.start('nats', ['nats-server', '-a', ADDRESS, '--auth', 'bench', '-js', '-sd', bed.path('nats')]);
  await server.ready(() => server.output.includes('Server is ready'));
  const service = host.start('mlacp', [process.execPath, BELAY, 'serve', 'mlacp', ...NATS_FLAGS]);
  await service.ready(() => service.output.includes('follows'));
  return server;
}

export const besideNoNats = (samples: number[], without: number[], work = 'The same with NATS'): Figure => ({
  ...{ work, unit: 'ms', samples, beside: 'without', besideSamples: without },
  target: ['within 1 ms', median(samples) - median(without) <= 1],
});
