import { once } from 'node:events';
import { Gateway, until, type Host, type Program, type Testbed } from '../interop/harness';
import { range } from './figures';

/** Long enough for the largest sizes. */
export const TIMEOUT_MS = 600_000;

/** A real-time thread that spins for V8's helper threads takes its core for a second. */
const V8_FLAGS = ['--single-threaded-gc', '--no-memory-reducer'];

export const startPeer = (host: Host, name: string, settings: object, wrapper: string[] = []): Program =>
  host.start(
    name,
    [...wrapper, process.execPath, ...V8_FLAGS, process.env['BELAY_BENCH_PEERS']!, name, JSON.stringify(settings)],
    {
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    },
  );

export async function ask({ child }: Program, order: object = {}): Promise<any> {
  child.send(order);
  return (await once(child, 'message'))[0];
}

/** pe1 to peN at 10.0.0.N, on one bridge in the host `lan`. */
export function lanOf(bed: Testbed, count: number): { lan: Host; hosts: Host[] } {
  const lan = bed.host('lan');
  lan.ip('link add name lan up type bridge');
  const hosts = range(count).map((index) => {
    const host = bed.host(`pe${index + 1}`);
    bed.cable(host, 'eth0', lan, host.name);
    lan.ip(`link set ${host.name} master lan up`);
    host.ip(`addr add 10.0.0.${index + 1}/24 dev eth0`, 'link set eth0 up');
    return host;
  });
  return { lan, hosts };
}

/** A member with `count` bundles, in as many groups as its port numbers need. */
export function member(own: number, count: number, bfd: object = { interval: '300ms' }): Record<string, any> {
  const other = 3 - own;
  const groups = range(Math.max(1, Math.ceil(count / 4000))).map((group) => ({
    id: group + 1,
    members: [`pe${other}`],
    'startup-delay': '10m',
    mlacp: {
      'node-id': own,
      'system-id': '02:00:00:00:00:01',
      bundles: range(Math.min(4000, count - group * 4000)).map((each) => {
        const index = group * 4000 + each;
        return {
          name: `be${index}`,
          roid: each + 1,
          key: index + 1,
          'port-priority': own,
          revertive: true,
          'shares-bridge': true,
          ports: [`ac${index}`],
        };
      }),
    },
  }));
  return {
    dataplane: 'none',
    'router-id': `10.0.0.${own}`,
    peers: { [`pe${other}`]: { address: `10.0.0.${other}`, bfd } },
    'redundancy-groups': groups,
  };
}

/** As `Gateway.start`, with the timeout that a large configuration needs. */
export async function startLarge(pe: Gateway): Promise<void> {
  await pe.start().catch(async () => {
    const { program } = pe;
    await until(`${pe.name} to start`, () => !program.running || program.output.includes('is running'), TIMEOUT_MS);
    if (!program.running) throw new Error(`${pe.name} ended:\n${program.output}`);
  });
}
