import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { Bed, belay, localText, Nats, Pair, until } from './harness';

/** A CE would lose a PE that went without a word after this long. */
const LACP_TIMEOUT_MS = 3000;

let bed: Bed;
let nats: Nats;
let pairs: Pair[];

beforeAll(async () => {
  bed = new Bed();
  nats = await new Nats(bed).start();
  pairs = [1, 3].map((first) => new Pair(bed, ['--nats', nats.url], first));
  for (const pe of pairs.flatMap(({ pes }) => pes)) pe.flags.push('--http', pe.http);
  await Promise.all(pairs.map((pair) => pair.start()));
});
afterAll(() => bed.close());

beforeEach(() => pairs.forEach(({ customer }) => customer.takeLongestOutageMs()));
afterEach(async () => {
  for (const pair of pairs) {
    await pair.settled();
    expect(pair.customer.takeLongestOutageMs()).toBeLessThan(LACP_TIMEOUT_MS);
  }
});

async function apply(change: (node: Record<string, any>) => void, ...flags: string[]) {
  const nodes = Object.assign({}, ...pairs.map((pair) => pair.nodes()));
  Object.values<any>(nodes).forEach(change);
  const file = bed.write('next.yaml', { version: 1, nodes });
  const { status, stdout, stderr } = await belay('apply', file, '--nats', nats.url, '--json', ...flags);
  const results: any[] = stdout ? JSON.parse(stdout).nodes : [];
  return { status, stderr, results, outcomes: results.map(({ outcome }) => outcome).sort() };
}

const bundlesOf = (node: Record<string, any>): any[] => node['redundancy-groups'][0].mlacp.bundles;

test("restarting every gateway in the chart's order leaves every customer in service", async () => {
  const isReady = async ({ http }: { http: string }): Promise<boolean> => (await fetch(`http://${http}/readyz`)).ok;
  for (const { pes, customer } of pairs) {
    for (const pe of pes) {
      const other = pes.find((each) => each !== pe)!;
      const { length } = localText(other);
      expect(await pe.program.stop()).toBe(0);
      expect(await isReady(other)).toBe(true);
      await expect.poll(() => customer.servedBy()).toEqual([other.name]);
      expect(localText(other).includes('bfd.silence', length)).toBe(false);
      await pe.start();
      await until(`${pe.name} to be ready`, () => isReady(pe));
    }
  }
});

test('a valid but wrong configuration reaches one standby, is rolled back, and goes no further', async () => {
  const { status, results, outcomes } = await apply(
    (node) => (bundlesOf(node)[0].ports = ['unplugged0']),
    '--watch',
    '4s',
    '--force',
  );
  expect(status).toBe(1);
  expect(outcomes).toEqual(['not-reached', 'not-reached', 'not-reached', 'rolled-back']);
  expect(results.flatMap(({ reasons }) => reasons).join()).toMatch(/redundancy-lost|be1 is down/);
  await Promise.all(pairs.map((pair) => pair.settled()));
  expect(pairs.map(({ customer }) => customer.takeLongestOutageMs())).toEqual([0, 0]);
  expect((await apply(() => undefined)).outcomes).toEqual(Array(4).fill('unchanged'));
});

test('a mismatch between members is refused before any node hears of it', async () => {
  let key = 10;
  const { status, stderr } = await apply((node) => (bundlesOf(node)[0].key = key++));
  expect(status).toBe(2);
  expect(stderr).toMatch(/next\.yaml:\d+:\d+: .*key/);
});

test('a good configuration reaches every node, and outlasts a restart', async () => {
  const addBundle = (node: Record<string, any>) =>
    bundlesOf(node).push({ name: 'be2', roid: 2, key: 20, ports: ['ac1'] });
  expect((await apply(addBundle, '--dry-run')).outcomes).toEqual(Array(4).fill('planned'));
  const { status, results } = await apply(addBundle, '--watch', '2s');
  expect(status).toBe(0);
  expect(results).toMatchObject(Array(4).fill({ outcome: 'applied' }));
  for (const { customer } of pairs) await expect.poll(() => customer.servedBy('ac1')).toHaveLength(1);
  const [pe] = pairs[0]!.pes;
  await pe.program.stop();
  await pe.start();
  expect((await pe.show('mlacp')).map(({ bundle }) => bundle)).toEqual(['be1', 'be2']);
});
