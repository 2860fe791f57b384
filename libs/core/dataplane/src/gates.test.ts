import { expect, test } from 'vitest';
import type { DataplaneChange, PortIntent, ServiceIntent } from './desired-state';
import { GateResolver } from './gates';

const GATE = 'bundle be1';
const port: PortIntent = { name: 'ac0', bundle: 'be1', linkUp: true, forwarding: true, gate: GATE };
const pseudowire = { id: 'pe3/1', peer: 'pe3', localLabel: 16, remoteLabel: 17, controlWord: true };
const service: ServiceIntent = {
  name: 'acme',
  type: 'vpws',
  attachments: [],
  pseudowires: [{ ...pseudowire, forwarding: true, gate: GATE }],
  flushes: 0,
};
const changeOf = (open: boolean, entries: Partial<DataplaneChange> = {}): DataplaneChange => ({
  version: 1,
  gates: [{ name: GATE, open, isProtected: true }],
  ports: [],
  services: [],
  removedPorts: [],
  removedServices: [],
  ...entries,
});
const all = (forwarding: boolean) => ({ ports: [{ forwarding }], services: [{ pseudowires: [{ forwarding }] }] });

test('one move of a gate moves all that is behind it, and nothing that has been removed', () => {
  const gates = new GateResolver();
  expect(gates.resolve(changeOf(false, { ports: [port], services: [service] }))).toMatchObject(all(false));
  expect(gates.resolve(changeOf(true))).toMatchObject(all(true));
  expect(gates.resolve(changeOf(true))).toMatchObject({ ports: [], services: [] });
  expect(gates.resolve(changeOf(false))).toMatchObject(all(false));
  gates.resolve(changeOf(false, { removedPorts: ['ac0'] }));
  expect(gates.resolve(changeOf(true))).toMatchObject({ ...all(true), ports: [] });
});
