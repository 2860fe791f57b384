import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bed, belay } from './harness';

test('init writes a valid file beside its schema, and overwrites nothing unasked', async (context) => {
  const bed = Bed.for(context);
  const file = bed.path('pe.yaml');
  expect(await belay('init', file)).toMatchObject({ status: 0 });
  expect(await belay('check', file)).toEqual({ status: 0, stdout: 'Valid: pe1, pe2.\n', stderr: '' });
  const [, schema] = /\$schema=(\S+)/.exec(readFileSync(file, 'utf8'))!;
  expect(JSON.parse(readFileSync(bed.path(schema!), 'utf8'))).toHaveProperty('properties.nodes');

  bed.write('pe.yaml', 'mine');
  expect(await belay('init', file)).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
  expect(readFileSync(file, 'utf8')).toBe('mine');
  expect((await belay('init', bed.directory, '--force')).stderr).toMatch(/^Cannot write .*directory. Name another/);
});

test('doctor exits 0 on a host that can run the node, 1 on a problem and 2 on a bad file', async (context) => {
  const bed = Bed.for(context);
  const file = bed.write('pe1.yaml', { nodes: { pe1: { 'router-id': bed.newAddress() } } });
  const doctor = async (...words: string[]): Promise<[number, string[]]> => {
    const { status, stdout } = await belay('doctor', '--json', ...words);
    return [status, JSON.parse(stdout).flatMap((finding: any) => (finding.status === 'problem' ? finding.check : []))];
  };
  expect(await doctor(file, '--data', bed.path('data'))).toEqual([0, []]);
  expect(await doctor(file, '--data', file)).toEqual([1, ['data']]);
  expect(await doctor(bed.write('bad.yaml', 'nodes: ['))).toEqual([2, ['configuration']]);
});

test('doctor looks at every path to a peer or neighbour, and at what LMP needs', async (context) => {
  const bed = Bed.for(context);
  const [own, ownBackup, peer, backup, neighbor] = Array.from({ length: 5 }, () => bed.newAddress());
  const channels = [
    { id: 101, address: neighbor },
    { id: 102, interface: 'no-such-osc' },
  ];
  const teLinks = [{ id: 1, 'remote-id': 1, 'data-links': [{ id: 1, interface: 'lo' }] }];
  const pe1 = {
    'router-id': own,
    ovs: { bridge: 'unused' },
    peers: { pe2: { address: peer, 'backup-address': backup, 'backup-local-address': ownBackup } },
    lmp: { neighbors: { oxc: { 'node-id': neighbor, 'control-channels': channels, 'te-links': teLinks } } },
  };
  const { stdout } = await belay('doctor', '--json', bed.write('pe1.yaml', { nodes: { pe1 } }));
  const said = (check: string): string[] =>
    JSON.parse(stdout).flatMap((finding: any) => (finding.check === check ? finding.message : []));
  expect(said('interfaces')).toEqual(['There is no interface no-such-osc. Create it, or correct its name.']);
  // ICMP Echo may need a privilege.
  expect([
    [`pe2 (${peer}) answers.`, `oxc (${neighbor}) answers.`, `pe2 (${backup}) answers.`],
    [own, ownBackup].map((from) => expect.stringContaining(`Not tested. Cannot send ICMP Echo from ${from}`)),
  ]).toContainEqual(said('peers'));
});
