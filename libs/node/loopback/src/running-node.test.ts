import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { FileDisk, markOf } from '@belay/event-log';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { loopbackNetwork, Pe } from './loopback.fixture';

const TIMEOUT = { timeout: 20_000, interval: 20 };
const alone = (): Pe => new Pe(1, loopbackNetwork()).save();
const rolesOf = async (...pes: Pe[]): Promise<string> =>
  String(await Promise.all(pes.map((pe) => pe.show('mlacp', 'role'))));

/** Resolves to the active one, then the standby. */
async function pair(): Promise<[Pe, Pe]> {
  const network = loopbackNetwork();
  const [pe1, pe2] = await Promise.all([new Pe(1, network).save().start(), new Pe(2, network).save().start()]);
  await expect.poll(() => rolesOf(pe1, pe2), TIMEOUT).toBe('active,standby');
  await expect.poll(() => pe1.node.sequencer.carried(), TIMEOUT).toEqual([{ name: 'be1', protected: true }]);
  return [pe1, pe2];
}

test('a node that ends is not marked alive for the time that it takes to close', async () => {
  const { node, directory } = await alone().start();
  const ended = node.kill();
  const killedBy = Date.now();
  while (Date.now() === killedBy);
  await ended;
  expect(markOf(new FileDisk(directory))!.time).toBeLessThanOrEqual(killedBy);
});

describe('drain', () => {
  test('moves the bundle, and lasts across a restart until it is undone', async () => {
    const [pe1, pe2] = await pair();
    expect(await pe1.ask({ type: 'drain' })).toMatchObject({ ok: true });
    await expect.poll(() => rolesOf(pe2), TIMEOUT).toBe('active');
    expect((await (await pe1.restart()).ask({ type: 'status' })).status).toMatchObject({ boot: 2, drained: true });
    await pe1.ask({ type: 'drain', undo: true });
    expect((await (await pe1.restart()).ask({ type: 'status' })).status).toMatchObject({ boot: 3, drained: false });
  });

  test('names what no peer can carry, and needs force for it', async () => {
    const [pe1, pe2] = await pair();
    await pe2.node.stop();
    await expect.poll(() => pe1.show('alarms', 'code'), TIMEOUT).toContain('redundancy-lost');
    expect(await pe1.ask({ type: 'drain' })).toMatchObject({ ok: false, message: expect.stringContaining('be1') });
    expect(await rolesOf(pe1)).toBe('active');
    expect(await pe1.ask({ type: 'drain', force: true })).toMatchObject({
      ok: true,
      warnings: ['no peer carries be1'],
    });
  });

  test('names a service that no group elects, and which so goes on forwarding', async () => {
    const network = loopbackNetwork();
    const pes = ([1, 2] as const).map((number) => {
      const pe = new Pe(number, network);
      pe.config['services'] = [{ name: 'line', pseudowires: [{ peer: `pe${3 - number}`, 'pw-id': 7 }] }];
      return pe.save();
    });
    const [pe1] = (await Promise.all(pes.map((pe) => pe.start()))) as [Pe, Pe];
    await expect.poll(() => pe1.node.sequencer.carried(), TIMEOUT).toEqual([{ name: 'be1', protected: true }]);
    await expect.poll(() => pe1.show('pw', 'role'), TIMEOUT).toEqual(['active']);
    expect(await pe1.ask({ type: 'drain' })).toMatchObject({
      ok: true,
      message: 'Drained: the node carries only line, which no drain moves.',
    });
    expect(await pe1.show('pw', 'role')).toEqual(['active']);
  });

  test('a restore says what it could not move back, and can be repeated', async () => {
    const [pe1, pe2] = await pair();
    await pe1.ask({ type: 'drain', reason: 'CHG-7' });
    expect((await (await pe1.restart()).ask({ type: 'status' })).status).toMatchObject({ planned: 'CHG-7' });
    const restore = { type: 'drain', undo: true, restore: true } as const;
    expect(await pe1.ask({ ...restore, timeoutMs: 0 })).toMatchObject({
      ok: false,
      message: expect.stringContaining('lacks be1'),
    });
    expect(await pe1.ask(restore)).toMatchObject({ ok: true });
    await expect.poll(() => rolesOf(pe1, pe2), TIMEOUT).toBe('active,standby');
    expect((await pe1.ask({ type: 'status' })).status?.planned).toBeUndefined();
  });

  test('the drain before a stop ends with that boot', async () => {
    const [pe1, pe2] = await pair();
    await pe1.restart();
    await expect.poll(() => rolesOf(pe1, pe2), TIMEOUT).toBe('standby,active');
    expect((await pe1.ask({ type: 'status' })).status).toMatchObject({ drained: false });
  });

  test('a node that starts drained takes no traffic, though it is preferred', async () => {
    const network = loopbackNetwork();
    const [pe1, pe2] = await Promise.all([new Pe(1, network).save().start(true), new Pe(2, network).save().start()]);
    await expect.poll(() => rolesOf(pe2), TIMEOUT).toBe('active');
    expect(await rolesOf(pe1)).not.toBe('active');
  });
});

