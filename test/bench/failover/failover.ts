import { besideNoNats } from '../bench-nats';
import { type Benchmark, type Figure, median, quantile, repeat, withBed } from '../figures';
import { type Shape, Site } from './site';

const DETECTION_MS = { '10ms': 30, '3.3ms': 9.9 };

function measure(shape: Shape, trials: number): Promise<{ outages: number[]; floors: number[] }> {
  return withBed(async (bed) => {
    const site = await new Site(bed, shape).start();
    const floors = await repeat(1, () => site.floor());
    return { floors, outages: await repeat(trials, () => site.powerOff()) };
  });
}

async function besideDetection(work: string, shape: Shape, trials: number): Promise<Figure[]> {
  const { outages, floors } = await measure(shape, trials);
  const detectionMs = DETECTION_MS[shape.bfdInterval as '10ms'];
  const isQuick = median(outages) <= 1.5 * detectionMs;
  const target: Figure['target'] =
    shape.count > 1
      ? ['median 1.5x, p99 under 50 ms', isQuick && quantile(outages, 0.99) < 50]
      : ['median 1.5x', isQuick];
  return [
    { work, unit: 'ms', samples: outages, beside: 'detection', besideSamples: [detectionMs], target },
    besideNoNats((await measure({ ...shape, hasNats: true }, trials)).outages, outages),
    {
      work: 'The longest gap there while nothing fails',
      unit: 'ms',
      samples: floors,
      beside: 'none',
      besideSamples: [0],
    },
  ];
}

const bundlesOn =
  (dataplane: 'ebpf' | 'linux'): Benchmark =>
  ({ trials }) =>
    besideDetection(
      `PE powered off, BFD 10 ms x 3, 1,000 bundles on \`${dataplane}\``,
      { kind: `${dataplane} bundles`, count: 1000, bfdInterval: '10ms' },
      trials,
    );

export const failovers: Record<string, Benchmark> = {
  'ebpf-bundles': bundlesOn('ebpf'),
  'linux-bundles': bundlesOn('linux'),
  'fast-bfd': ({ trials }) =>
    besideDetection('PE powered off, BFD 3.3 ms x 3', { kind: 'ebpf bundles', count: 1, bfdInterval: '3.3ms' }, trials),
  async 'many-pseudowires'({ trials }) {
    const outagesOf = async (count: number, hasNats = false) =>
      (await measure({ kind: 'pseudowires', count, bfdInterval: '10ms', hasNats }, trials)).outages;
    const [one, many] = [await outagesOf(1), await outagesOf(10_000)];
    const work = 'PE powered off, BFD 10 ms x 3, 10,000 pseudowires, end to end';
    const target: Figure['target'] = ['within 15 ms', median(many) - median(one) <= 15];
    return [
      { work, unit: 'ms', samples: many, beside: 'one pseudowire', besideSamples: one, target },
      besideNoNats(await outagesOf(10_000, true), many),
    ];
  },
};
