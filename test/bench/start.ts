import { execFileSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { BELAY, Gateway, until } from '../interop/harness';
import { member, TIMEOUT_MS, startLarge } from './bench-network';
import { median, repeat, stepsOf, timed, withBed, type Benchmark, type Figure } from './figures';

const timeNode = (trials: number, ...words: string[]) =>
  repeat(trials, () => timed(() => execFileSync(process.execPath, words, { maxBuffer: 1 << 28 })));

/** pe2 joins a running pe1 again and again. */
const joinWith = (bundles: number, trials: number) =>
  withBed(async (bed) => {
    const [pe1, pe2] = bed
      .pair('pe1', 'pe2')
      .map((host, index) => new Gateway(host, member(index + 1, bundles, { interval: '50ms' }))) as [Gateway, Gateway];
    await startLarge(pe1);
    const startedAt = await repeat(trials, async () => {
      const at = Date.now();
      await startLarge(pe2);
      await until('the synchronization', () => pe2.program.output.includes('-> SYNCHRONIZED'), TIMEOUT_MS);
      await pe2.program.stop();
      await delay(200 + bundles / 2);
      return at;
    });
    const synchronizedAt = [...stepsOf(pe2.data)]
      .filter(({ transitions }) => transitions.some(({ to }) => to === 'SYNCHRONIZED'))
      .map(({ time }) => time);
    return {
      starts: startedAt.map((at) => synchronizedAt.find((time) => time >= at)! - at),
      shows: await timeNode(trials * 2, BELAY, 'show', 'mlacp', '--data', pe1.data),
    };
  });

export const start: Benchmark = async ({ trials, tenfold }) => {
  const { starts, shows } = await joinWith(1, trials);
  const bare = await timeNode(trials * 2, '-e', '0');
  const beside = { unit: 'ms', beside: '`node -e 0`', besideSamples: bare };
  const figures: Figure[] = [
    {
      work: 'Start until synchronized with a running peer',
      samples: starts,
      ...beside,
      target: ['under 1 s', median(starts) < 1000],
    },
    { work: '`belay show`', samples: shows, ...beside, target: ['under 3x', median(shows) < 3 * median(bare)] },
  ];
  if (!tenfold) return figures;
  const [usual, large] = [await joinWith(400, 3), await joinWith(4000, 3)];
  const growth = (work: string, key: keyof typeof usual): Figure => ({
    work: `${work} with 4,000 bundles`,
    unit: 'ms',
    samples: large[key],
    beside: '400',
    besideSamples: usual[key],
    target: ['at most 10x', median(large[key]) <= 10 * median(usual[key])],
  });
  return [...figures, growth('Start until synchronized', 'starts'), growth('`belay show`', 'shows')];
};
