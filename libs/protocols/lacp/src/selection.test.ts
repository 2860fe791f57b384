import { dataplaneReasons } from '@belay/dataplane';
import { expect, test } from 'vitest';
import { LacpState, NO_PARTNER } from './messages';
import { select, type Candidate } from './selection';

const to = (name: string, system: string, isAttached = false, state: number = LacpState.aggregation): Candidate => ({
  name,
  fault: undefined,
  isAttached,
  partner: { ...NO_PARTNER, system, state },
});
const chosen = (ports: Candidate[], limits = {}) =>
  select(ports, { minLinks: 1, ...limits } as any).chosen.map(({ name }) => name);

test('the partner with the most ports is taken, and a miswired port says why it is not', () => {
  const ports = [to('a', 'other'), to('b', 'ce'), to('c', 'ce')];
  expect(chosen(ports)).toEqual(['b', 'c']);
  expect(ports[0]!.fault!.text).toMatch('a and b lead to different partners');
});

test('an attached port keeps its place against a majority and within max-links', () => {
  expect(chosen([to('a', 'other'), to('b', 'other'), to('c', 'ce', true)])).toEqual(['c']);
  expect(chosen([to('a', 'ce'), to('b', 'ce', true)], { maxLinks: 1 })).toEqual(['b']);
});

test('links that the partner calls individual are not bundled', () => {
  expect(chosen([to('a', 'ce', false, 0), to('b', 'ce', false, 0)])).toEqual(['a']);
});

test('below min-links nothing is chosen', () => {
  const ports = [to('a', 'ce'), { ...to('b', 'ce'), fault: dataplaneReasons.noCarrier('b') }];
  expect(select(ports, { minLinks: 2 } as any)).toMatchObject({
    chosen: [],
    obstacle: { text: '1 of the 2 links that it needs work: b has no carrier' },
  });
});
