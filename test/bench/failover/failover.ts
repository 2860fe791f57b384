import { besideNoNats } from '../bench-nats';
import { type Benchmark, type Figure, median, quantile, repeat, thousands, withBed } from '../figures';
import { type Shape, Site } from './site';
import { lengthsOf, type Outage, worstBesideStall } from './stalls';

const DETECTION_MS = { '10ms': 30, '3.3ms': 9.9 };
const QUIET_MS = 120_000;

interface Run {
  outages: Outage[];
  samples: number[];
  floorMs: number;
  peakMb: number;
}

const measure = (shape: Shape, trials: number): Promise<Run> =>
  withBed(async (bed) => {
    const site = await new Site(bed, shape).start();
    const [floor, { peakMb }] = [await site.floor(), site];
    const outages = await repeat(trials, () => site.powerOff());
    const told = outages.map(({ ms, stallMs }) => `${ms.toFixed(1)} (${stallMs.toFixed(0)})`);
    console.error(`${JSON.stringify(shape)}, each outage (and stall) in ms: ${told.join(', ')}`);
    return { outages, samples: lengthsOf(outages), floorMs: floor.ms, peakMb };
  });

/** The rows that follow a failover's own. */
async function around(usual: Run, shape: Shape): Promise<Figure[]> {
  const trials = usual.samples.length;
  const figures: Figure[] = [
    worstBesideStall(usual.outages),
    {
      ...{ work: 'The longest gap there while nothing fails', unit: 'ms', samples: [usual.floorMs] },
      ...{ beside: 'none', besideSamples: [0] },
    },
  ];
  if (shape.kind === 'linux bundles') return figures;
  return [...figures, besideNoNats((await measure({ ...shape, hasNats: true }, trials)).samples, usual.samples)];
}

async function besideATenth(shape: Shape, trials: number): Promise<Figure[]> {
  const [small, large] = [await measure({ ...shape, count: shape.count / 10 }, trials), await measure(shape, trials)];
  const tenTimes = (work: string, unit: string, read: (run: Run) => number[]): Figure => ({
    ...{ work: `${work} with ${thousands(shape.count)} ${shape.kind}`, unit, samples: read(large) },
    ...{ beside: thousands(shape.count / 10), besideSamples: read(small) },
    target: ['at most 10x', median(read(large)) <= 10 * median(read(small))],
  });
  return [tenTimes('The outage', 'ms', (run) => run.samples), tenTimes('Memory', 'MB', (run) => [run.peakMb])];
}

const besideDetection =
  (work: string, shape: Shape): Benchmark =>
  async ({ trials }) => {
    const usual = await measure(shape, trials);
    const [{ samples }, detectionMs] = [usual, DETECTION_MS[shape.bfdInterval as '10ms']];
    const isQuick = median(samples) <= 1.5 * detectionMs;
    const target: Figure['target'] =
      shape.count > 1
        ? ['median 1.5x, p99 under 50 ms', isQuick && quantile(samples, 0.99) < 50]
        : ['median 1.5x', isQuick];
    return [
      { work, unit: 'ms', samples, beside: 'detection', besideSamples: [detectionMs], target },
      ...(await around(usual, shape)),
    ];
  };

const bundlesOn = (dataplane: 'ebpf' | 'linux'): Benchmark =>
  besideDetection(`PE powered off, BFD 10 ms x 3, 1,000 bundles on \`${dataplane}\``, {
    kind: `${dataplane} bundles`,
    count: 1000,
    bfdInterval: '10ms',
  });

const draining = (shape: Shape, trials: number): Promise<Figure[]> =>
  withBed(async (bed) => {
    const site = await new Site(bed, shape).start();
    const drains = await repeat(trials, () => site.drain());
    return [
      {
        ...{
          work: `Outage in a drain of ${thousands(shape.count)} ${shape.kind}`,
          unit: 'ms',
          samples: lengthsOf(drains),
        },
        ...{ beside: 'the whole drain', besideSamples: drains.map(({ drainMs }) => drainMs) },
      },
    ];
  });

export const failovers: Record<string, Benchmark> = {
  'ebpf-bundles': bundlesOn('ebpf'),
  'linux-bundles': bundlesOn('linux'),
  'fast-bfd': besideDetection('PE powered off, BFD 3.3 ms x 3', {
    kind: 'ebpf bundles',
    count: 1,
    bfdInterval: '3.3ms',
  }),
  async 'many-pseudowires'({ trials }) {
    const shape: Shape = { kind: 'pseudowires', count: 10_000, bfdInterval: '10ms' };
    const [one, many] = [await measure({ ...shape, count: 1 }, trials), await measure(shape, trials)];
    const work = 'PE powered off, BFD 10 ms x 3, 10,000 pseudowires, end to end';
    const target: Figure['target'] = ['within 15 ms', median(many.samples) - median(one.samples) <= 15];
    return [
      { work, unit: 'ms', samples: many.samples, beside: 'one pseudowire', besideSamples: one.samples, target },
      ...(await around(many, shape)),
    ];
  },
  // The keepalives of 10,000 bundles, or of 100,000 pseudowires, would leave nothing of two cores.
  'failover-growth': async ({ trials }) => [
    ...(await besideATenth({ kind: 'ebpf bundles', count: 4000, bfdInterval: '10ms' }, trials)),
    ...(await besideATenth({ kind: 'pseudowires', count: 10_000, bfdInterval: '10ms' }, trials)),
  ],
  drains: async ({ trials }) => [
    ...(await draining({ kind: 'ebpf bundles', count: 1000, bfdInterval: '10ms' }, trials)),
    ...(await draining({ kind: 'pseudowires', count: 10_000, bfdInterval: '10ms' }, trials)),
  ],
  'quiet-log': () =>
    withBed(async (bed) => {
      const site = await new Site(bed, { kind: 'linux bundles', count: 1000, bfdInterval: '50ms' }).start();
      const kbAnHour = ((await site.quietLogBytes(QUIET_MS)) / 1000) * (3_600_000 / QUIET_MS);
      return [
        {
          ...{ work: 'Log of a quiet node with 1,000 bundles, from two minutes', unit: 'kB an hour' },
          ...{ samples: [kbAnHour], beside: 'the limit', besideSamples: [1000] },
          target: ['under 1 MB', kbAnHour < 1000],
        },
      ];
    }),
};
