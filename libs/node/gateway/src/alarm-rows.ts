import { alarmRow, type AlarmRow, type StandingAlarm } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { CARRIED, carriedOn, type FaultRow } from '@belay/lmp';
import { mlacpAlarms } from '@belay/mlacp';
import { pseudowireAlarms } from '@belay/pseudowire';
import { pwRedAlarms } from '@belay/pw-red';
import { redundancyAlarms } from '@belay/redundancy';
import { CircuitDependencies } from './circuit-dependencies';
import type { DrainRow } from './host-contract';

/** A drain should move these to a peer, so it explains their loss only where no peer could carry them. */
const ELECTED_OUTAGES = [mlacpAlarms.bundleDown.code, pwRedAlarms.noMemberForwards.code];

/** The other members of the group of a bundle or service. */
function membersBeside({ groups, services }: NodeConfig, object: string | undefined): string[] {
  const elected = services.find(({ name }) => name === object)?.redundancy?.group;
  const group = groups.find(({ id, mlacp }) => id === elected || mlacp?.bundles.some(({ name }) => name === object));
  return group?.members ?? [];
}

/** The peers that an alarm is about. */
function peersBlamed(node: NodeConfig, { alarm, concerns, objects = [] }: StandingAlarm): string[] {
  if (alarm.code === redundancyAlarms.redundancyLost.code) return membersBeside(node, objects[0]);
  if (alarm.code === pseudowireAlarms.serviceDown.code) {
    const names = new Set(objects);
    return node.services.flatMap(({ name, pseudowires }) =>
      names.has(name) ? pseudowires.map(({ peer }) => peer) : [],
    );
  }
  return concerns?.includes('peer') ? [alarm.subject] : alarm.cause?.node === undefined ? [] : [alarm.cause.node];
}

/** The reason of the planned work that explains an alarm: this node's, or that of all the peers that it is about. */
function plannedWorkOf(node: NodeConfig, standing: StandingAlarm, { work, stranded }: DrainRow): string | undefined {
  const { alarm, since, objects = [] } = standing;
  if (Object.keys(work).length === 0 || alarm.code === redundancyAlarms.bothForwarding.code) return undefined;
  const reasonOf = (name: string): string | undefined =>
    since <= (work[name]?.endedAt ?? Infinity) ? work[name]?.reason : undefined;
  const peers = peersBlamed(node, standing).map(reasonOf);
  if (peers.length > 0 && !peers.includes(undefined)) return peers[0];
  const accepted = new Set(stranded);
  const isUnforeseen = ELECTED_OUTAGES.includes(alarm.code) && !objects.every((name) => accepted.has(name));
  return isUnforeseen ? undefined : reasonOf(node.name);
}

/** The rows of `belay show alarms`: the units' alarms, with their circuits and the planned work that explains them. */
export function alarmRows(node: NodeConfig, alarms: readonly StandingAlarm[], drain: DrainRow): AlarmRow[] {
  return alarms.map((standing) => {
    const dependencies = CircuitDependencies.of(node);
    const circuits = dependencies.circuitsOf(standing);
    const affected = new Set(circuits);
    const recovered = dependencies.circuitsOfObjects(standing.formerObjects ?? []).filter((id) => !affected.has(id));
    return {
      ...alarmRow(standing),
      circuits,
      customers: dependencies.customersOf(circuits),
      recovered: recovered.length > 0 ? recovered : undefined,
      planned: standing.alarm.planned ?? plannedWorkOf(node, standing, drain),
    };
  });
}

/** Adds to the lightpaths of each fault the node's own circuits whose interfaces ride on the span. */
export const withPacketCircuits = (node: NodeConfig, faults: readonly FaultRow[]): FaultRow[] =>
  faults.map((row) => {
    const objects = [...row.circuits, ...carriedOn(node.name, row).map((name) => CARRIED + name)];
    return { ...row, circuits: CircuitDependencies.of(node).circuitsOfObjects(objects) };
  });
