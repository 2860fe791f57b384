import { execFileSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { BELAY, Gateway } from '../interop/harness';
import { member } from './bench-network';
import { median, repeat, stepsOf, timed, withBed, type Benchmark } from './figures';

export const start: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const [pe1, pe2] = bed
      .pair('pe1', 'pe2')
      .map((host, index) => new Gateway(host, member(index + 1, 1, { interval: '50ms' }))) as [Gateway, Gateway];
    await pe1.start();
    const startedAt = await repeat(trials, async () => {
      const at = Date.now();
      await pe2.start();
      await pe2.row('iccp', { state: 'OPERATIONAL' });
      await delay(200);
      await pe2.program.stop();
      return at;
    });
    const synchronizedAt = [...stepsOf(pe2.data)]
      .filter(({ transitions }) => transitions.some(({ to }) => to === 'SYNCHRONIZED'))
      .map(({ time }) => time);
    const starts = startedAt.map((at) => synchronizedAt.find((time) => time >= at)! - at);
    const run = (...words: string[]) => repeat(trials * 2, () => timed(() => execFileSync(process.execPath, words)));
    const [bare, shows] = [await run('-e', '0'), await run(BELAY, 'show', 'mlacp', '--data', pe1.data)];
    const beside = { unit: 'ms', beside: '`node -e 0`', besideSamples: bare };
    return [
      {
        work: 'Start until synchronized with a running peer',
        samples: starts,
        ...beside,
        target: ['under 1 s', median(starts) < 1000],
      },
      { work: '`belay show`', samples: shows, ...beside, target: ['under 3x', median(shows) < 3 * median(bare)] },
    ];
  });
