import { readFileSync } from 'node:fs';
import type { LogRecord } from '@belay/actors';
import { loadScenario } from '@belay/lab';
import { SimStepRunner, trialOf, World } from '@belay/sim';
import { expect, test } from 'vitest';
import { NodeHistory } from '../../libs/analysis/history/src/node-history';
import { RecordedNode } from '../../libs/analysis/history/src/recorded-node';

const plain = (value: unknown): any => JSON.parse(JSON.stringify(value));

/** Each view's name for a row, and then what every later build must be able to show of it. */
const VIEWS: Record<string, (row: any) => unknown[]> = {
  mlacp: (row) => [row.bundle, row.role, row.activeNode, row.switchedOver, row.since, row.reason, row.peers],
  pw: (row) => [row.service, row.peer, row.pwId, row.role, row.remoteLabel, row.remoteStatus, row.since, row.reason],
  bfd: (row) => [row.peer, row.path, row.state, row.remoteState, row.since, row.reason],
  ldp: (row) => [row.peer, row.state, row.keepAliveMs, row.since, row.reason],
  iccp: (row) => [row.group, row.peer, row.state, row.applications, row.since, row.reason],
  lmp: (row) => [
    row.neighbor,
    row.teLinks
      .flatMap((each: any) =>
        [each, ...each.dataLinks].map(
          ({ id, state, circuit, wavelength }) => `${id} ${state} ${circuit} ${wavelength}`,
        ),
      )
      .sort(),
  ],
  faults: (row) => [row],
  alarms: (row) => [row],
};

function logsOf(lab: string, seed: number): LogRecord[][] {
  const { scenario, steps } = trialOf(
    seed,
    loadScenario({ name: lab, content: readFileSync(`deploy/labs/${lab}.yaml`) }),
  );
  const world = new World(scenario, { seed, build: 'test', snapshotEveryCharacters: 60_000 });
  const logs = new Map<string, LogRecord[]>([...world.nodes.keys()].map((node) => [node, []]));
  world.recordListeners.push((record) => logs.get(record.node)!.push(plain(record)));
  world.startAll();
  world.time.advance(5000);
  world.time.advance(new SimStepRunner(world).schedule([...scenario.script, ...steps]) - world.time.now + 5000);
  return [...logs.values()];
}

test.each([
  ['vpws', 1],
  ['vpls', 2],
  ['pw-red', 3],
  ['optical-incident', 4],
  ['lightpaths', 6],
])('this build records enough of %s under faults for any other to show it', (lab, seed) => {
  const seen = new Set<string>();
  for (const records of logsOf(lab, seed)) {
    const [rerun, recorded] = [new NodeHistory({ build: 'test' }), new RecordedNode()];
    records.forEach((record, index) => {
      for (const each of [rerun, recorded]) each.add(record);
      // Within a burst, one unit may not have told another yet.
      if ((records[index + 1]?.time ?? Infinity) - record.time < 20) return;
      for (const [view, brief] of Object.entries(VIEWS)) {
        const [read, run] = [recorded, rerun].map((each) =>
          plain(each.view(view))
            .map((row: any) => JSON.stringify(brief(row)))
            .sort(),
        );
        expect(read, `${view} of ${record.node} at record ${record.seq}`).toEqual(run);
        for (const row of run) seen.add(row);
      }
    });
  }
  expect(seen.size).toBeGreaterThan(40);
});

test('a newer state format is refused by name', () => {
  const [boot] = logsOf('two-pes', 1)[0]!;
  const newer = { ...boot, stateFormats: { gateway: 99 } } as LogRecord;
  expect(() => new RecordedNode().add(newer)).toThrow(/gateway in state format 99.*Use a newer Belay/);
});
