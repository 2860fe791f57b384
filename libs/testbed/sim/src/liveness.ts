import type { AlarmRow } from '@belay/actors';
import { disagreement } from './agreement';
import { isActiveActive, Violation } from './safety';
import { unprovenPseudowire } from './silent-faults';
import type { World } from './world';

/** The time allowed for back-offs and alarms to end, beyond the configured recovery, revert and start-up delays. */
const SETTLING_MS = 90_000;
const QUIET_MS = 4000;

/** The state of a network before any fault, to which it must return afterwards. */
export interface Baseline {
  served: Set<string>;
  alarms: Set<string>;
}

const servedIn = ({ physical }: World): string[] =>
  physical.subjects
    .filter((subject) => physical.servingNodesOf(subject).length > 0)
    .map(({ kind, name }) => `${kind} ${name}`);
const alarmsIn = (world: World): string[] => world.view<AlarmRow>('alarms').map(({ node, id }) => `${node} ${id}`);

export const baselineOf = (world: World): Baseline => ({
  served: new Set(servedIn(world)),
  alarms: new Set(alarmsIn(world)),
});

export function settlingBoundMs({ scenario }: World): number {
  const delays = scenario.nodes.flatMap(({ groups }) =>
    groups.map(
      ({ startupDelayMs, recoveryDelayMs, mlacp }) =>
        (mlacp?.bundles ?? []).reduce((most, { revertDelayMs }) => Math.max(most, revertDelayMs), 0) +
        startupDelayMs +
        recoveryDelayMs,
    ),
  );
  return SETTLING_MS + Math.max(0, ...delays);
}

/** The first thing that is not yet as it should be once faults have stopped. */
export function unsettled(world: World, baseline: Baseline): Violation | undefined {
  const served = new Set(servedIn(world));
  const lost = [...baseline.served].find((subject) => !served.has(subject));
  if (lost) return new Violation('service returns', `${lost} has no traffic`);
  for (const customer of world.physical.customers.values()) {
    const { name, ce } = customer;
    if (!baseline.served.has(`customer ${name}`)) continue;
    if (ce.partners.length > 1)
      return new Violation('one system', `${name} sees the systems ${ce.partners.join(' and ')}`);
    const forwarders = world.physical.forwardersOf(customer);
    if (forwarders.length > 1 && !isActiveActive(world, customer))
      return new Violation('one forwarder', `${forwarders.join(' and ')} still forward ${name}`);
  }
  const [accused] = world.view('faults');
  if (accused) return new Violation('no innocent span', `${accused.node} still accuses TE link ${accused['teLink']}`);
  const alarm = alarmsIn(world).find((each) => !baseline.alarms.has(each));
  if (alarm) return new Violation('alarms clear', `the alarm ${alarm} still stands`);
  const unproven = unprovenPseudowire(world);
  if (unproven) return new Violation('paths proven', unproven);
  const difference = disagreement(world);
  return difference === undefined ? undefined : new Violation('databases agree', difference);
}

/** Advances until `check` finds nothing and no machine has moved for a while; throws what is wrong at the bound. */
export function settle(world: World, check: () => Violation | undefined): void {
  const { time } = world;
  let moved = { at: time.now, what: '' };
  const listeners = world.recordListeners;
  listeners.push((record) => {
    const transition = record.kind === 'step' && record.transitions[0];
    if (transition) moved = { at: time.now, what: `${record.node}'s ${transition.kind} ${transition.id}` };
  });
  const isSettled = time.until(() => time.now - moved.at >= QUIET_MS && !check(), settlingBoundMs(world), 1000);
  listeners.pop();
  if (!isSettled) throw check() ?? new Violation('quiet', `${moved.what} keeps changing`);
}
