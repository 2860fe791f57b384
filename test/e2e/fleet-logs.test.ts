import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { FollowedStream } from '@belay/console';
import { statesAt } from '@belay/forensics';
import { connectClient, LOG_STREAM, messagesOn, subjects } from '@belay/nats';
import { nkeys } from 'nats';
import { expect, test, vi } from 'vitest';
import { FetchedRecords } from '../../libs/analysis/console/src/sources/fetched-records';
import { Shipper } from '../../libs/fleet/nats/src/shipper';
import { running } from '../../libs/testbed/sim/src/network.fixture';
import { logsOf } from '../analysis/console.fixture';
import { Bed, belay, cuttablePath, localText, Nats, Pair, until } from './harness';

type Network = ReturnType<typeof running>;

async function ship({ world }: Network, nats: Nats): Promise<void> {
  for (const node of world.nodes.values()) {
    node.flushLog();
    const log = { disk: node.disk, logId: 'simulated', syncedSeq: node.sequencer!.lastSeq };
    await nats.withClient((bus) => new Shipper(bus, node.name, log, { streamReplicas: 1 }).ship());
  }
}

test('`replay --http` shows what JetStream holds, and what comes later', async (context) => {
  const bed = Bed.for(context);
  const [nats, network] = [await new Nats(bed).start(), running()];
  network.act('cut', 'pe1/ac0')();
  await ship(network, nats);
  const server = bed.startBelay('console', 'replay', '--nats', nats.url, '--http', '0');
  const url = await until('its address', () => /http:\S+/.exec(server.output)?.[0]);
  const ask = async (path: string): Promise<any> => (await fetch(`${url}/api/console/${path}`)).json();
  const causes = async (): Promise<string[]> => (await ask('incidents')).rows.map(({ cause }: any) => cause);
  await context.expect.poll(causes).toEqual(['pe1: ac0 has no carrier']);
  network.act('cut', 'pe2/core0');
  await ship(network, nats);
  await context.expect.poll(causes).toEqual(['pe2: core0 has no carrier', 'pe1: ac0 has no carrier']);
  expect((await ask('picture')).vertices.at(-1)).toMatchObject({ label: 'CE on be1', detail: 'through pe1 alone' });
  expect(await server.stop()).toBe(0);
});

test('with no service the console reads the logs, as release 0.1.0 stored them, and does not say live', async (context) => {
  const bed = Bed.for(context);
  const [nats, network] = [await new Nats(bed).start(), running()];
  network.act('cut', 'pe1/ac0');
  await ship(network, nats);
  const server = bed.startBelay('console', 'console', '--nats', nats.url, '--http', '0');
  const url = await until('its address', () => /http:\S+/.exec(server.output)?.[0]);
  await context.expect
    .poll(async () => (await fetch(`${url}/api/console/incidents`)).json())
    .toMatchObject({
      rows: [{ cause: 'pe1: ac0 has no carrier' }],
      freshness: { mode: 'stale', trouble: expect.stringMatching(/^No replica of mlacp, .* read from the logs/) },
    });
});

test('of a long log, only the segment of the time that is opened is fetched', async (context) => {
  const bed = Bed.for(context);
  const [nats, network] = [await new Nats(bed).start(), running({}, { snapshotEveryCharacters: 10_000 })];
  const shippers = Array.from(network.world.nodes.values());
  const bus = await connectClient({ nats: nats.url });
  bed.onClose(() => bus.close());
  for (let round = 0; round < 30; round++) {
    network.act('cut', 'pe1/ac0', {}, 60_000)(60_000);
    for (const node of shippers) {
      node.flushLog();
      const log = { disk: node.disk, logId: 'simulated', syncedSeq: node.sequencer!.lastSeq };
      await new Shipper(bus, node.name, log, { streamReplicas: 1 }).ship();
    }
  }
  const whole = logsOf(network.world);
  const records = new FetchedRecords(bus);
  for (const minute of [30.5, 31.5, 2.5, Infinity]) {
    const time = whole.startTime + minute * 60_000;
    const part = await records.of(['pe1'], { since: time, until: time });
    const [fetched, all] = [part, whole].map((archive) => statesAt(archive, time)[0]!);
    expect({ nodes: part.nodes, seq: fetched!.seq, rows: fetched!.view('mlacp') }).toEqual({
      nodes: ['pe1'],
      seq: all!.seq,
      rows: all!.view('mlacp'),
    });
    expect(part.logs[0]!.bytes).toBeLessThan(whole.logs[0]!.bytes / 4);
  }
});

