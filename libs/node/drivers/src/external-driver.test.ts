import { on } from 'node:events';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { PseudowirePacket } from '@belay/actors';
import type { DataplaneChange, DataplaneInput } from '@belay/dataplane';
import { expect, onTestFinished, test } from 'vitest';
import { ExternalDriver } from './external-driver';
import { openProbes } from './probes';

const change = (version: number): DataplaneChange => ({
  version,
  gates: [{ name: 'bundle be1', open: true, isProtected: true }],
  ports: [{ name: 'ac0', bundle: 'be1', linkUp: true, forwarding: true, gate: 'bundle be1' }],
  services: [],
  removedPorts: [],
  removedServices: [],
});

async function gateway(timeoutMs = 60_000, readBackEveryMs = 60_000) {
  const directory = mkdtempSync(join(tmpdir(), 'belay-'));
  const path = join(directory, 'forwarder.sock');
  const inputs: DataplaneInput[] = [];
  const driver = new ExternalDriver('pe1', path, (input) => inputs.push(input), timeoutMs, readBackEveryMs);
  onTestFinished(() => driver.close().then(() => rmSync(directory, { recursive: true })));
  driver.setLease(25);
  await driver.start();
  expect(inputs.shift()).toMatchObject({ type: 'dataplane.lost' });
  const told = async () => {
    await expect.poll(() => inputs.length, { timeout: 20_000, interval: 2 }).toBeGreaterThan(0);
    return inputs.shift();
  };
  const dial = (to = path) => {
    const socket = connect(to).on('error', () => undefined);
    const lines = on(
      createInterface(socket).on('error', () => undefined),
      'line',
    );
    return {
      socket,
      say: (message: object) => socket.write(`${JSON.stringify(message)}\n`),
      hear: async () => JSON.parse((await lines.next()).value[0]),
    };
  };
  const hasSentHello = async (abilities = {}) => {
    const forwarder = dial();
    forwarder.say({ type: 'hello', protocol: 1, abilities });
    return { ...forwarder, hello: await forwarder.hear(), ready: await told() };
  };
  return { path, driver, told, dial, hasSentHello };
}

test('a forwarder declares its abilities, gets the whole state and then changes, and confirms each', async () => {
  const { path, driver, told, hasSentHello } = await gateway();
  const { say, hear, hello, ready } = await hasSentHello({ activeActive: true });
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(hello).toEqual({
    type: 'hello',
    protocol: 1,
    node: 'pe1',
    leaseSocket: `${path}.lease`,
    probeSocket: `${path}.probe`,
    leaseMs: 25,
  });
  expect(ready).toMatchObject({ abilities: { activeActive: true, pseudowires: false, controlWord: false } });
  driver.apply(change(1));
  driver.apply(change(2));
  driver.setLease(40);
  expect(await hear()).toEqual({ type: 'change', whole: true, ...change(1) });
  expect(await hear()).toEqual({ type: 'change', whole: false, ...change(2) });
  expect(await hear()).toEqual({ type: 'lease', leaseMs: 40 });
  const faults = [{ kind: 'port', name: 'ac0', error: 'table full' }];
  say({ type: 'applied', version: 1 });
  say({ type: 'applied', version: 2, faults });
  say({ type: 'faults', faults });
  say({ type: 'learnt', port: 'ac0', added: ['02:00:00:00:00:AA'] });
  expect(await told()).toEqual({ type: 'dataplane.applied', version: 1, faults: [] });
  expect(await told()).toEqual({ type: 'dataplane.applied', version: 2, faults });
  expect(await told()).toEqual({ type: 'dataplane.faults', faults });
  expect(await told()).toEqual({ type: 'dataplane.learnt', port: 'ac0', added: ['02:00:00:00:00:aa'], removed: [] });
});

test('after an expired lease the forwarder starts again from the whole state', async () => {
  const { driver, told, hasSentHello } = await gateway();
  const first = await hasSentHello();
  driver.apply(change(1));
  first.say({ type: 'lease-expired', silentMs: 26.4 });
  expect(await told()).toEqual({ type: 'dataplane.lease-expired', silentMs: 26 });
  expect(await told()).toMatchObject({ type: 'dataplane.lost' });
  const second = await hasSentHello();
  driver.apply(change(2));
  expect(await second.hear()).toMatchObject({ version: 2, whole: true });
});

