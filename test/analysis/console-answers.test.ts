import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { groupFile, networkOf, running } from '../../libs/testbed/sim/src/network.fixture';
import { started } from './account.fixture';
import { carrierFile, consoleOf, skewed } from './console.fixture';

test.for([-5000, 5000])("with pe2's clock %i ms off, ladder and topology keep the order of causes", async (skewMs) => {
  const network = running();
  network.act('cut', 'pe1/ac0');
  const { moments, vertices, incidents } = await consoleOf(network, skewed('pe2', skewMs));
  const { from, to, nodes: lanes } = incidents[0]!;
  const { rungs } = await moments.ladder({ lanes, from, to }, 0);
  const story = rungs.filter(({ text }) => /^(bundle|link) /.test(text));
  expect(story.map((rung) => `${rung.from} ${rung.text}`)).toEqual([
    'pe1 link ac0: up → down',
    'pe1 bundle be1: active → down',
    'pe2 bundle be1: standby → active',
  ]);
  const customerAt = async (at: number) => (await vertices({ lanes, from, to, at })).at(-1);
  expect(await Promise.all([from - 1, story[1]!.time, story[2]!.time].map(customerAt))).toEqual([
    'CE on be1: through pe1',
    'CE on be1: no active PE',
    'CE on be1: through pe2 alone',
  ]);
});

