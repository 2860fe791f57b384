import { setTimeout as delay } from 'node:timers/promises';
import { ANY, askRemote, connectClient, jsonOf, presenceSchema, subjects } from '@belay/nats';
import { expect, test } from 'vitest';
import { Bed, memberConfig, metricsOf, Nats, startReplica, until, type Replica } from './harness';

const GATEWAYS = 200;
const REST_MS = 2000;
const numbers = Array.from({ length: GATEWAYS }, (_, index) => index);

function labFile(bed: Bed): string {
  const nodes = numbers.map((own) => {
    const config = memberConfig(own, own ^ 1);
    config['peers'][`pe${own ^ 1}`].bfd = { interval: '2s', multiplier: 5 };
    return [`pe${own}`, config];
  });
  const customers = numbers
    .filter((own) => own % 2 === 0)
    .map((own) => [`ce${own}`, { links: [`pe${own}/ac0`, `pe${own + 1}/ac0`] }]);
  return bed.write('lab.yaml', {
    version: 1,
    nodes: Object.fromEntries(nodes),
    customers: Object.fromEntries(customers),
  });
}

test('200 gateways are shared by 1, 2 and 4 replicas, and a change moves only its share', async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 3).start();
  const lab = bed.startBelay('lab', 'lab', labFile(bed), '--data', bed.path('lab'), '--nats', nats.url);
  const bus = await connectClient({ nats: nats.url });
  bed.onClose(() => bus.close());
  const holders = new Map<string, string | undefined>();
  bus.listen(subjects.presence(ANY), (message) => {
    const { node, units } = presenceSchema.parse(jsonOf(message));
    holders.set(node, units[0]?.holder);
  });
  await until('the lab', () => lab.output.includes('the lab is up'), 90_000);
  const replicas: Replica[] = [];

  /** Resolves to each node's holder, once the replicas agree and hold every node between them. */
  async function balanced(title: string, change: () => Promise<unknown>): Promise<Map<string, string | undefined>> {
    await change();
    const start = performance.now();
    const shares = (): number[] =>
      replicas.map(({ id }) => [...holders.values()].filter((holder) => holder === id).length);
    const isSpread = (): boolean => shares().reduce((sum, share) => sum + share) === GATEWAYS;
    const isSettled = async ({ http }: Replica, index: number): Promise<boolean> => {
      const read = await metricsOf(http);
      const counts = [read('belay_replica_nodes_held'), read('belay_replica_nodes_assigned')];
      return read('belay_replica_members') === replicas.length && counts.every((count) => count === shares()[index]);
    };
    await until(title, async () => isSpread() && !(await Promise.all(replicas.map(isSettled))).includes(false), 60_000);
    console.log(
      `${title}: shares of ${shares().join(', ')} after ${((performance.now() - start) / 1000).toFixed(1)} s`,
    );
    expect(Math.min(...shares())).toBeGreaterThan((0.4 * GATEWAYS) / replicas.length);
    return new Map(holders);
  }
  const add = (count: number) => async () =>
    replicas.push(...(await Promise.all(Array.from({ length: count }, () => startReplica(bed, nats.url)))));

  await balanced('1 replica', add(1));
  const { http } = replicas[0]!;
  const rested = await metricsOf(http);
  await delay(REST_MS);
  const before = await metricsOf(http);
  const atRest = before('process_cpu_seconds_total') - rested('process_cpu_seconds_total');
  console.log(`At rest, the replica took ${((100_000 * atRest) / REST_MS).toFixed(1)}% of a core`);
  for (const own of numbers.filter((number) => number % 2 === 1)) {
    expect(await askRemote(bus, `pe${own}`, { type: 'switchover', object: 'be1', to: `pe${own}` })).toMatchObject({
      ok: true,
    });
  }
  for (const own of numbers.filter((number) => number % 2 === 1)) {
    await until(
      `pe${own}`,
      async () => (await askRemote(bus, `pe${own}`, { type: 'show', view: 'mlacp' })).rows?.[0]?.role === 'active',
    );
  }
  const after = await metricsOf(http);
  const [inputs, seconds] = ['belay_replica_inputs_total', 'process_cpu_seconds_total'].map(
    (name) => after(name) - before(name),
  );
  console.log(
    `100 switchovers gave the replica ${inputs} inputs, at ${((1000 * seconds!) / inputs!).toFixed(2)} ms of processor time each`,
  );
  console.log(
    `Holding ${GATEWAYS} nodes, it took ${(after('process_resident_memory_bytes') / 2 ** 20).toFixed(0)} MiB`,
  );
  expect(inputs).toBeGreaterThanOrEqual(100);

  const two = await balanced('2 replicas', add(1));
  const four = await balanced('4 replicas', add(2));
  const newcomers = replicas.slice(2).map(({ id }) => id);
  for (const [node, holder] of four) if (holder !== two.get(node)) expect(newcomers).toContain(holder);
  const lost = replicas.shift()!;
  const three = await balanced('1 of 4 killed', () => lost.program.destroy());
  for (const [node, holder] of four) if (holder !== lost.id) expect(three.get(node)).toBe(holder);
});