describe('reload', () => {
  test('a bad file, a dry run and a setting that needs a restart change nothing', async () => {
    const pe = await alone().start();
    const before = pe.node.config;
    const reload = (dryRun = false): Promise<unknown> => pe.ask({ type: 'reload', dryRun });
    pe.save('nodes:\n  pe1:\n    ruter-id: 10.0.0.1');
    expect(await reload()).toMatchObject({ ok: false, invalid: true, message: expect.stringContaining('pe.yaml:3:5') });
    pe.bundle['ports'] = ['ac1'];
    pe.save();
    expect(await reload(true)).toMatchObject({
      ok: true,
      changes: [{ action: 'add' }, { interrupts: ['bundle be1'] }],
    });
    pe.config['address'] = '10.0.0.3';
    pe.save();
    expect(await reload()).toMatchObject({ ok: false, message: expect.stringContaining('address needs a restart') });
    expect(pe.node.config).toBe(before);
  });

  test('a socket that cannot be had changes nothing', async () => {
    const pe = alone();
    pe.config['peers'].pe2.bfd.multihop = false;
    await pe.save().start();
    const rival = createSocket('udp4').bind(pe.network.ports.bfdMultihop, pe.network.addresses['10.0.0.1']);
    onTestFinished(() => void rival.close());
    await once(rival, 'listening');
    pe.config['peers'].pe2.bfd.multihop = true;
    await expect(pe.save().ask({ type: 'reload' })).rejects.toThrow(/address already in use.*Nothing has changed/);
    expect(pe.node.config.peers).toMatchObject([{ bfd: { multihop: false } }]);
  });

  test('a mismatch that would disable a forwarding bundle needs force', async () => {
    const [pe1] = await pair();
    pe1.bundle['key'] = 20;
    expect(await pe1.save().ask({ type: 'reload' })).toMatchObject({
      ok: false,
      message: expect.stringContaining('--force'),
    });
    expect(await rolesOf(pe1)).toBe('active');
    expect(await pe1.ask({ type: 'reload', force: true })).toMatchObject({ ok: true });
  });

  test('one that is not confirmed rolls back, with an alarm while the file still holds it', async () => {
    const pe = await alone().start();
    pe.config['description'] = 'on trial';
    expect(await pe.save().ask({ type: 'reload', confirmMs: 50 })).toMatchObject({ ok: true });
    expect(pe.node.config.description).toBe('on trial');
    await expect.poll(() => pe.node.config.description, TIMEOUT).toBeUndefined();
    await expect
      .poll(() => pe.show('alarms', 'message'), TIMEOUT)
      .toContainEqual(expect.stringContaining('rolled back after'));
    expect(await pe.ask({ type: 'confirm' })).toMatchObject({ ok: false });

    await pe.ask({ type: 'reload', confirmMs: 60_000 });
    expect(await pe.ask({ type: 'confirm' })).toMatchObject({ ok: true });
    expect(await pe.show('alarms', 'code')).not.toContain('reload-unconfirmed');
    expect(pe.node.config.description).toBe('on trial');
  });

  test('a configuration that was sent and confirmed outlasts a restart, until the file changes', async () => {
    const pe = await alone().start();
    pe.config['description'] = 'sent';
    const source = { name: 'fleet.yaml', content: pe.text };
    await pe.ask({ type: 'reload', source, confirmMs: 60_000 });
    expect((await pe.restart()).node.config.description).toBeUndefined();
    await pe.ask({ type: 'reload', source, confirmMs: 60_000 });
    await pe.ask({ type: 'confirm' });
    expect((await pe.restart()).node.config.description).toBe('sent');
    pe.config['description'] = 'edited';
    expect((await pe.save().restart()).node.config.description).toBe('edited');
  });
});

