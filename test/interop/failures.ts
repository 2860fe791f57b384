import { expect } from 'vitest';
import { expectRootCause, type Cause } from './root-cause';
import { belay, type DualHomed, type Gateway, until } from './harness';

/** A failover that waited for LACP's timeout would take two seconds or more. The measured outage is printed. */
export const BEFORE_LACP_TIMES_OUT_MS = 1900;

export interface Failure {
  inject(active: Gateway, network: DualHomed): unknown;
  repair(failed: Gateway, network: DualHomed): unknown;
  /** Where `belay why` must end, on the failed PE. */
  cause?: Cause;
}

const PE_LINKS = ['peer0', 'backup0', 'core0'];

export const FAILURES: Record<string, Failure> = {
  'the active link is cut': {
    cause: { type: 'link', text: /^ac0 / },
    inject: (pe, network) => network.ce.host.ip(`link set ${network.ceEnd(pe)} down`),
    repair: (pe, network) => network.ce.host.ip(`link set ${network.ceEnd(pe)} up`),
  },
  'the core link is cut': {
    cause: { type: 'link', text: /^core0 / },
    inject: (pe, { core }) => core.ip(`link set ${pe.name}-core down`),
    repair: (pe, { core }) => core.ip(`link set ${pe.name}-core up`),
  },
  'the PE is powered off': {
    cause: { type: 'died', text: /lost power/ },
    async inject({ host, program }, { ports }) {
      // The link between the peers goes down first, so that the PE cannot tell its peer anything.
      host.ip(...[...PE_LINKS, ...ports].map((name) => `link set ${name} down`));
      await program.stop('SIGKILL');
    },
    async repair(pe) {
      pe.host.ip(...PE_LINKS.map((name) => `link set ${name} up`));
      await pe.start();
    },
  },
  'the gateway is killed': {
    cause: { type: 'died', text: /was killed/ },
    inject: ({ program }) => program.stop('SIGKILL'),
    repair: (pe) => pe.start(),
  },
  'the gateway is frozen': {
    cause: { type: 'stalled', text: /stood still/ },
    inject: ({ program }) => program.signal('SIGSTOP'),
    repair: ({ program }) => program.signal('SIGCONT'),
  },
  'the operator switches over': {
    cause: { type: 'operator', text: /switched be1 over/ },
    async inject(pe, network) {
      expect(await pe.command('switchover', 'be1', '--to', network.other(pe).name)).toMatchObject({ status: 0 });
    },
    async repair(pe) {
      expect(await pe.command('switchover', 'be1', '--clear')).toMatchObject({ status: 0 });
    },
  },
};

/** Fails the active PE of two, sees traffic resume through the other, and repairs it. */
export async function survive(network: DualHomed, title: string, failure: Failure = FAILURES[title]!): Promise<void> {
  const failed = await network.settled();
  const { duplicates } = await network.broadcasts();
  let since = '';
  const { outageMs } = await network.measure(title, async () => {
    await failure.inject(failed, network);
    ({ since } = await network.other(failed).row('mlacp', { bundle: 'be1', role: 'active' }));
  });
  await failure.repair(failed, network);
  await network.settled();
  expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  expect(await network.broadcasts()).toMatchObject({ duplicates });
  if (failure.cause) await expectRootCause(failed, network.other(failed), since, failure.cause);
}

/** Resolves to the alarm that a fault raises, which must stand within 5 s. The time that it took is printed. */
export async function alarmAfter(pe: Gateway, id: string, inject: () => unknown): Promise<any> {
  await inject();
  const start = Date.now();
  const alarm = await pe.row('alarms', { id });
  const tookMs = Date.now() - start;
  console.log(`${id} stood on ${pe.name} after ${tookMs} ms`);
  expect(tookMs).toBeLessThan(5000);
  return alarm;
}

export async function expectNoAlarms(pes: readonly Gateway[]): Promise<void> {
  await until('every alarm to clear', async () => {
    const alarms = (await Promise.all(pes.map((pe) => pe.show('alarms')))).flat();
    if (alarms.length > 0) throw new Error(JSON.stringify(alarms));
    return true;
  });
}

/** Stops the PEs, and checks that their logs replay. */
export async function expectReplay({ pes }: Pick<DualHomed, 'pes'>): Promise<void> {
  expect(await Promise.all(pes.map(({ program }) => program.stop()))).toEqual(pes.map(() => 0));
  expect(await belay('replay', '--verify', ...pes.map(({ data }) => data))).toMatchObject({ status: 0 });
}
