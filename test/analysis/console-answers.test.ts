import { readFileSync } from 'node:fs';
import type { LogRecord } from '@belay/actors';
import { readLog } from '@belay/event-log';
import { Archive, StreamCopy } from '@belay/forensics';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { networkOf, running } from '../../libs/testbed/sim/src/network.fixture';
import { Answers } from '../../libs/analysis/console/src/answers';
import { incidentList } from '../../libs/analysis/console/src/incident-list';
import { Watch } from '../../libs/analysis/console/src/watch';

type Network = ReturnType<typeof running>;

async function consoleOf({ world }: Network, alter = (record: LogRecord): LogRecord | undefined => record) {
  const copy = new StreamCopy(new Archive());
  for (const node of world.nodes.values()) {
    node.flushLog();
    for (const record of Array.from(readLog(node.disk), alter)) if (record) copy.add(record);
  }
  const watch = new Watch({ archive: copy.publish() });
  watch.start();
  onTestFinished(() => watch.close());
  await expect.poll(() => watch.shareRead, { timeout: 30_000 }).toBe(1);
  const answers = new Answers(watch);
  const vertices = (question = {}) =>
    answers.fleet(question).vertices.map(({ label, detail }) => `${label}: ${detail}`);
  return { answers, vertices, incidents: incidentList(watch).incidents };
}

test.for([-5000, 5000])("with pe2's clock %i ms off, ladder and topology keep the order of causes", async (skewMs) => {
  const network = running();
  network.act('cut', 'pe1/ac0');
  const { answers, vertices, incidents } = await consoleOf(network, (record) =>
    record.node === 'pe2' ? { ...record, time: record.time + skewMs } : record,
  );
  const { from, to, nodes: lanes } = incidents[0]!;
  const { rungs } = answers.ladder({ lanes, from, to }, 0);
  const story = rungs.filter(({ text }) => /^(bundle|link) /.test(text));
  expect(story.map((rung) => `${rung.from} ${rung.text}`)).toEqual([
    'pe1 link ac0: up → down',
    'pe1 bundle be1: active → down',
    'pe2 bundle be1: standby → active',
  ]);
  expect([from - 1, story[1]!.time, story[2]!.time].map((at) => vertices({ lanes, from, to, at }).at(-1))).toEqual([
    'CE on be1: through pe1',
    'CE on be1: no active PE',
    'CE on be1: through pe2',
  ]);
});

test("a fibre cut's ladder holds the switchover as well as the verdict that followed it", async () => {
  const network = networkOf(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')));
  network.world.startAll();
  network.wait(7000);
  network.act('cut', 'oxc1/fibre1');
  const { answers, incidents } = await consoleOf(network);
  const { from, to, nodes: lanes } = incidents[0]!;
  expect(answers.ladder({ lanes, from, to }, 0).rungs.map((rung) => `${rung.from} ${rung.text}`)).toEqual(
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
  expect(vertices()).toEqual(['pe1: silent', 'pe2: 10.0.0.2', 'CE on be1: through pe2']);
});

test('a member without a log is drawn as such', async () => {
  const { vertices } = await consoleOf(running(), (record) => (record.node === 'pe1' ? record : undefined));
  expect(vertices()).toEqual(['pe1: 10.0.0.1', 'CE on be1: through pe1', 'pe2: no log']);
});

test('a node whose state this build cannot read is named, and the others are shown', async () => {
  const { answers, vertices } = await consoleOf(running({}, { snapshotEveryCharacters: 1000 }), (record) =>
    record.node === 'pe2' && record.kind === 'snapshot'
      ? { ...record, text: record.text.replace(/"gateway":\d+/, '"gateway":99') }
      : record,
  );
  expect(vertices()).toEqual(['pe1: 10.0.0.1', 'pe2: no state in the log', 'CE on be1: through pe1']);
  expect(answers.fleet({}).notes).toEqual([expect.stringMatching(/^pe2: .*state format 99/)]);
});

test.each([0, 120])(
  "with the survivor's clock %i ms ahead and drifting, a quiet PE's death has its ladder",
  async (skewMs) => {
    const network = running();
    network.act('clock', 'pe2', { driftPpm: 400 }, 290_000);
    network.act('power-off', 'pe1', {}, 30_000)();
    const { answers, vertices, incidents } = await consoleOf(network, (record) =>
      record.node === 'pe2' ? { ...record, time: record.time + skewMs } : record,
    );
    const { from, to, nodes: lanes } = incidents.at(-1)!;
    const takeover = answers
      .ladder({ lanes, from, to }, 0)
      .rungs.find(({ text }) => text === 'bundle be1: standby → active');
    expect(vertices({ lanes, from, to, at: takeover!.time })).toEqual([
      'pe1: silent',
      'pe2: 10.0.0.2',
      'CE on be1: through pe2',
    ]);
  },
);

test('the cause of a cut core leads to the record of the fibre that carries it', async () => {
  const network = networkOf(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')));
  network.world.startAll();
  network.wait(7000);
  network.act('cut', 'oxc1/fibre2', {}, 0);
  network.act('cut', 'oxc1/fibre1');
  const { answers, incidents } = await consoleOf(network);
  const { from, to, nodes: lanes } = incidents[0]!;
  const takeover = answers
    .ladder({ lanes, from, to }, 0)
    .rungs.find(({ text }) => text === 'bundle be1: standby → active')!;
  const { record, text } = answers.record(takeover.record.node, takeover.record.seq).causes.at(-1)!;
  expect(text).toMatch(/span 1\/1\/\w+ guilty, which carries pe1\/core0/);
  expect(answers.record(record!.node, record!.seq).lines).toContainEqual(
    expect.stringMatching(/^lmp-span 1\/1\/\w+: \w+ → guilty/),
  );
});