test.each([
  ['not json\n', 'not JSON'],
  ['{"type":"applied","version":7}\n', 'change 7 is not the next one'],
  ['{"type":"learnt","port":"ac0","added":["x"]}\n', 'added.0'],
  ['{"type":"hello","protocol":1}\n', 'hello must come first, and once'],
  ['x'.repeat(5 << 20), 'over 4 MiB'],
])('a forwarder that breaks the protocol is dropped with the cause (%#)', async (bytes, cause) => {
  const { told, hasSentHello } = await gateway();
  (await hasSentHello()).socket.write(bytes);
  expect(await told()).toEqual({ type: 'dataplane.lost', reason: expect.stringContaining(cause) });
});

test('a forwarder that stops confirming is dropped', async () => {
  const { driver, told, hasSentHello } = await gateway(1000);
  await hasSentHello();
  driver.apply(change(1));
  expect(await told()).toEqual({ type: 'dataplane.lost', reason: 'the forwarder did not confirm change 1' });
});

test('a forwarder is asked to read its state back, reports drift, and is dropped once it has frozen', async () => {
  const { driver, told, hasSentHello } = await gateway(1000, 10);
  const { say, hear } = await hasSentHello();
  driver.apply(change(1));
  say({ type: 'applied', version: (await hear()).version });
  expect(await told()).toMatchObject({ type: 'dataplane.applied', version: 1 });
  expect(await hear()).toMatchObject({ type: 'change', version: 2, whole: false, readBack: true, ports: [] });
  driver.apply(change(2));
  expect(await hear()).toMatchObject({ version: 3, ports: change(2).ports });
  say({ type: 'drift', what: 'ac0 was closed', ports: ['ac0'] });
  say({ type: 'applied', version: 2 });
  say({ type: 'applied', version: 3 });
  expect(await told()).toEqual({
    type: 'dataplane.drift',
    what: 'ac0 was closed',
    scope: { ports: ['ac0'], services: [] },
  });
  expect(await told()).toMatchObject({ type: 'dataplane.applied', version: 2 });
  expect(await told()).toEqual({ type: 'dataplane.lost', reason: 'the forwarder did not confirm change 4' });
});

test('a second forwarder, another protocol and a second gateway are each turned away', async () => {
  const { path, dial, hasSentHello } = await gateway();
  const future = dial();
  future.say({ type: 'hello', protocol: 2 });
  expect((await future.hear()).message).toContain('this gateway speaks protocol 1');
  await hasSentHello();
  expect(await dial().hear()).toEqual({ type: 'error', message: 'another forwarder is connected' });
  await expect(new ExternalDriver('pe2', path, () => undefined).start()).rejects.toThrow('another program serves it');
});

test('a forwarder that declares pseudowires gets the services, and can refuse one', async () => {
  const { driver, told, hasSentHello } = await gateway();
  const { say, hear, ready } = await hasSentHello({ pseudowires: true, controlWord: true });
  const pseudowire = {
    id: 'pe3/42',
    peer: 'pe3',
    localLabel: 16,
    remoteLabel: 17,
    controlWord: true,
    forwarding: true,
    gate: 'bundle be1',
  };
  const attachments = [{ bundle: 'be1', vlan: 100, tags: 'pop' as const }];
  const services = [{ name: 'acme', type: 'vpws' as const, attachments, pseudowires: [pseudowire], flushes: 0 }];
  const faults = [{ kind: 'service', name: 'acme', error: 'no such label' }];
  expect(ready).toMatchObject({ abilities: { pseudowires: true, controlWord: true } });
  driver.apply({ ...change(1), services });
  expect(await hear()).toMatchObject({ services });
  say({ type: 'applied', version: 1, faults });
  expect(await told()).toEqual({ type: 'dataplane.applied', version: 1, faults });
});

test('a forwarder carries probes on a socket of their own, and a line that is no probe ends only that', async () => {
  const { driver, dial, hasSentHello } = await gateway();
  const received: PseudowirePacket[] = [];
  const carrier = await openProbes(driver.probes, (packet) => received.push(packet));
  onTestFinished(() => carrier.close());
  const forwarder = await hasSentHello({ pseudowires: true, probes: true });
  expect(forwarder.ready).toMatchObject({ abilities: { probes: true } });
  const { say, hear } = dial(forwarder.hello.probeSocket);
  say({ type: 'probe', label: 17, packet: '100000AB' });
  await expect.poll(() => received).toEqual([{ via: 'pseudowire', label: 17, bytes: Uint8Array.of(16, 0, 0, 0xab) }]);
  carrier.send(received[0]!);
  expect(await hear()).toEqual({ type: 'probe', label: 17, packet: '100000ab' });
  say({ type: 'probe', label: 17, packet: '100' });
  expect(await hear()).toEqual({ type: 'error', message: 'packet: has half an octet' });
  driver.apply(change(1));
  expect(await forwarder.hear()).toMatchObject({ type: 'change' });
});
