import { askNode } from '@belay/control';
import { describe, expect, test, type TestContext } from 'vitest';
import { activeSpans, Bed, belay, cuttablePath, localLog, localText, Nats, Pair, shippedText } from './harness';
import { until, type Pe } from './harness';

/** Two PEs on three servers. Each PE's path to the servers can be cut. */
async function startFleet(context: TestContext) {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 3).start();
  const pair = new Pair(bed);
  const paths = new Map<Pe, Awaited<ReturnType<typeof cuttablePath>>>();
  for (const pe of pair.pes) {
    paths.set(pe, await cuttablePath(bed, nats));
    pe.flags = ['--nats', paths.get(pe)!.url];
  }
  await pair.start();

  async function healthy(): Promise<[Pe, Pe]> {
    for (const pe of pair.pes) await context.expect.poll(() => pe.alarms()).toEqual([]);
    return pair.settled();
  }

  /** Starts the PE that was killed again, and checks all that must hold after any outage. */
  async function recover(killed: Pe): Promise<void> {
    await killed.start();
    await healthy();
    const shipped = (pe: Pe): Promise<string> => nats.withClient((bus) => shippedText(bus, pe));
    for (const pe of pair.pes) await until('JetStream to catch up', async () => (await shipped(pe)) === localText(pe));
    await Promise.all(pair.pes.map((pe) => pe.program.stop()));
    for (const pe of pair.pes) {
      const text = await until('the stream', () => shipped(pe));
      expect(text.split('\n')).toEqual(localText(pe).split('\n'));
    }
    const [one, other] = pair.pes.map(activeSpans) as [number[][], number[][]];
    expect(Math.min(one.length, other.length)).toBeGreaterThan(0);
    expect(one.filter(([from, to]) => other.some(([start, end]) => from! < end! && start! < to!))).toEqual([]);
    const replay = await belay('replay', '--verify', '--json', '--nats', nats.url);
    expect(replay).toMatchObject({ status: 0, stderr: '' });
    expect(JSON.parse(replay.stdout)).toMatchObject(
      pair.pes.map((pe) => ({ node: pe.name, records: localLog(pe).length, gaps: [], skipped: 0, divergence: null })),
    );
  }

  const [active, standby] = await healthy();
  for (const pe of pair.pes) await until('a first shipment', () => nats.withClient((bus) => shippedText(bus, pe)));
  return { nats, paths, active, standby, recover, failOver: () => pair.failOver([active, standby]) };
}

describe.concurrent('a PE fails while', () => {
  test('all of NATS is down', async (context) => {
    const { nats, standby, failOver, recover } = await startFleet(context);
    await nats.kill();
    await context.expect.poll(() => standby.alarms()).toContain('nats-unreachable');
    const killed = await failOver();
    await killed.start();
    await until('the restarted PE to be ready without NATS', async () => (await killed.status()).unready.length === 0);
    await killed.kill();
    await nats.start();
    await recover(killed);
  });

  test("the stream's leader is killed", async (context) => {
    const { nats, failOver, recover } = await startFleet(context);
    const { cluster } = await until('the stream', () => nats.stream());
    expect(cluster?.replicas).toHaveLength(2);
    await nats.servers[Number(cluster!.leader!.slice(1))]!.destroy();
    await recover(await failOver());
  });

  test('the other gateway is cut off from NATS', async (context) => {
    const { paths, standby, failOver, recover } = await startFleet(context);
    paths.get(standby)!.setCut(true);
    const killed = await failOver();
    await context.expect.poll(() => standby.alarms()).toContain('nats-unreachable');
    paths.get(standby)!.setCut(false);
    await recover(killed);
  });

  test('it is writing its log', async (context) => {
    const { active, failOver, recover } = await startFleet(context);
    const { seq } = await active.status();
    const write = async (): Promise<void> => {
      for (;;) await askNode(active.data, { type: 'clear', view: 'ldp', counters: true });
    };
    const writers = Promise.allSettled([write(), write(), write()]);
    await until('a burst of records', async () => (await active.status()).seq > seq + 300);
    const killed = await failOver();
    await writers;
    await recover(killed);
  });
});
