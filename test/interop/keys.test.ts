import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { expectReplay } from './failures';
import { DualHomed, until, type Gateway } from './harness';
import { sharedTestbed } from './harness/hooks';

const bed = sharedTestbed();
let network: DualHomed;

const peerOf = (pe: Gateway): Record<string, any> => pe.config['peers'][network.other(pe).name];
const primary = async (pe: Gateway) => (await pe.show('bfd')).find(({ path }) => path === 'primary');

/** Without a secret, turns authentication off. */
function setKey(pe: Gateway, secret?: string, type = 'keyed-sha1'): void {
  const authentication = secret && { type, 'key-file': bed().write(`${pe.name}-bfd.key`, secret) };
  peerOf(pe)['bfd'] = { ...peerOf(pe)['bfd'], authentication };
}

/** Waits for longer than BFD would take to fail. */
async function trafficGoesOn(): Promise<void> {
  const { echoes } = await network.far.tally();
  await until('half a second of traffic', async () => (await network.far.tally()).echoes > echoes + 500);
}

beforeAll(async () => {
  network = new DualHomed(bed(), { bfd: { interval: '100ms' } });
  for (const pe of network.pes) peerOf(pe)['password-file'] = bed().write(`${pe.name}-md5.key`, 'first-md5-secret');
  await network.start();
});

test.for([
  ['BFD authentication is enabled', 'first-secret'],
  ['its key file is replaced', 'second-secret'],
  ['its type changes', 'second-secret', 'meticulous-keyed-md5'],
] as [string, string, string?][])(
  '%s on one PE and later on the other, and no session drops',
  async ([title, secret, type]) => {
    const [first, second] = network.pes as [Gateway, Gateway];
    const before = await Promise.all(network.pes.map(async (pe) => (await primary(pe)).since));
    const { lost } = await network.measure(title, async () => {
      setKey(first, secret, type);
      expect(await first.reload()).toMatchObject({ status: 0 });
      await trafficGoesOn();
      expect(await primary(first)).toMatchObject({ state: 'Up', keyPending: true });
      setKey(second, secret, type);
      await second.reload();
      for (const pe of network.pes) await pe.row('bfd', { path: 'primary', keyPending: undefined });
      await trafficGoesOn();
    });
    expect(await Promise.all(network.pes.map(async (pe) => (await primary(pe)).since))).toEqual(before);
    expect({ lost, ...(await network.broadcasts()) }).toMatchObject({ lost: 0, duplicates: 0 });
  },
);

test('a PE that is killed, and starts with a new BFD key, is still heard', async () => {
  const active = await network.settled();
  const standby = network.other(active);
  await standby.program.stop('SIGKILL');
  setKey(standby, 'third-secret');
  await standby.start();
  await standby.row('bfd', { path: 'primary', state: 'Up', keyPending: true });
  expect(await network.settled()).toBe(active);
  setKey(active, 'third-secret');
  await active.reload();
  await standby.row('bfd', { path: 'primary', state: 'Up', keyPending: undefined });
  expect(statSync(join(standby.data, 'bfd-keys.json')).mode & 0o777).toBe(0o600);
});

test('a new MD5 key is pending until the session is cleared, and a restart in between moves no customer', async () => {
  const active = await network.settled();
  const standby = network.other(active);
  const change = async (pe: Gateway, secret: string): Promise<void> => {
    bed().write(`${pe.name}-md5.key`, secret);
    await pe.reload();
  };
  const { lost } = await network.measure('new MD5 keys', async () => {
    for (const pe of network.pes) {
      await change(pe, 'second-md5-secret');
      await pe.row('ldp', { state: 'OPERATIONAL', keyPending: true });
    }
    await active.command('clear', 'ldp', standby.name);
    for (const pe of network.pes) await pe.row('ldp', { state: 'OPERATIONAL', keyPending: undefined });

    await change(standby, 'third-md5-secret');
    await standby.program.stop();
    await standby.start();
    await standby.row('bfd', { path: 'primary', state: 'Up' });
    await trafficGoesOn();
    await change(active, 'third-md5-secret');
    expect(await network.settled()).toBe(active);
  });
  expect({ lost, ...(await network.broadcasts()) }).toMatchObject({ lost: 0, duplicates: 0 });
});

test('no key is in the logs, and they replay', async () => {
  for (const { data, program } of network.pes) {
    const segments = readdirSync(join(data, 'log')).map((name) => readFileSync(join(data, 'log', name), 'utf8'));
    expect(segments.join('')).toContain('bfd.key');
    expect(segments.join('') + program.output).not.toMatch(
      new RegExp(`-secret|${Buffer.from('-secret').toString('hex')}`),
    );
  }
  await expectReplay(network);
});
