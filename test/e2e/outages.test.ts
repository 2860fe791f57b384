import { setTimeout as delay } from 'node:timers/promises';
import { askNode } from '@belay/control';
import { describe, expect, test, type TestContext } from 'vitest';
import { activeSpans, Bed, belay, cuttablePath, localLog, localText, Nats, Pair, shippedText } from './harness';
import { startReplica, until, type Pe, type Replica } from './harness';

/** Two PEs and two replicas of mLACP on three servers. Each PE's path to the servers can be cut. */
async function startFleet(context: TestContext) {
  const bed = Bed.for(context);
  const nats = await new Nats(bed, 3).start();
  const pair = new Pair(bed);
  const paths = new Map<Pe, Awaited<ReturnType<typeof cuttablePath>>>();
  for (const pe of pair.pes) {
    paths.set(pe, await cuttablePath(bed, nats));
    pe.flags = ['--nats', paths.get(pe)!.url];
  }
  const addReplica = (): Promise<Replica> => startReplica(bed, nats.url);
  const [, ...replicas] = await Promise.all([pair.start(), addReplica(), addReplica()]);

  const holderOf = (pe: Pe): Promise<Replica> =>
    until(`a replica to hold ${pe.name}`, async () => {
      const holder = await pe.holder();
      return replicas.find(({ id, program }) => id === holder && program.running);
    });

  async function healthy(): Promise<[Pe, Pe]> {
    for (const pe of pair.pes) await holderOf(pe);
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
  return { nats, paths, active, standby, holderOf, recover, failOver: () => pair.failOver([active, standby]) };
}

const epochsOf = (pe: Pe) => localLog(pe).filter((record) => record.kind === 'epoch');

describe.concurrent('a PE fails while', () => {
  test('all of NATS is down for a minute', async (context) => {
    const { nats, standby, failOver, recover } = await startFleet(context);
    await nats.kill();
    const minute = delay(60_000);
    await until('the alarms', async () => {
      const alarms = await standby.alarms();
      return alarms.includes('service-survival') && alarms.includes('nats-unreachable');
    });
    const killed = await failOver();
    await killed.start();
    await until('the restarted PE to be ready without NATS', async () => (await killed.status()).unready.length === 0);
    await killed.kill();
    await minute;
    await nats.start();
    await recover(killed);
  });
});

// In turn, during that minute.
describe.concurrent('a PE fails while one part is lost:', () => {
  test.sequential('a replica is killed', async (context) => {
    const { standby, holderOf, failOver, recover } = await startFleet(context);
    const victim = await holderOf(standby);
    const [killed] = await Promise.all([failOver(), victim.program.destroy()]);
    expect(await holderOf(standby)).not.toBe(victim);
    await recover(killed);
  });

  test.sequential('a replica is frozen, and then thawed', async (context) => {
    const { standby, holderOf, failOver, recover } = await startFleet(context);
    const sleeper = await holderOf(standby);
    sleeper.program.signal('SIGSTOP');
    const killed = await failOver();
    await until('the other replica to take over', async () => (await holderOf(standby)) !== sleeper);
    sleeper.program.signal('SIGCONT');
    await until('the thawed replica to get its share again', async () => (await holderOf(standby)) === sleeper);
    await recover(killed);
    let epoch = 1;
    for (const record of localLog(standby)) {
      if (record.kind === 'epoch' && record.unit === 'mlacp') epoch = record.epoch;
      if (record.kind === 'step' && record.unit === 'mlacp') expect(record.epoch).toBe(epoch);
    }
    expect(epochsOf(standby).some(({ reason }) => reason.startsWith(`${sleeper.id}: no `))).toBe(true);
  });

  test.sequential("the stream's leader is killed", async (context) => {
    const { nats, failOver, recover } = await startFleet(context);
    const { cluster } = await until('the stream', () => nats.stream());
    expect(cluster?.replicas).toHaveLength(2);
    await nats.servers[Number(cluster!.leader!.slice(1))]!.destroy();
    await recover(await failOver());
  });

  test.sequential('the other gateway is cut off from NATS', async (context) => {
    const { paths, standby, failOver, recover } = await startFleet(context);
    paths.get(standby)!.setCut(true);
    const killed = await failOver();
    await context.expect.poll(() => standby.alarms()).toContain('service-survival');
    paths.get(standby)!.setCut(false);
    await recover(killed);
  });

  test.sequential('it is writing its log', async (context) => {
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
