import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json as bodyOf } from 'node:stream/consumers';
import { Bus, connectClient, Feeder, historyStream, LogFeed, managerOf } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { started } from '../analysis/account.fixture';
import { Bed, belay, metricsOf, Nats, Pair, type Replica, startService, until } from './harness';

async function json(...words: string[]): Promise<any> {
  const { stdout, stderr } = await belay(...words, '--json');
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

const startServices = (bed: Bed, { url }: Nats): Promise<Replica[]> =>
  Promise.all(SERVICE_NAMES.map((name) => startService(bed, name, url)));

/** Takes alerts as Alertmanager does. The interop suite tries the same sender against the real one. */
async function startAlertmanager(bed: Bed) {
  const [host, alerts] = [bed.newAddress(), new Map<string, object>()];
  const server = createServer(async (request, response) => {
    for (const { labels, endsAt } of (await bodyOf(request)) as any[])
      if (endsAt) alerts.delete(JSON.stringify(labels));
      else alerts.set(JSON.stringify(labels), labels);
    response.end();
  });
  await once(server.listen(9093, host), 'listening');
  bed.onClose(() => void server.close().closeAllConnections());
  return { url: `http://${host}:9093`, firing: () => [...alerts.values()] };
}

/** What two readings of the same logs must agree on. */
const essence = (incidents: any[]) =>
  incidents.map(({ id, root, outcome, affected }) => ({
    ...{ id, cause: root.text, outcome },
    affected: affected.map(({ circuit, recoveredMs }: any) => [circuit, recoveredMs && Math.round(recoveredMs)]).sort(),
  }));

test('the services follow a fleet through the loss of a replica and of a server, and end a split brain', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 3).start();
  const fleet = ['--nats', nats.url];
  const [pair, apart] = [new Pair(bed, fleet), new Pair(bed, fleet, 3)];
  const { url, firing } = await startAlertmanager(bed);
  const [[first], second] = await Promise.all([
    startServices(bed, nats),
    startService(bed, 'mlacp', nats.url, '--alertmanager', url),
    pair.start(),
  ]);
  const shareOf = async ({ http }: Replica): Promise<number> => (await metricsOf(http))('belay_service_partitions');
  await context.expect.poll(() => Promise.all([first!, second].map(shareOf))).toEqual([16, 16]);
  const circuits = () => context.expect.poll(() => json('show', 'circuits', ...fleet), { timeout: 20_000 });
  await circuits().toMatchObject([
    { circuit: 'be1', state: 'protected', active: ['pe1'], behindMs: 0, evidence: [{}, {}] },
  ]);
  expect((await belay('show', 'circuits', ...fleet)).stdout).toMatch(/account is .* behind\.\n$/);

  await Promise.all([first!.program.destroy(), nats.servers[0]!.destroy()]);
  const dead = await pair.failOver(pair.pes);
  await circuits().toMatchObject([{ state: 'unprotected', active: ['pe2'], behindMs: expect.any(Number) }]);
  await context.expect.poll(() => shareOf(second), { timeout: 20_000 }).toBe(32);
  expect(await json('show', 'nodes', ...fleet)).toMatchObject([
    { node: 'pe1', state: 'dead', reason: expect.stringContaining('was killed') },
    { node: 'pe2', state: 'running' },
  ]);
  await dead.start();
  await pair.settled();
  await until('the account to equal the logs', async () => {
    const [stored, raw] = await Promise.all([json('incidents', ...fleet), json('incidents', '--from-logs', ...fleet)]);
    expect(essence(stored)).toEqual(essence(raw));
    return expect(stored[0].root.type).toBe('died') ?? true;
  });

  // These two never hear each other.
  for (const pe of apart.pes) {
    pe.config['redundancy-groups'][0]['startup-delay'] = '1s';
    pe.file = bed.write(`${pe.name}.yaml`, { version: 1, nodes: { [pe.name]: pe.config } });
    pe.unreachable = apart.pes.filter((other) => other !== pe);
  }
  await Promise.all(apart.pes.map((pe) => pe.start()));
  const yielder = await until('one to yield', async () => {
    const rows = await Promise.all(apart.pes.map(async (pe) => (await pe.show('mlacp'))[0]));
    return (
      apart.customer.servedBy().length === 1 && apart.pes[rows.findIndex(({ reason }) => /hears both/.test(reason))]
    );
  });
  await apart.failOver([apart.pes.find((pe) => pe !== yielder)!, yielder]);
  await yielder.kill();
  const alarms = async () => (await json('show', 'alarms', ...fleet)).filter(({ node }: any) => node === 'mlacp');
  await context.expect.poll(alarms, { timeout: 20_000 }).toMatchObject([{ id: 'site-silent:pe3 pe4' }]);
  await circuits().toMatchObject([
    { state: 'protected' },
    { state: 'unknown', reason: 'nothing is heard of pe3, pe4' },
  ]);
  const alert = { alertname: 'site-silent', severity: 'critical', subject: 'pe3 pe4', service: 'mlacp' };
  await context.expect.poll(firing).toEqual([alert]);
  await yielder.start();
  await context.expect.poll(firing, { timeout: 20_000 }).toEqual([]);
}, 180_000);

