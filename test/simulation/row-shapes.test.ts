import { setFlagsFromString } from 'node:v8';
import { expect, test } from 'vitest';
import { groupFile, networkOf } from '../../libs/testbed/sim/src/network.fixture';

const ROWS = 60;

setFlagsFromString('--allow-natives-syntax');
const haveSameClass = new Function('a', 'b', 'return %HaveSameMap(a, b)');

function withServices() {
  const file = groupFile({ bundles: ROWS });
  const ids = Array.from({ length: ROWS }, (_, index) => index + 1);
  const servicesTo = (peers: string[], more = (_id: number) => ({})) =>
    ids.map((id) => ({ name: `s${id}`, pseudowires: peers.map((peer) => ({ peer, 'pw-id': id })), ...more(id) }));
  for (const node of Object.values(file.nodes)) {
    node.peers.pe3 = { address: '10.0.0.3' };
    node.services = servicesTo(['pe3'], (id) => ({ redundancy: { group: 100, roid: 1000 + id } }));
  }
  const peers = { pe1: { address: '10.0.0.1' }, pe2: { address: '10.0.0.2' } };
  file.nodes['pe3'] = { 'router-id': '10.0.0.3', peers, services: servicesTo(['pe1', 'pe2']) };
  return file;
}

/** A hidden class for each row makes a failover three times slower, and shows in no result. */
test('rows with the same fields share their hidden classes', () => {
  const { world, wait } = networkOf(withServices());
  world.startAll();
  wait(6000);
  const classes = new Map<string, object[]>();
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    Object.values(value).forEach(visit);
    if (Array.isArray(value)) return;
    const fields = String(Object.keys(value));
    const known = classes.get(fields) ?? [];
    if (!known.some((other) => haveSameClass(other, value))) classes.set(fields, [...known, value]);
  };
  for (const unit of ['gateway', 'mlacp', 'pw-red']) visit(world.node('pe2').sequencer!.unit(unit)!.kernel.save());
  expect([...classes.keys()].join()).toContain('aggregatorId');
  expect([...classes].filter(([, { length }]) => length > ROWS / 3).map(([fields]) => fields)).toEqual([]);
});
