import { rmSync } from 'node:fs';
import { FileDisk, logIdOf } from '@belay/event-log';
import { listLogs } from '@belay/nats';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BareFleet, Bed, belay, localLog, localText, Nats, type Pe, runbook, Shells, shippedText } from './harness';

let bed: Bed;
let fleet: BareFleet;
let nats: Nats;
let shells: Shells;
let [pe1, pe2] = [] as unknown as [Pe, Pe];

const follow = (title: string) => shells.follow(runbook(title));

async function systemctl(host: string, [verb]: string[]): Promise<void> {
  const pe = fleet.pes.find(({ name }) => name === host)!;
  if (verb !== 'start') await pe.program.stop();
  if (verb !== 'stop') await pe.start();
}

beforeAll(async () => {
  bed = new Bed();
  nats = await new Nats(bed).start();
  const { url } = nats;
  fleet = new BareFleet(bed, 3, ['--nats', url]);
  [pe1, pe2] = fleet.pes as [Pe, Pe];
  shells = new Shells(bed, { systemctl }).open('noc', (command) => bed.start('noc', command), { BELAY_NATS: url });
  for (const pe of fleet.pes) {
    for (const peer of Object.values<any>(pe.config['peers'] ?? {})) {
      peer['password-file'] = 'pair.key';
      peer.bfd.authentication = { type: 'keyed-sha1', 'key-file': 'pair.key' };
    }
    bed.write(`${pe.name}/pair.key`, 'the old key');
    pe.file = bed.write(`${pe.name}/belay.yaml`, { nodes: { [pe.name]: pe.config } });
    shells.open(pe.name, (command) => bed.start(`shell on ${pe.name}`, command), { BELAY_DATA: pe.data });
  }
  await fleet.start();
});
afterAll(() => bed.close());

// Each goes on from the one before it. The upgrade needs real interfaces, and is in test/interop/releases.test.ts.

test('add a customer', async () => {
  expect(await follow('Add a customer')).toMatch(/would be added[^]*reaches no circuit[^]*is added[^]*Acme +protected/);
  expect(fleet.customer.servedBy()).toEqual(['pe1']);
});

test('maintenance', async () => {
  const [draining, ...rest] = runbook('Maintenance');
  expect(await shells.follow([draining!])).toMatch(
    /simulated on pe1, pe2, pe3\.\n.*interrupted.*\nWould lose protection: CID-0042\n[^]*CID-0042: if pe2 loses power[^]*Drained/,
  );
  expect(fleet.customer.servedBy()).toEqual(['pe2']);
  await shells.follow(rest);
  await expect.poll(() => pe1.show('mlacp')).toMatchObject([{ role: 'active', switchedOver: false }]);
});

test('change a key', async () => {
  const bfdFailures = () =>
    [pe1, pe2]
      .flatMap(localLog)
      .flatMap((record) => (record.kind === 'step' ? record.transitions : []))
      .filter(({ kind, from }) => kind === 'bfd-session' && from === 'Up').length;
  const before = bfdFailures();
  fleet.customer.takeLongestOutageMs();
  for (const { name } of [pe1, pe2]) bed.write(`${name}/new.key`, 'the new key');
  expect((await follow('Change a key')).match(/the key in pair.key changes/g)).toHaveLength(2);
  for (const pe of [pe1, pe2]) {
    const rows = [...(await pe.show('bfd')), ...(await pe.show('ldp'))];
    expect(rows.filter(({ keyPending }) => keyPending)).toEqual([]);
  }
  expect([before > 0, bfdFailures(), fleet.customer.takeLongestOutageMs()]).toEqual([true, before, 0]);
});

test('back up and restore', async () => {
  const [backUp, restore] = runbook('Back up and restore');
  const logId = () => logIdOf(new FileDisk(pe1.data))!;
  const shipped = (id = logId()) => nats.withClient((bus) => shippedText(bus, pe1, id));
  expect(await shells.follow([backUp!])).toMatch(/replayed to the same decisions/);
  await pe1.command('drain');
  await pe1.program.stop();
  const before = { logId: logId(), text: localText(pe1) };
  await shells.follow([restore!]);
  await expect.poll(() => pe1.alarms()).toContain('log-went-back');
  await expect.poll(async () => logId() !== before.logId && (await shipped()) === localText(pe1)).toBe(true);
  expect(await shipped(before.logId)).toBe(before.text);
  expect(await nats.withClient((bus) => listLogs(bus, 'pe1'))).toHaveLength(2);
  expect(localLog(pe1).slice(0, 2)).toMatchObject([{ reason: expect.stringContaining('old copy') }, { kind: 'boot' }]);
  for (const source of [['--nats', nats.url, '--node', 'pe1'], [`${pe1.data}/old-logs/${before.logId}`]])
    expect(await belay('replay', '--verify', ...source)).toMatchObject({ status: 0 });
});

test('replace a PE', async () => {
  await pe1.kill();
  rmSync(pe1.data, { recursive: true });
  await expect.poll(() => fleet.customer.servedBy()).toEqual(['pe2']);
  fleet.customer.takeLongestOutageMs();
  expect(await follow('Replace a PE')).toMatch(/Ready to take over[^]*CID-0042 +Acme +protected.* pe2 pe3/);
  expect(fleet.customer.takeLongestOutageMs()).toBe(0);
});