test("a fibre cut's ladder holds the switchover as well as the verdict that followed it", async () => {
  const network = networkOf(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')));
  network.world.startAll();
  network.wait(7000);
  network.act('cut', 'oxc1/fibre1');
  const { moments, incidents } = await consoleOf(network);
  const { from, to, nodes: lanes } = incidents[0]!;
  expect((await moments.ladder({ lanes, from, to }, 0)).rungs.map((rung) => `${rung.from} ${rung.text}`)).toEqual(
    expect.arrayContaining([
      'oxc1 link fibre1: up → down',
      'pe1 link core0: up → down',
      'pe2 bundle be1: standby → active',
      'oxc1 lmp-span 1/1/receive: clear → guilty',
    ]),
  );
});

test('a dead node is silent, and its last word on its role is not believed', async () => {
  const network = running();
  network.act('power-off', 'pe1');
  const { vertices } = await consoleOf(network);
  expect(await vertices()).toEqual(['pe1: silent', 'pe2: 10.0.0.2', 'CE on be1: through pe2 alone']);
});

test('a member without a log is drawn as such', async () => {
  const { vertices } = await consoleOf(running(), (record) => (record.node === 'pe1' ? record : undefined));
  expect(await vertices()).toEqual(['pe1: 10.0.0.1', 'CE on be1: through pe1, backup unknown', 'pe2: no log']);
});

test('a node whose state this build cannot read is named, and the others are shown', async () => {
  const { moments, vertices } = await consoleOf(running({}, { snapshotEveryCharacters: 1000 }), (record) =>
    record.node === 'pe2' && record.kind === 'snapshot'
      ? { ...record, text: record.text.replace(/"gateway":\d+/, '"gateway":99') }
      : record,
  );
  expect(await vertices()).toEqual([
    'pe1: 10.0.0.1',
    'pe2: no state in the log',
    'CE on be1: through pe1, backup unknown',
  ]);
  expect((await moments.picture({})).notes).toEqual([expect.stringMatching(/^pe2: .*state format 99/)]);
});

test.each([0, 120])(
  "with the survivor's clock %i ms ahead and drifting, a quiet PE's death has its ladder",
  async (skewMs) => {
    const network = running();
    network.act('clock', 'pe2', { driftPpm: 400 }, 290_000);
    network.act('power-off', 'pe1', {}, 30_000)();
    const { moments, vertices, incidents } = await consoleOf(network, skewed('pe2', skewMs));
    const { from, to, nodes: lanes } = incidents.at(-1)!;
    const takeover = (await moments.ladder({ lanes, from, to }, 0)).rungs.find(
      ({ text }) => text === 'bundle be1: standby → active',
    );
    expect(await vertices({ lanes, from, to, at: takeover!.time })).toEqual([
      'pe1: silent',
      'pe2: 10.0.0.2',
      'CE on be1: through pe2 alone',
    ]);
  },
);

test('the cause of a cut core leads to the record of the fibre that carries it', async () => {
  const network = networkOf(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')));
  network.world.startAll();
  network.wait(7000);
  network.act('cut', 'oxc1/fibre2', {}, 0);
  network.act('cut', 'oxc1/fibre1');
  const { moments, incidents } = await consoleOf(network);
  const { from, to, nodes: lanes } = incidents[0]!;
  const takeover = (await moments.ladder({ lanes, from, to }, 0)).rungs.find(
    ({ text }) => text === 'bundle be1: standby → active',
  )!;
  const { record, text } = (await moments.record(takeover.record.node, takeover.record.seq)).causes.at(-1)!;
  expect(text).toMatch(/span 1\/1\/\w+ guilty, which carries pe1\/core0/);
  expect((await moments.record(record!.node, record!.seq)).lines).toContainEqual(
    expect.stringMatching(/^lmp-span 1\/1\/\w+: \w+ → guilty/),
  );
});

const customerIn = async (network: Parameters<typeof consoleOf>[0]) =>
  (await (await consoleOf(network)).moments.picture({})).vertices.find(({ kind }) => kind === 'customer');

test('a customer is green only while each of its bundles is protected', async () => {
  const network = running({ bundles: 5 });
  expect(await customerIn(network)).toMatchObject({ label: '5 bundles', health: 'ok' });
  network.act('cut', 'pe1/ac3');
  expect(await customerIn(network)).toMatchObject({ detail: '1 unprotected', health: 'warning' });
  network.act('cut', 'pe2/ac3');
  expect(await customerIn(network)).toMatchObject({ detail: '1 down', health: 'failed' });
});

test('a PE is drawn with its own customers, which are not green once the far end has lost a PE', async () => {
  const { nodes, circuits } = carrierFile();
  circuits['CID-0042'].ends[1].ports.push('pe4/eth5');
  const network = started({
    nodes: { ...nodes, pe3: { 'router-id': '10.0.0.3' }, pe4: { 'router-id': '10.0.0.4' } },
    circuits,
  });
  network.act('power-off', 'pe4');
  const { vertices } = await (await consoleOf(network)).moments.picture({ node: 'pe1' });
  expect(vertices.filter(({ kind }) => kind === 'customer')).toMatchObject([
    { label: 'Nordbank on be-ac0', detail: 'a pseudowire is down', health: 'warning' },
    { label: 'Globex on be-ac9', health: 'ok' },
  ]);
});

test('a bundle that both PEs forward is not green', async () => {
  const network = running();
  network.act('partition', 'pe1 pe2');
  expect(await customerIn(network)).toMatchObject({ detail: 'forwarded twice', health: 'failed' });
});

test("a dead PE's rows are marked as its last known", async () => {
  const network = running();
  network.act('power-off', 'pe1');
  const { moments } = await consoleOf(network);
  expect(await moments.node({ node: 'pe1' })).toMatchObject({ isLastKnown: true, health: 'silent' });
  expect(await moments.node({ node: 'pe2' })).toMatchObject({ isLastKnown: false });
});

test('the ladder of an outage reaches its end, or the end of the logs while it lasts', async () => {
  const network = running();
  network.act('cut', 'pe2/ac0');
  const repair = network.act('cut', 'pe1/ac0', {}, 10_000);
  network.act('clear', 'pe1 pe2', { view: 'ldp' });
  const [lasting] = (await consoleOf(network)).incidents.filter(({ outcome }) => outcome === 'not recovered');
  expect(lasting!.to - lasting!.from).toBeGreaterThan(10_000);
  repair(5000);
  const { moments, incidents } = await consoleOf(network);
  const { from, to, nodes: lanes } = incidents.find(({ id }) => id === lasting!.id)!;
  const { rungs } = await moments.ladder({ lanes, from, to }, 0);
  expect(rungs.map(({ text }) => text)).toContain('link ac0: down → up');
});

test('no row of a ladder is dated before its own record, though records round their times', async () => {
  const network = running();
  network.act('cut', 'pe1/ac0');
  const { moments, incidents } = await consoleOf(network, (record) => ({
    ...record,
    time: Math.floor(record.time + 0.7),
  }));
  const { from, to, nodes: lanes } = incidents[0]!;
  const { rungs } = await moments.ladder({ lanes, from, to }, 0);
  expect(rungs.length).toBeGreaterThan(5);
  for (const { record, time } of rungs)
    expect(time).toBeGreaterThanOrEqual((await moments.record(record.node, record.seq)).time);
});

test('of many pairs around one PE, each is drawn whole or not at all', async () => {
  const nodes: Record<string, any> = { hub: { 'router-id': '10.9.9.9', peers: {} } };
  for (let pair = 1; pair <= 8; pair++) {
    const text = JSON.stringify(groupFile().nodes)
      .replaceAll('10.0.0.', `10.0.${pair}.`)
      .replaceAll('pe', `site${pair}-pe`);
    for (const [name, node] of Object.entries<any>(JSON.parse(text.replaceAll(`site${pair}-peers`, 'peers')))) {
      nodes[name] = { ...node, peers: { ...node.peers, hub: { address: '10.9.9.9' } } };
      nodes['hub'].peers[name] = { address: node['router-id'] };
    }
  }
  const network = networkOf({ nodes });
  network.world.startAll();
  network.wait(7000);
  const { vertices, notes } = await (await consoleOf(network)).moments.picture({ node: 'hub' });
  expect(vertices.filter(({ kind }) => kind === 'node')).toHaveLength(11);
  expect(vertices.filter(({ kind }) => kind === 'customer').map(({ health }) => health)).toEqual(Array(5).fill('ok'));
  expect(notes).toEqual(['6 more peers are not drawn.']);
});
