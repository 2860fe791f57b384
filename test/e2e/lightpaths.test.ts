import { chmodSync, readFileSync } from 'node:fs';
import { askNode, type View } from '@belay/control';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { Bed, belay, Nats, runbook, Shells } from './harness';
import { startService } from './harness/replica';

/** A lab of deploy/labs that stays up, without its script. */
async function labOf(bed: Bed, name: string, ...flags: string[]) {
  const { script: _, ...file } = parse(readFileSync(`deploy/labs/${name}.yaml`, 'utf8'), { merge: true });
  const lab = bed.startBelay('lab', 'lab', bed.write('lab.yaml', file), '--data', bed.path('lab'), ...flags);
  await lab.ready(() => lab.output.includes('stays up'));
  return {
    file,
    on: (node: string, ...words: string[]) => belay(...words, '--data', bed.path('lab', node)),
    rows: async (node: string, view: View): Promise<any[]> =>
      (await askNode(bed.path('lab', node), { type: 'show', view })).rows!,
  };
}

const SLOW = { timeout: 30_000 };
const refusal = (cause: string) => ({ status: 1, stderr: expect.stringContaining(cause) });

test('a wavelength is lit, lost, repaired and maintained by the runbook, and is guarded meanwhile', async (context) => {
  const bed = Bed.for(context);
  const { url } = await new Nats(bed).start();
  const { file, on, rows } = await labOf(bed, 'lightpaths', '--nats', url);
  const shells = new Shells(bed).open('noc', (command) => bed.start('noc', command), { BELAY_NATS: url });
  const [light, lose, repair, mark, end] = runbook('Light a wavelength').map((block) => () => shells.follow([block]));
  expect(await light!()).toMatch(/1550.92 +yes +\[oxc1\/1\/102, oxc2\/2\/202\][^]*is added[^]*Nordbank +unprotected/);
  expect(await lose!()).toMatch(
    /Incident 1: oxc2 -> oxc3 failed \(risk group rail-duct\)[^]*Circuits: W-0001, W-0002[^]*Nordbank +down/,
  );
  expect(await repair!()).toMatch(/Nordbank +unprotected[^]*may have been swapped[^]*counts as proven/);
  expect(await mark!()).toMatch(/go dark with it: W-0001, W-0002[^]*maintenance, marked on oxc1: CHG-2210/);
  expect(await end!()).toMatch(/No work is planned[^]*1 ok, 0 miswired, 0 failed, 2 left alone/);

  expect(await on('oxc2', 'drain')).toMatchObject(refusal('carries W-0001, W-0002'));
  await on('oxc3', 'signal', 'west3', 'fail');
  const onDarkLink = bed.write('dark.yaml', { circuits: { 'W-0003': { lightpath: ['oxc2/2/203'] } } });
  expect(await belay('circuit', 'apply', onDarkLink, '--nats', url)).toMatchObject(
    refusal('W-0003 would be lit on data link 2/203'),
  );
  await on('oxc3', 'signal', 'west3', 'ok');

  // One wavelength more, at both ends of a span. The two go in different waves.
  for (const [node, neighbor] of [
    ['oxc1', 'oxc2'],
    ['oxc2', 'oxc1'],
  ] as const)
    file.nodes[node].lmp.neighbors[neighbor]['te-links'][0]['data-links'].push({
      id: 104,
      'remote-id': 104,
      wavelength: 1552.52,
    });
  const apply = () => belay('apply', bed.write('fleet.yaml', file), '--watch', '500ms', '--nats', url);
  expect(await apply()).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/wave 1\): applied[^]*wave 2\): applied/),
  });

  expect((await on('oxc2', 'cross-connect', 'add', '1/103', '2/203', '--both-ways')).status).toBe(0);
  const { revision } = (await rows('oxc2', 'revisions')).at(-1);
  expect(await on('oxc2', 'cross-connect', 'remove', '1/103', '2/203')).toMatchObject(
    refusal('darken lightpath oxc1/1/103'),
  );
  file.nodes.oxc2.description = 'a change that leaves the cross-connect alone';
  expect((await apply()).status).toBe(0);
  expect((await on('oxc2', 'show', 'config')).stdout).toMatch(/from: 1\/103\n +to: 2\/203\n +both-ways: true/);
  file.nodes.oxc2.lmp.neighbors.oxc3['te-links'][0].shutdown = true;
  expect((await apply()).stdout).toContain('needs --force: W-0001, W-0002, oxc1/1/103');
  expect(await on('oxc2', 'rollback', String(revision - 1))).toMatchObject(refusal('needs --force: oxc1/1/103'));
  expect((await on('oxc2', 'rollback', String(revision - 1), '--force')).status).toBe(0);
  expect((await rows('oxc2', 'circuits')).map(({ circuit }) => circuit)).toEqual(['W-0001', 'W-0002']);

  const module =
    'Receiver signal average optical power : 0.01 mW / -19.5 dBm\nLaser rx power low warning threshold : 0.02 mW / -18 dBm';
  chmodSync(bed.write('bin/ethtool', `#!/bin/sh\necho '${module}'\n`), 0o755);
  await shells.follow([{ host: 'noc', commands: 'belay ethtool-agent --once --node oxc3\n' }]);
  expect((await rows('oxc3', 'lmp'))[0].teLinks[0].dataLinks[0]).toMatchObject({ signal: 'degrade', powerDbm: -19.5 });
});

