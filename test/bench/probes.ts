import { setTimeout as delay } from 'node:timers/promises';
import { Gateway, serviceOf, until } from '../interop/harness';
import { startLarge, TIMEOUT_MS } from './bench-network';
import { median, processorMs, range, repeat, thousands, withBed, type Benchmark } from './figures';

const COUNT = 10_000;
const VLANS_A_PORT = 4000;
const SAMPLE_MS = 2000;
/** For the snapshot and the garbage of the start. */
const SETTLE_MS = 8000;

/**
 * The share of a core that each of two gateways takes, on average. On veths the kernel's work for a packet, up to the
 * receiver's socket, is charged to its sender.
 */
const loadWith = (probe: false | undefined) =>
  withBed(async (bed) => {
    const pes = bed.pair('pe1', 'pe2').map((host, index) => {
      host.ip('link set eth0 mtu 1600');
      for (const port of range(Math.ceil(COUNT / VLANS_A_PORT)))
        host.ip(`link add ac${port} type veth peer name ce${port}`, `link set ce${port} up`);
      const services = range(COUNT).map((at) => {
        const attachment = { port: `ac${Math.floor(at / VLANS_A_PORT)}`, vlan: 1 + (at % VLANS_A_PORT) };
        return serviceOf(at + 1, ['far'], attachment, { probe });
      });
      const peers = { far: { address: `10.0.0.${2 - index}` } };
      return new Gateway(host, { 'router-id': `10.0.0.${index + 1}`, dataplane: 'ebpf', peers, services });
    });
    const isReady = async (pe: Gateway): Promise<boolean> =>
      (await pe.show('pw')).every((row) => row.role === 'active' && row.probe === (probe === false ? 'off' : 'Up'));
    await Promise.all(pes.map(startLarge));
    for (const pe of pes) await until('every pseudowire', () => delay(1000).then(() => isReady(pe)), TIMEOUT_MS);
    await delay(SETTLE_MS);
    const used = (): number => processorMs(...pes.map(({ program }) => program)) / pes.length;
    const percents = await repeat(5, (before = used()) =>
      delay(SAMPLE_MS).then(() => ((used() - before) / SAMPLE_MS) * 100),
    );
    if (pes.some(({ program }) => /pw-probe .* -> Down/.test(program.output))) throw new Error('a probe failed');
    return percents;
  });

export const probes: Benchmark = async () => {
  const [probing, besideSamples] = [await loadWith(undefined), await loadWith(false)];
  const samples = probing.map((percent) => percent - median(besideSamples));
  return [
    {
      work: `What probing ${thousands(COUNT)} pseudowires at 1 s x 3 adds to a gateway`,
      unit: '% of a core',
      samples,
      beside: 'that gateway with `probe: false`',
      besideSamples,
      target: ['under 15%', median(samples) < 15],
    },
  ];
};
