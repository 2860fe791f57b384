import { readFileSync } from 'node:fs';
import { Archive, stateOf } from '@belay/forensics';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { groupFile, networkOf } from '../../libs/testbed/sim/src/network.fixture';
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

test('logs that grow are read on from where they ended', () => {
  const { act, written } = started(groupFile());
  const causes = (): string[] => written().account.incidents.map(({ root }) => `${root.node} ${root.type}`);
  act('cut', 'pe1/ac0')(600_000);
  expect(causes()).toEqual(['pe1 link']);
  act('power-off', 'pe2');
  expect(causes()).toEqual(['pe1 link', 'pe2 died']);
  const { account, logs } = written();
  expect(account.recordsRead).toBe(logs.reduce((sum, log) => sum + log.recordCount, 0));
});
