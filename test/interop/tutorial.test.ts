import { readFileSync } from 'node:fs';
import { askNode } from '@belay/control';
import { expect, test } from 'vitest';
import { blocksOf, OpenVSwitch, RoutedNetwork, Shells, Station, until } from './harness';
import { testbed } from './harness/hooks';

test("the first deployment's commands do what it says", async (context) => {
  const bed = testbed(context);
  const network = new RoutedNetwork(bed);
  const hosts = network.pes.map(({ host }) => host);
  const ce = new OpenVSwitch(bed.host('ce'));
  const [siteA, siteB] = [new Station(bed.host('a'), '192.0.2.1'), new Station(bed.host('b'), '192.0.2.2')];
  for (const host of hosts.slice(0, 2)) bed.cable(host, 'ac0', ce.host, host.name);
  bed.cable(hosts[2]!, 'ac0', siteB.host, 'eth0');
  bed.cable(ce.host, 'site', siteA.host, 'eth0');
  ce.host.ip('link set site up');
  const [routing] = await Promise.all([network.startRouting(), ce.start(), siteA.start([]), siteB.start([])]);
  await Promise.all(routing.slice(0, hosts.length).map((frr) => frr.start('bfdd', 'bfd')));
  await ce.vsctl('add-port br0 site tag=100');
  await ce.bond('bond0', ['pe1', 'pe2']);

  const shells = new Shells(bed);
  for (const host of hosts) shells.open(host.name, (command) => host.start('shell', command));

  const [starting, failing] = readFileSync('docs/first-deployment.md', 'utf8').split('## Fail over').map(blocksOf);
  expect((await shells.follow(starting!)).match(/^(warning|problem) .*/gm)).toBeNull();
  await siteA.sendTo(siteB);
  await siteA.steady();

  // The members' own link is cut: their BFD comes back along the detour, and only one forwards meanwhile.
  const sessionsOf = async (pe: string) => (await askNode(bed.path(pe, 'data'), { type: 'show', view: 'bfd' })).rows!;
  const primary = { peer: 'pe2', path: 'primary', state: 'Up' };
  await expect.poll(() => sessionsOf('pe1')).toContainEqual(expect.objectContaining({ path: 'core', state: 'Up' }));
  hosts[0]!.ip('link set pe2 down');
  await expect
    .poll(() => sessionsOf('pe1'))
    .toContainEqual(expect.objectContaining({ ...primary, lastFailure: expect.anything() }));
  expect(await sessionsOf('pe1')).toContainEqual(expect.objectContaining({ path: 'core', lastFailure: null }));
  await until('the members to meet again', async () => {
    const [circuit] = (await askNode(bed.path('pe1', 'data'), { type: 'show', view: 'circuits' })).rows!;
    const sessions = await sessionsOf('pe1');
    return circuit?.['state'] === 'protected' && sessions.every(({ state }) => state === 'Up');
  });

  expect(await shells.follow(failing!)).toMatch(/taken\s+over\s+from\s+pe1[^]*redundancy-lost[^]*the same decisions/);
  await siteA.steady();
});