test("a lightpath from the API is listed, timed and reported by the fleet's services", async (context) => {
  const bed = Bed.for(context);
  const { url } = await new Nats(bed).start();
  const token = 'a-token-of-some-length';
  const [{ on }, { http }] = await Promise.all([
    labOf(bed, 'lightpaths', '--nats', url),
    startService(bed, 'provisioner', url, '--http-token-file', bed.write('tokens', `portal:${token}`)),
    ...['mlacp', 'pw-red', 'fault-localiser'].map((service) => startService(bed, service, url)),
  ]);
  const json = async (...words: string[]) => JSON.parse((await belay(...words, '--json', '--nats', url)).stdout);
  const api = (method: string, body?: object) =>
    fetch(`http://${http}/api/v1/circuits/W-0002`, {
      method,
      body: body && JSON.stringify(body),
      headers: { authorization: `Bearer ${token}` },
    });
  const isListed = (state: string) =>
    expect
      .poll(() => json('show', 'circuits', 'nordbank'), SLOW)
      .toMatchObject([{ state, owner: 'api', behindMs: expect.any(Number), hops: [{ from: 'oxc1/1/102' }, {}] }]);
  expect((await api('PUT', { customer: 'Nordbank', lightpath: ['oxc1/1/102', 'oxc2/2/202'] })).status).toBe(201);
  await isListed('unprotected');
  await on('oxc3', 'signal', 'west2', 'fail');
  await isListed('down');
  await on('oxc3', 'signal', 'west2', 'ok');
  await isListed('unprotected');
  const [[incident], [row]] = await Promise.all([
    json('incidents', '--object', 'nordbank'),
    json('availability', '--customer', 'Nordbank'),
  ]);
  expect(incident).toMatchObject({
    root: { text: 'the fibre between oxc2 and oxc3 failed' },
    affected: [{ circuit: 'W-0002', type: 'lightpath', outcome: 'recovered' }],
  });
  expect(row).toMatchObject({ circuit: 'W-0002', downMs: expect.closeTo(incident.recoveredMs, -1), unknownMs: 0 });
  expect((await api('DELETE')).ok).toBe(true);
  await expect.poll(() => json('show', 'circuits'), SLOW).toMatchObject([{ circuit: 'W-0001' }]);
});

test('maintenance of a fibre first moves the packet circuits that it carries', async (context) => {
  const { on, rows } = await labOf(Bed.for(context), 'optical-incident');
  await expect.poll(() => rows('pe2', 'mlacp')).toMatchObject([{ role: 'standby' }]);
  expect(await on('oxc2', 'maintenance', 'fibre1', '--reason', 'CHG-7')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Moved off pe1\/core0: be1[^]*Work is planned/),
  });
  await expect.poll(() => rows('pe2', 'mlacp')).toMatchObject([{ role: 'active' }]);
  expect((await on('oxc2', 'maintenance', 'fibre1', '--undo')).stdout).toContain('pe1/core0 may carry traffic again');
});