test('what the services have stored equals what the logs give, also with no replica and after NATS has lost it', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed).start();
  const network = started(parse(readFileSync('deploy/labs/circuits.yaml', 'utf8')), Date.now() - 3_600_000);
  const bus = await connectClient({ nats: nats.url });
  bed.onClose(() => bus.close());
  const feeders = await Promise.all(
    Array.from(network.world.nodes.values(), async (node) => {
      const own = await new Bus({ nats: nats.url }, ['gateway', node.name]).connect();
      bed.onClose(() => own.close());
      const log = () => (node.flushLog(), { logId: 'simulated', syncedSeq: node.sequencer!.lastSeq });
      return new Feeder(own, node.name, log, new LogFeed(node.name, node.disk));
    }),
  );
  const ticks = setInterval(() => feeders.forEach((feeder) => feeder.tick()), 200);
  bed.onClose(() => clearInterval(ticks));
  function suffer(): void {
    network.act('cut', 'pe1/ac0')(150_000);
    network.act('kill', 'pe2', {}, 30_000)(150_000);
  }
  async function expectTheLogsAnswers(): Promise<void> {
    const logs = bed.path('logs');
    for (const node of network.world.nodes.values())
      for (const [name, bytes] of (node.flushLog(), node.disk.files))
        writeFileSync(bed.path('logs', node.name, 'log', name), bytes);
    const month = ['availability', '--customer', 'acme', '--until', new Date(network.now() - 60_000).toISOString()];
    const totals = (rows: any[]) =>
      rows.map(({ circuit, downMs, unprotectedMs, unknownMs, outages }) => [
        circuit,
        ...[downMs, unprotectedMs, unknownMs].map(Math.round),
        outages.map(({ incident }: any) => incident),
      ]);
    const [incidents, rows] = await Promise.all([json('incidents', logs), json(...month, logs)]);
    expect(rows[0].outages.length).toBeGreaterThan(0);
    const stored = async () => {
      const both = await Promise.all([json('incidents', '--nats', nats.url), json(...month, '--nats', nats.url)]);
      return [essence(both[0]), totals(both[1])];
    };
    await context.expect.poll(stored, { timeout: 20_000 }).toEqual([essence(incidents), totals(rows)]);
  }
  const stop = (replicas: Replica[]) => Promise.all(replicas.map(({ program }) => program.stop()));

  suffer();
  let replicas = await startServices(bed, nats);
  await expectTheLogsAnswers();
  expect(await stop(replicas)).toEqual([0, 0, 0]);
  const { streams, consumers } = await managerOf(bus);
  expect((await streams.info(historyStream.name)).state.messages).toBeGreaterThan(0);
  await expectTheLogsAnswers();

  // From here on the consumers send heartbeats and no facts, as some do after an election.
  for (const { name, config } of await consumers.list('BELAY_FACTS').next()) {
    await consumers.delete('BELAY_FACTS', name);
    await consumers.add('BELAY_FACTS', { ...config, filter_subject: 'belay.fact.nobody.0' });
  }
  suffer();
  replicas = await startServices(bed, nats);
  await expectTheLogsAnswers();
  suffer();
  await expectTheLogsAnswers();

  for (const name of ['FACTS', 'CHECKPOINTS', 'HISTORY']) await streams.delete(`BELAY_${name}`);
  await Promise.all(replicas.map(({ program }) => program.destroy()));
  await startServices(bed, nats);
  await expectTheLogsAnswers();
}, 180_000);