test('while JetStream does not answer, a shipper reads nothing again, and then ships each record once', async (context) => {
  const bed = Bed.for(context);
  const [nats, network] = [await new Nats(bed).start(), running()];
  const [path, node] = [await cuttablePath(bed, nats), network.world.node('pe1')];
  const bus = await connectClient({ nats: path.url });
  bed.onClose(() => bus.close());
  const read = vi.fn(node.disk.read.bind(node.disk));
  const log = { disk: Object.create(node.disk, { read: { value: read } }), logId: 'simulated', syncedSeq: 0 };
  const shipper = new Shipper(bus, 'pe1', log, { streamReplicas: 1 });
  const shipNews = (): Promise<void> => {
    network.act('clear', 'pe1', { view: 'ldp' });
    node.flushLog();
    log.syncedSeq = node.sequencer!.lastSeq;
    return shipper.ship();
  };
  await shipNews();
  read.mockClear();
  path.setCut(true);
  const shipped = shipNews();
  await until('a timeout', () => shipper.failure);
  path.setCut(false);
  await shipped;
  expect(read.mock.calls.filter(([, offset]) => offset === 0)).toEqual([]);
  const stored: Uint8Array[] = [];
  for await (const { data } of messagesOn(bus, LOG_STREAM, subjects.log('pe1', log.logId))) stored.push(data);
  const seqs = Array.from(String(Buffer.concat(stored)).matchAll(/^\w{8} (.*)/gm), ([, json]) => JSON.parse(json!).seq);
  expect(seqs).toEqual(Array.from({ length: log.syncedSeq }, (_, index) => index + 1));
});

test('at its bound the console drops the oldest records, says so, and keeps the present', async (context) => {
  const bed = Bed.for(context);
  const [nats, network] = [await new Nats(bed).start(), running({}, { snapshotEveryCharacters: 10_000 })];
  for (let round = 0; round < 20; round++) network.act('clear', 'pe1 pe2', { view: 'ldp' });
  network.act('cut', 'pe1/ac0');
  await ship(network, nats);
  const retainBytes = 300_000;
  const source = new FollowedStream({ nats: nats.url }, undefined, retainBytes);
  bed.onClose(() => source.close());
  await until('the end of the logs', () => {
    source.refresh();
    return source.archive.logOf('pe2')?.end?.seq === network.world.node('pe2').sequencer!.lastSeq;
  });
  const { archive } = source;
  expect(archive.logs.reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThan(1.2 * retainBytes);
  expect(source.notes()).toEqual([expect.stringMatching(/^Logs before 20\S+ were left out to save memory/)]);
  expect(statesAt(archive).flatMap(({ view }) => view('mlacp'))).toMatchObject([{ role: 'down' }, { role: 'active' }]);
  expect(statesAt(archive, Date.parse('2030-01-01T00:00:05Z'))[0]).toMatchObject({ condition: 'unknown' });
});

test('an export holds no password, token or seed that its nodes were given', async (context) => {
  const bed = Bed.for(context);
  const user = nkeys.createUser();
  const secrets = {
    password: 'the-password',
    refused: 'a-refused-token',
    http: 'the-token-for-http-actions',
    seed: `${Buffer.from(user.getSeed())}`,
  };
  const users = `[{ user: noc, password: ${secrets.password} }, { nkey: ${user.getPublicKey()} }]`;
  const nats = new Nats(bed, 1, `authorization { users: ${users} }`);
  const urlWith = (identity: string): string => nats.url.replace('//', `//${identity}@`);
  const pair = new Pair(bed);
  const [pe1, pe2] = pair.pes;
  const tokens = bed.write('tokens', `noc:${secrets.http}`);
  pe1.flags = ['--nats', urlWith(`noc:${secrets.password}`), '--http', pe1.http, '--http-token-file', tokens];
  pe2.flags = ['--nats', urlWith(secrets.refused)];
  // The alarms quote the server's address, and then its refusal.
  await Promise.all(pair.pes.map((pe) => pe.start()));
  await until('traffic', () => pair.customer.servedBy().length > 0);
  await until('the alarm', async () => (await pe1.alarms()).includes('nats-unreachable'));
  await nats.start();
  // On the disk, or the kill below would lose it.
  await until('the refusal', () => localText(pe2).includes('Authorization Violation'));
  const headers = { Authorization: `Bearer ${secrets.http}` };
  const body = JSON.stringify({ view: 'ldp', name: 'pe2' });
  expect((await fetch(`http://${pe1.http}/api/v1/clear`, { method: 'POST', headers, body })).status).toBe(200);
  await pe2.kill();
  pe2.flags = ['--nats', nats.url, '--nats-nkey', bed.write('seed', secrets.seed)];
  await pe2.start();
  await until(
    'both to be connected',
    async () => (await belay('show', 'ldp', ...pe2.flags)).stdout.match(/^pe\d/gm)?.length === 2,
  );
  await Promise.all(pair.pes.map(({ program }) => program.stop()));

  for (const source of [[pe1.data, pe2.data], pe1.flags.slice(0, 2)]) {
    const out = bed.path('incident.belay');
    expect(await belay('export', ...source, '--out', out)).toMatchObject({ status: 0, stderr: '' });
    const text = gunzipSync(readFileSync(out)).toString();
    const isHeld = (words: string): boolean =>
      (['utf8', 'hex', 'base64url'] as const).some((form) => text.includes(Buffer.from(words).toString(form)));
    expect([nats.addresses[0]!, 'Authorization Violation', '"by":"noc'].filter((words) => !isHeld(words))).toEqual([]);
    expect(Object.values(secrets).filter(isHeld)).toEqual([]);
  }
});