test('alarms go to syslog as they are raised and cleared', async () => {
  const pe = alone();
  const messages: string[] = [];
  const collector = createSocket('udp4', (bytes) => messages.push(String(bytes)));
  onTestFinished(() => void collector.close());
  await once(collector.bind(0, pe.network.addresses['10.0.0.9']), 'listening');
  pe.config['syslog'] = { address: '10.0.0.9', port: collector.address().port, facility: 16 };
  const { node } = await pe.save().start();
  const kind = { code: 'trial', severity: 'major', serviceAffecting: false, meaning: '', remedy: '' } as const;
  node.alarm(kind, 'x', 'two\nlines');
  node.alarm(kind, 'x');
  const ours = (): string[] =>
    messages.filter((text) => text.includes('trial')).map((text) => text.replace(/ \d{4}-\S+Z /, ' T '));
  await expect
    .poll(ours, TIMEOUT)
    .toEqual([
      `<131>1 T pe1 belay ${process.pid} trial - \ufeffraised major trial:x: two\\u000alines`,
      `<133>1 T pe1 belay ${process.pid} trial - \ufeffcleared major trial:x: two\\u000alines`,
    ]);
});

test('a connection from an address that is no peer is dropped and counted', async () => {
  const pe = await alone().start();
  const { addresses, ports } = pe.network;
  await once(
    connect({ host: addresses['10.0.0.1'], port: ports.ldp, localAddress: addresses['10.0.0.3'] }).resume(),
    'close',
  );
  expect((await pe.ask({ type: 'counters' })).counters).toContainEqual(
    expect.objectContaining({ subject: 'ldp', counts: expect.objectContaining({ 'unknown-connections': 1 }) }),
  );
});

test('a step of the wall clock fires no timer and reorders no record', async () => {
  const [pe1, pe2] = await pair();
  await expect.poll(() => pe1.show('bfd', 'state'), TIMEOUT).toEqual(['Up']);
  const sessions = (): Promise<unknown> => Promise.all([pe1.show('ldp', 'since'), pe1.show('bfd', 'since')]);
  const before = await sessions();
  const times: number[] = [];
  pe1.node.onRecord(({ at }) => times.push(at));
  const wallClock = vi.spyOn(Date, 'now');
  onTestFinished(() => wallClock.mockRestore());
  for (const [to, year] of [[pe2, 2100] as const, [pe1, 1980] as const]) {
    wallClock.mockReturnValue(Date.UTC(year));
    await pe1.ask({ type: 'switchover', object: 'be1', to: to.name });
    await expect.poll(() => rolesOf(to), TIMEOUT).toBe('active');
  }
  expect(await sessions()).toEqual(before);
  expect(times.length).toBeGreaterThan(4);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});

test('a command about something that does not exist says so', async () => {
  const reply = await (await alone().start()).ask({ type: 'switchover', object: 'be7', to: 'pe2' });
  expect(reply).toEqual({ ok: false, message: 'pe1 has no bundle or service "be7".' });
});
