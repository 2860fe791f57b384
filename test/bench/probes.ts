import { setTimeout as delay } from 'node:timers/promises';
import { KernelNetwork, serviceOf, until, type Gateway } from '../interop/harness';
import { startLarge, TIMEOUT_MS } from './bench-network';
import { median, processorMs, range, repeat, thousands, withBed, type Benchmark } from './figures';

const COUNT = 10_000;
const VLANS_A_PORT = 4000;
const SAMPLE_MS = 3000;

/**
 * The share of a core that each of two gateways takes, on average. On veths the kernel's work for a packet, up to the
 * receiver's socket, is charged to its sender.
 */
const loadWith = (probe: false | undefined) =>
  withBed(async (bed) => {
    const network = new KernelNetwork(bed, 2, 'mpls');
    const { pes } = network;
    pes.forEach((pe, index) => {
      for (const port of range(Math.ceil(COUNT / VLANS_A_PORT))) network.customer(`ce${index}${port}`, pe, `ac${port}`);
      pe.config['services'] = range(COUNT).map((at) => {
        const attachment = { port: `ac${Math.floor(at / VLANS_A_PORT)}`, vlan: 1 + (at % VLANS_A_PORT) };
        return serviceOf(at + 1, [`pe${2 - index}`], attachment, { probe });
      });
    });
    const isReady = async (pe: Gateway): Promise<boolean> =>
      (await pe.show('pw')).every((row) => row.role === 'active' && row.probe === (probe === false ? 'off' : 'Up'));
    await Promise.all(pes.map(startLarge));
    for (const pe of pes) await until('every pseudowire', () => delay(1000).then(() => isReady(pe)), TIMEOUT_MS);
    await delay(5000);
    const used = (): number => processorMs(...pes.map(({ program }) => program)) / pes.length;
    const percents = await repeat(5, (before = used()) =>
      delay(SAMPLE_MS).then(() => ((used() - before) / SAMPLE_MS) * 100),
    );
    if (pes.some(({ program }) => /pw-probe .* -> Down/.test(program.output))) throw new Error('a probe failed');
    return percents;
  });

export const probes: Benchmark = async () => {
  const [samples, besideSamples] = [await loadWith(undefined), await loadWith(false)];
  return [
    {
      work: `A gateway with ${thousands(COUNT)} pseudowires, each probed at 1 s x 3`,
      unit: '% of a core',
      samples,
      beside: '`probe: false`',
      besideSamples,
      target: ['under 15%', median(samples) < 15],
    },
  ];
};
