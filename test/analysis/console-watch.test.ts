import { readFileSync } from 'node:fs';
import { Archive, stateOf } from '@belay/forensics';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { groupFile, networkOf } from '../../libs/testbed/sim/src/network.fixture';
import { IncidentIndex } from '../../libs/analysis/console/src/incident-index';
import { nodeHealthOf } from '../../libs/analysis/console/src/node-health';

function started(file: object) {
  const network = networkOf(file, { snapshotEveryCharacters: 20_000 });
  network.world.startAll();
  network.wait(7000);
  const archive = new Archive();
  function written(): Archive {
    for (const node of network.world.nodes.values()) {
      node.flushLog();
      if (!archive.logOf(node.name)) archive.add(node.name, node.disk);
    }
    archive.refresh();
    return archive;
  }
  return { ...network, written };
}

function twoPairs(): object {
  const second = JSON.stringify(groupFile().nodes)
    .replaceAll('pe1', 'pe3')
    .replaceAll('pe2', 'pe4')
    .replaceAll('10.0.0.', '10.0.1.')
    .replaceAll('be1', 'be2');
  return { nodes: { ...groupFile().nodes, ...JSON.parse(second) } };
}

const causesIn = ({ incidents }: IncidentIndex): string[] => incidents.map(({ root }) => `${root.node} ${root.type}`);
const finish = (work: Iterable<unknown>): unknown => [...work];

test('the alarms and sessions that are read off the records are those that running them gives', () => {
  const { act, written } = started(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')));
  act('cut', 'oxc1/fibre1')();
  act('power-off', 'pe1')();
  act('power-off', 'oxc2');
  const archive = written();
  const seen = new Set<unknown>();
  for (const log of archive.logs) {
    for (const { record } of [...log.entries()].filter(({ record }) => record.seq % 9 === 0)) {
      const { view } = stateOf(log, { time: record.time }, 'test');
      const { alarms, hears } = nodeHealthOf(archive, log, record.time);
      const rows = (name: string): any[] => view(name);
      const isUp = ({ state }: { state: string }): boolean => state === 'Up';
      const brief = (all: any[]): string[] => all.map(({ id, since, message }) => `${id} ${since} ${message}`).sort();
      expect(brief(alarms)).toEqual(brief(rows('alarms')));
      expect([...hears]).toEqual([
        ...rows('lmp').map(({ neighbor, controlChannels }) => [neighbor, controlChannels.some(isUp)]),
        ...rows('ldp').map(({ peer, state }) => [peer, state === 'OPERATIONAL' && rows('bfd').some(isUp)]),
      ]);
      for (const each of [...hears.values(), ...alarms.map(({ code }) => code)]) seen.add(each);
    }
  }
  expect([...seen]).toEqual(expect.arrayContaining([true, false, 'peer-down']));
});

test("one pair's incidents are listed before the next is read, and logs that have not grown are not read again", () => {
  const { act, written } = started(twoPairs());
  act('cut', 'pe1/ac0');
  act('power-off', 'pe3');
  const [archive, index] = [written(), new IncidentIndex()];
  const lists = Array.from(index.readQuickly(archive), () => causesIn(index).join());
  expect([...new Set(lists)]).toEqual(['', 'pe1 link']);
  expect(causesIn(index)).toEqual(['pe3 died', 'pe1 link']);
  expect(index.shareRead).toBe(1);
  archive.onRead = () => expect.unreachable();
  finish(index.readQuickly(archive));
});

test('of long logs the latest incidents come first, and new ones before the whole is read again', () => {
  const { act, written } = started(groupFile());
  act('cut', 'pe1/ac0')(600_000);
  act('cut', 'pe2/core0')();
  const index = new IncidentIndex(0);
  finish(index.readQuickly(written()));
  expect(causesIn(index)).toEqual(['pe2 link']);
  expect(index.shareRead).toBe(0);
  finish(index.readThoroughly(written()));
  expect(causesIn(index)).toEqual(['pe2 link', 'pe1 link']);
  expect(index.shareRead).toBe(1);
  act('power-off', 'pe1');
  finish(index.readQuickly(written()));
  expect(causesIn(index)).toEqual(['pe1 died', 'pe2 link', 'pe1 link']);
});
