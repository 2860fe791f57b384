import { setTimeout as delay } from 'node:timers/promises';
import { askNode } from '@belay/control';
import { chainFile } from '../../libs/sim/src/optical.fixture';
import { BELAY, until } from '../interop/harness';
import { median, repeat, withBed, type Benchmark, type Figure } from './figures';

/** From the report of a dark TE link to the verdict at its dark end, with both nodes in one lab. */
const localise = (fibres: number, trials: number) =>
  withBed(async (bed) => {
    const file = chainFile({
      fibres,
      channel: () => ({ hello: '1s', dead: '20s' }),
      dataLink: () => ({ interface: undefined, allocated: true }),
    });
    const command = [
      process.execPath,
      BELAY,
      'lab',
      bed.write('lab.yaml', JSON.stringify(file)),
      '--data',
      bed.path('lab'),
    ];
    const lab = bed.host('lab').start('lab', command);
    await lab.ready(() => lab.output.includes('stays up'));
    const signal = (level: 'ok' | 'fail') =>
      askNode(bed.path('lab', 'n2'), { type: 'signal', links: ['1'], signal: level });
    const faults = async () => (await askNode(bed.path('lab', 'n2'), { type: 'show', view: 'faults' })).rows!;
    return repeat(trials, async () => {
      await signal('ok');
      await until('no fault', async () => (await faults()).length === 0);
      await delay(1500);
      const cutAt = Date.now();
      await signal('fail');
      await delay(700);
      return Date.parse((await until('the verdict', async () => (await faults())[0])).since) - cutAt;
    });
  });

export const localising: Benchmark = async ({ trials, tenfold }) => {
  const few = Math.ceil(trials / 2);
  const [one, many] = [await localise(1, few), await localise(2000, few)];
  const work = { work: 'Localising a cut of 2,000 data links', unit: 'ms', samples: many };
  const figures: Figure[] = [
    {
      ...work,
      beside: 'one data link',
      besideSamples: one,
      target: ['within 20 ms', median(many) - median(one) <= 20],
    },
  ];
  if (!tenfold) return figures;
  const tenth = await localise(200, few);
  return [
    ...figures,
    { ...work, beside: '200', besideSamples: tenth, target: ['at most 10x', median(many) <= 10 * median(tenth)] },
  ];
};
