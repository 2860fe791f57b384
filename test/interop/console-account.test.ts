import { readFileSync } from 'node:fs';
import { FollowedAccount } from '@belay/account';
import {
  AccountSource,
  circuitDetail,
  circuitEvidence,
  circuitList,
  circuitMonth,
  groupList,
  incidentList,
} from '@belay/console';
import { Moments, type Source } from '@belay/console';
import { Bus, connectClient, Feeder, LOG_STREAM, LogFeed } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { Shipper } from '../../libs/fleet/nats/src/shipper';
import { groupFile } from '../../libs/testbed/sim/src/network.fixture';
import { started } from '../analysis/account.fixture';
import { consoleOf } from '../analysis/console.fixture';
import { Bed, Nats, type Replica, startService } from '../e2e/harness';
import { barriersOf, clippedIn, open, panel, PHONE, ROUTES, shows, urlOf } from './harness/browser';

let bed: Bed;
let nats: Nats;
let replicas: Replica[];
let network: ReturnType<typeof started>;

/** The optical lab, and a pair and a lightpath that have nothing to do with it, an hour ago. The clock of pe2 is 5 s ahead. */
function simulate(): typeof network {
  const file = parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8'));
  const others = JSON.stringify(groupFile().nodes)
    .replaceAll('10.0.0.', '10.0.9.')
    .replace(/pe([12])/g, 'far$1')
    .replaceAll('be1', 'be9');
  const light = parse(
    readFileSync('deploy/labs/lightpaths.yaml', 'utf8').replaceAll('oxc', 'roadm').replaceAll('10.0.1.', '10.0.8.'),
  );
  const nodes = { ...file.nodes, ...JSON.parse(others), ...light.nodes };
  const circuits = { ...light.circuits, 'CID-9': { customer: 'Initech', ends: [{ ports: ['far1/ac9', 'far2/ac9'] }] } };
  const simulated = started({ ...file, nodes, circuits }, Date.now() - 3_600_000);
  simulated.act('clock', 'pe2', { stepMs: 5000 }, 120_000);
  simulated.act('cut', 'oxc1/fibre1')(300_000);
  for (const node of ['far1', 'far2']) simulated.act('reload', node, { set: { 'circuits.CID-9': undefined } }, 0);
  simulated.act('cut', 'pe1/ac0', {}, 5000);
  return simulated;
}

beforeAll(async () => {
  nats = await new Nats((bed = new Bed())).start();
  network = simulate();
  replicas = await Promise.all(SERVICE_NAMES.map((name) => startService(bed, name, nats.url)));
  for (const node of network.world.nodes.values()) {
    const bus = await new Bus({ nats: nats.url }, ['gateway', node.name]).connect();
    node.flushLog();
    const log = { disk: node.disk, logId: 'simulated', syncedSeq: node.sequencer!.lastSeq };
    await new Shipper(bus, node.name, log, {}).ship();
    const feeder = new Feeder(bus, node.name, () => log, new LogFeed(node.name, node.disk));
    const ticks = setInterval(() => feeder.tick(), 200);
    bed.onClose(() => (clearInterval(ticks), bus.close()));
  }
});
afterAll(() => bed?.close());

function follow(): Source {
  const source = new AccountSource({ nats: nats.url });
  source.start();
  onTestFinished(() => source.close());
  return source;
}

const listsOf = (source: Source) => ({ circuits: circuitList(source.overview), incidents: incidentList(source).rows });

/** All of the pages that does not depend on the present time. */
async function pagesOf(source: Source) {
  const lists = listsOf(source);
  const { from, to, nodes: lanes } = lists.incidents.at(-1)!;
  const month = await circuitMonth(source, 'be1', new Date(from).toISOString().slice(0, 7));
  const { changes } = await circuitMonth(source, 'CID-9', new Date(network.now()).toISOString().slice(0, 7));
  return {
    ...lists,
    removed: [circuitDetail(source, 'CID-9'), changes.rows.some(({ text }) => text === 'It was removed')],
    found: circuitList(source.overview, { q: 'pe2/ac0' }),
    groups: groupList(source).rows.map(({ key, counts }) => ({ key, counts })),
    outages: month.incidents,
    evidence: await circuitEvidence(source, 'be1'),
    hops: (await circuitEvidence(source, 'W-0001')).path.edges,
    ladder: await new Moments(source).ladder({ lanes, from, to }, 0),
  };
}

/** Gives the nodes whose records anyone has fetched since. */
async function watchFetches(): Promise<() => Promise<string[]>> {
  const [bus, nodes] = [await connectClient({ nats: nats.url }), new Set<string>()];
  onTestFinished(() => bus.close());
  bus.listen(`$JS.API.STREAM.MSG.GET.${LOG_STREAM}`, ({ data }) =>
    nodes.add(JSON.parse(data.toString()).next_by_subj.split('.')[2]),
  );
  await bus.nats!.flush();
  return () => bus.nats!.flush().then(() => [...nodes].sort());
}

