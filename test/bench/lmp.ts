import { setTimeout as delay } from 'node:timers/promises';
import { askNode } from '@belay/control';
import { Gateway, range, until } from '../interop/harness';
import { startLarge } from './bench-network';
import { median, repeat, stepsOf, withBed, type Benchmark, type Figure } from './figures';

/** One of two nodes, with TE links numbered from 1. Their data links have no interface, so `belay signal` darkens them. */
function nodeOf(own: number, teLinks: number, dataLinksEach: number, hello: object): object {
  const other = 3 - own;
  const teLink = (index: number) => ({
    id: index + 1,
    'remote-id': index + 1,
    'data-links': range(dataLinksEach)
      .map((fibre) => (index + 1) * 10_000 + fibre)
      .map((id) => ({ id, 'remote-id': id, allocated: true })),
  });
  const neighbor = {
    'node-id': `10.0.0.${other}`,
    'control-channels': [{ id: 100, address: `10.0.0.${other}`, ...hello }],
    'te-links': range(teLinks).map(teLink),
  };
  return { 'router-id': `10.0.0.${own}`, lmp: { neighbors: { [`n${other}`]: neighbor } } };
}

/** From the report of dark TE links to the last verdict at their dark end. */
const localise = (
  teLinks: number,
  dataLinksEach: number,
  trials: number,
  hello: object = { hello: '1s', dead: '20s' },
) =>
  withBed(async (bed) => {
    const nodes = bed
      .pair('n1', 'n2')
      .map((host, index) => new Gateway(host, nodeOf(index + 1, teLinks, dataLinksEach, hello)));
    const dark = nodes[1]!;
    await Promise.all(nodes.map(startLarge));
    await until('every TE link', async () =>
      (await dark.show('lmp'))[0].teLinks.every(({ state }: any) => state === 'Up'),
    );
    const links = range(teLinks).map((index) => String(index + 1));
    const signal = (level: 'ok' | 'fail') => askNode(dark.data, { type: 'signal', links, signal: level });
    const faults = () => dark.show('faults');
    const samples = await repeat(trials, async () => {
      await signal('ok');
      await until('no fault', async () => (await faults()).length === 0);
      await delay(1500);
      const cutAt = Date.now();
      await signal('fail');
      await delay(700);
      await until('every verdict', async () => (await faults()).length === teLinks);
      return Math.max(...(await faults()).map(({ since }) => Date.parse(since))) - cutAt;
    });
    const transitions = nodes.flatMap(({ data }) => [...stepsOf(data)].flatMap((step) => step.transitions));
    return {
      samples,
      drops: transitions.filter(({ kind, from }) => kind === 'lmp-control-channel' && from === 'Up').length,
    };
  });

export const localising: Benchmark = async ({ trials, tenfold }) => {
  const few = Math.ceil(trials / 2);
  const [{ samples: one }, { samples: many }] = [await localise(1, 1, few), await localise(1, 2000, few)];
  const figures: Figure[] = [
    {
      work: 'Localising a cut of 2,000 data links',
      unit: 'ms',
      samples: many,
      beside: 'one data link',
      besideSamples: one,
      target: ['within 20 ms', median(many) - median(one) <= 20],
    },
  ];
  if (!tenfold) return figures;
  const { samples: tenTimes } = await localise(10, 2000, few);
  // The hold-off is the same at every size, and would make the ratio between sizes look too good.
  const growth = (median(tenTimes) - median(one)) / (median(many) - median(one));
  return [
    ...figures,
    {
      work: 'Localising a cut of 20,000 data links in ten TE links',
      unit: 'ms',
      samples: tenTimes,
      beside: '2,000',
      besideSamples: many,
      target: ['at most 10x the time beyond one data link', growth <= 10],
    },
  ];
};

/** Each TE link is a message of its own. The control channel has its default timers, which a flood would outlast. */
export const manyTeLinks: Benchmark = async ({ trials }) => {
  const few = Math.ceil(trials / 2);
  const [usual, many] = [await localise(400, 1, few, {}), await localise(4000, 1, few, {})];
  const drops = usual.drops + many.drops;
  return [
    {
      work: `Localising 4,000 TE links that fail at once, with ${drops} control channels dropped`,
      unit: 'ms',
      samples: many.samples,
      beside: '400',
      besideSamples: usual.samples,
      target: ['at most 10x, and none dropped', drops === 0 && median(many.samples) <= 10 * median(usual.samples)],
    },
  ];
};
