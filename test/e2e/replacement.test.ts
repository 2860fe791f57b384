import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Bed, belay, Nats, Pair, type Pe, until } from './harness';

let bed: Bed;
let nats: Nats;
let pair: Pair;
let pe1: Pe;

const mlacpOf = (nodes: Record<string, any>) => nodes['pe1']['redundancy-groups'][0].mlacp;
const bundles = async () => (await pe1.show('mlacp')).map(({ bundle }) => bundle).sort();

/** pe1 loses its disk, and the file has this edit. */
async function replace(edit: (mlacp: any) => void, ...flags: string[]): Promise<void> {
  await pe1.kill();
  rmSync(pe1.data, { recursive: true, force: true });
  const nodes = pair.nodes();
  edit(mlacpOf(nodes));
  bed.write('pe1.yaml', { nodes });
  pe1.flags = ['--nats', nats.url, ...flags];
  await until('pe2 to forward', () => String(pair.customer.servedBy()) === 'pe2');
  await pe1.start();
}

beforeAll(async () => {
  bed = new Bed();
  nats = await new Nats(bed).start();
  pair = await new Pair(bed, ['--nats', nats.url]).start();
  [pe1] = pair.pes;
  await pe1.command('switchover', 'be1', '--to', 'pe2');
  const circuits = {
    shared: { ends: [{ ports: ['pe1/ac1', 'pe2/ac1'] }] },
    own: { ends: [{ ports: 'pe1/ac2', lacp: false }] },
  };
  await belay('circuit', 'apply', bed.write('circuits.yaml', { circuits }), '--nats', nats.url);
  await pe1.program.stop();
});
afterAll(() => bed.close());

test('a PE with an empty disk gets its last revision, whatever a stale file says, and keeps it over a restart', async () => {
  await replace((mlacp) => (mlacp.bundles = []));
  expect(await bundles()).toEqual(['be-ac1', 'be-ac2', 'be1']);
  expect(await pe1.status()).toMatchObject({
    revision: 2,
    notInFile: expect.arrayContaining([expect.stringContaining('remove bundle be1')]),
  });
  await pe1.program.stop();
  await pe1.start();
  expect(await bundles()).toEqual(['be-ac1', 'be-ac2', 'be1']);
});

test('without NATS it starts from its file, and is ready only once it has its revision', async () => {
  await nats.kill();
  await replace(() => undefined);
  expect(await bundles()).toEqual(['be1']);
  await expect
    .poll(async () => (await pe1.status()).unready)
    .toEqual([
      expect.stringMatching(/empty disk.*Cannot connect/),
      'group 100: pe2 carries be-ac1, which this node lacks',
    ]);
  await nats.start();
  await expect.poll(async () => (await pe1.status()).unready).toEqual([]);
  expect(await bundles()).toEqual(['be-ac1', 'be-ac2', 'be1']);
});

test("where the fleet keeps no revision, it gets its member's circuits, and a file that does not fit stops it", async () => {
  await until(
    'pe2 on NATS',
    async () => (await belay('show', 'ldp', '--node', 'pe2', '--nats', nats.url)).status === 0,
  );
  await pe1.kill();
  await nats.withClient((bus) => bus.request('$JS.API.STREAM.PURGE.BELAY_REVISIONS', {}, 5000));
  pair.customer.takeLongestOutageMs();
  const misfit = (mlacp: any) => Object.assign(mlacp, { 'node-id': 2, 'system-id': '02:00:00:00:00:09', bundles: [] });
  await expect(replace(misfit)).rejects.toThrow(
    /ended with 1:[^]*it lacks be1, which pe2 carries[^]*pe2 has node-id 2 too[^]*would make them negotiate again/,
  );
  await replace(() => undefined);
  expect(await bundles()).toEqual(['be-ac1', 'be1']);
  expect(pair.customer.takeLongestOutageMs()).toBe(0);
  const twin = await belay(
    'run',
    pair.file,
    '--node',
    'pe2',
    '--data',
    bed.path('twin'),
    '--nats',
    nats.url,
    '--lab-network',
    bed.path('pe2.network.json'),
  );
  expect(twin).toMatchObject({ status: 1, stderr: expect.stringContaining('Another pe2 is connected') });
});