test("the services' account gives the pages that the logs give", async () => {
  const [live, wanted] = [follow(), await pagesOf((await consoleOf(network)).source)];
  expect(wanted).toMatchObject({
    found: { total: 1 },
    hops: [{ state: 'active' }, { state: 'active' }],
    removed: [{ customer: 'Initech', isRemoved: true }, true],
    incidents: [{}, {}, { cause: expect.stringContaining('fibre') }],
  });
  await expect.poll(() => pagesOf(live)).toEqual(wanted);
  await expect.poll(() => live.freshness.mode).toBe('live');
});

test('a console that starts lists circuits and incidents before it has copied the fleet, and does not say live', async () => {
  const wanted = listsOf((await consoleOf(network)).source);
  const copying = vi.spyOn(FollowedAccount.prototype, 'refresh').mockReturnValue(new Promise(() => undefined));
  onTestFinished(() => copying.mockRestore());
  const source = follow();
  await expect.poll(() => listsOf(source).circuits).toEqual(wanted.circuits);
  expect(listsOf(source).incidents.map(({ id, outcome }) => [id, outcome])).toEqual(
    wanted.incidents.map(({ id, outcome }) => [id, outcome]),
  );
  expect(source.freshness.mode).toBe('reading');
});

test('on a phone, only the incident that is opened has its records fetched, and they keep the order of causes', async (context) => {
  const fetched = await watchFetches();
  const server = bed.startBelay('console', 'console', '--nats', nats.url, '--http', '0');
  onTestFinished(() => server.destroy());
  const url = await urlOf(server);
  const page = await open(context, url, PHONE);
  await shows(page.locator('.mode'), 'Live');
  await shows(panel(page, 'Circuits').locator('tbody tr'), /^Unprotectedbe1.*\nUnprotectedW-0001.*\nProtectedbe9/);
  await shows(panel(page, 'Incidents'), 'pe1: ac0 has no carrier');
  expect({ barriers: await barriersOf(page), clipped: await clippedIn(page) }).toEqual({ barriers: [], clipped: [] });
  expect(await fetched()).toEqual([]);
  await panel(page, 'Incidents').getByText('the fibre between').tap();
  await shows(page.getByRole('listbox'), /pe1:link core0: up → down.*pe2:bundle be1: standby → active\+\d+\.\d ms/);
  expect(await fetched()).toEqual(['oxc1', 'oxc2', 'pe1', 'pe2']);

  await page.getByRole('option', { name: /bundle be1: standby → active/ }).tap();
  await expect.poll(() => page.url()).toContain('record=pe2');
  const window = new URLSearchParams(new URL(page.url()).hash.slice(1));
  await page.goto(`${url}/#circuit=CID-9`);
  await shows(panel(page, 'State'), /^CID-9RemovedInitechNo node has it any more/);
  const timeline = ['lanes', 'from', 'to'].map((key) => `${key}=${window.get(key)}`).join('&');
  const queries: Record<string, string> = {
    ...{ circuit: 'circuit=be1', evidence: 'circuit=be1', month: 'circuit=be1', incident: 'id=none' },
    ...{
      node: 'node=pe1',
      ladder: timeline,
      record: `node=pe2&seq=${window.get('record')!.slice('pe2:'.length)}&${timeline}`,
    },
  };
  for (const route of ROUTES.filter((each) => each !== 'report'))
    expect(await (await fetch(`${url}/api/console/${route}?${queries[route] ?? ''}`)).json(), route).toMatchObject({
      freshness: { behindMs: expect.any(Number) },
    });
});

test('while a replica is frozen, one console falls behind and says so, and one that starts claims nothing', async (context) => {
  const [live, http] = [follow(), `${bed.newAddress()}:8080`];
  await expect.poll(() => live.freshness.mode).toBe('live');
  const page = await open(context, 'about:blank', { provider: `http://${http}` });
  replicas[0]!.program.signal('SIGSTOP');
  const server = bed.startBelay('console', 'console', '--nats', nats.url, '--http', http);
  onTestFinished(() => server.destroy());
  await page.goto(await urlOf(server));
  await shows(panel(page, 'Alarms'), /^AlarmsStill reading…$/);
  await shows(page.locator('.mode, .counts b'), /^Reading(\n–){5}$/);
  await expect.poll(() => live.freshness.mode).toBe('stale');
  expect(live.freshness.behindMs).toBeGreaterThan(4000);
  replicas[0]!.program.signal('SIGCONT');
  await expect.poll(() => live.freshness.mode).toBe('live');
  await shows(page.locator('.mode'), 'Live');
});

test('without any replica, it lists the incidents of their checkpoints, and is not live', async () => {
  const wanted = listsOf((await consoleOf(network)).source);
  await Promise.all(replicas.map(({ program }) => program.stop()));
  const later = follow();
  await expect.poll(() => listsOf(later).incidents).toEqual(wanted.incidents);
  expect(later.freshness).toMatchObject({
    mode: 'stale',
    trouble: expect.stringMatching(/^No replica of .* answers\.$/),
  });
});
