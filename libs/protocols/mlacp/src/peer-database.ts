import { LacpState, type Partner, type ServiceCounts } from '@belay/lacp';
import { isForeign, type Member } from '@belay/redundancy';
import { NO_MAC } from '@belay/wire';
import type { Candidate } from './election';
import type { AggregatorConfig, AggregatorState, PortConfig, PortState, SystemConfig } from './messages';

interface Marked {
  /** The synchronization in which it was last configured. */
  round: number;
  /** The operational port priority, where a Port Priority TLV gave one. */
  priority?: number;
}

export interface PeerAggregator extends Marked {
  config: AggregatorConfig;
  state?: AggregatorState['state'];
  ports: number[];
  carried?: ServiceCounts;
  partner?: Partner;
}

export interface PeerPort extends Marked {
  config: PortConfig;
  state?: PortState;
}

/** What one member has advertised in one group. */
export interface PeerDatabase {
  system?: SystemConfig;
  /** Its Node ID is one that another peer had first, so its system does not count. */
  isSystemRefused?: boolean;
  hasRejectedOurSystem?: boolean;
  aggregators: Record<number, PeerAggregator>;
  ports: Record<number, PeerPort>;
  byRoid: Record<string, number>;
  byKey: Record<number, number>;
  round: number;
  /** Set between a Start and its End. After a whole synchronization, whatever it did not name is dropped. */
  synchronizing?: { isWhole: boolean; hasSystem?: boolean };
  /** Our unanswered requests, by what they ask for. */
  requests: Record<string, { number: number; at: number }>;
  lastRequest: number;
  /** Selected ports whose state came without their configuration, by key. The key shows which bundle they hold. */
  unconfigured?: Record<number, number[]>;
}

/** A port on which a member hears LACP from a CE. */
export interface HeardPort extends Partner {
  port: string;
  /** The member forwards on it, or would. */
  isUsable: boolean;
  isForwarding: boolean;
}

/** What a peer advertises of one bundle. */
export interface PeerCandidate extends Candidate {
  member: Member;
  isEligible: boolean;
  isShutDown: boolean;
  /** It holds the bundle, and says that traffic passes. */
  isForwarding: boolean;
  /** The CE that it knows the bundle to serve, if it says. */
  partner?: Partner;
  heard: HeardPort[];
  /** It would forward to another CE than the bundle's. Only a member that does not compare partners does. */
  isMiswired: boolean;
  /** Its ports, if each has a priority of its own. */
  separatePorts: number[] | undefined;
  /** How many of the bundle's services it can carry, if it says. */
  carried?: ServiceCounts;
  aggregatorId: number;
  name: string;
  mac: string;
}

/** For one key. */
const MAX_UNCONFIGURED = 16;

export const emptyDatabase = (): PeerDatabase => ({
  aggregators: {},
  ports: {},
  byRoid: {},
  byKey: {},
  round: 0,
  requests: {},
  lastRequest: 0,
});

export const aggregatorByRoid = (database: PeerDatabase, roid: string): PeerAggregator | undefined =>
  database.aggregators[database.byRoid[roid] ?? -1];

export const aggregatorByKey = (database: PeerDatabase, key: number): PeerAggregator | undefined =>
  database.aggregators[database.byKey[key] ?? -1];

export function removeAggregator({ aggregators, byRoid, byKey }: PeerDatabase, id: number): PeerAggregator | undefined {
  const aggregator = aggregators[id];
  if (!aggregator) return undefined;
  const { roid, actorKey } = aggregator.config;
  if (byRoid[roid] === id) Reflect.deleteProperty(byRoid, roid);
  if (byKey[actorKey] === id) Reflect.deleteProperty(byKey, actorKey);
  Reflect.deleteProperty(aggregators, id);
  return aggregator;
}

/** Takes a port out of the aggregator that its state bound it to, and returns that. */
export function unbind(database: PeerDatabase, port: PeerPort): PeerAggregator | undefined {
  const aggregator = database.aggregators[port.state?.aggregatorId ?? -1];
  if (aggregator) aggregator.ports = aggregator.ports.filter((number) => number !== port.config.portNumber);
  return aggregator;
}

export function noteUnconfigured(database: PeerDatabase, state: PortState, isKnown: boolean): void {
  const { actorKey, actorPortNumber: number } = state;
  const isSelected = !isKnown && state.selected === 'SELECTED' && state.state === 'Up';
  const others = database.unconfigured?.[actorKey]?.filter((each) => each !== number);
  if (!others && !isSelected) return;
  (database.unconfigured ??= {})[actorKey] = [
    ...(others ?? []).slice(-MAX_UNCONFIGURED),
    ...(isSelected ? [number] : []),
  ];
}

const NO_PRIORITY = 0xffff;
/** With either bit, a port's partner is a default or a memory. */
const UNHEARD = LacpState.defaulted | LacpState.expired;

/** Whether the customer would be served if the peer took over. */
export const isProtection = ({ isEligible, isMiswired, carried }: PeerCandidate): boolean =>
  isEligible && !isMiswired && !carried?.isImpaired;

/** What a peer does for the bundle's customer. */
export const roleOf = (peer: PeerCandidate): 'active' | 'standby' | 'down' =>
  peer.isForwarding && !peer.isMiswired ? 'active' : isProtection(peer) ? 'standby' : 'down';

/** A peer with priorities of its own for each port ranks by its best usable one. */
export function candidateOf(member: Member, database: PeerDatabase, aggregator: PeerAggregator): PeerCandidate {
  const { prioritySet, memberPortsPriority, aggregatorId, name, mac } = aggregator.config;
  const node = member.data.peer;
  const configured = prioritySet ? memberPortsPriority : NO_PRIORITY;
  const candidate: PeerCandidate = {
    node,
    priority: Infinity,
    isHolding: false,
    configured,
    portNumber: Infinity,
    isForeign: isForeign(member),
    isEligible: false,
    isShutDown: aggregator.state === 'Administratively Down',
    isForwarding: false,
    partner: aggregator.partner,
    heard: [],
    isMiswired: false,
    separatePorts: prioritySet ? undefined : aggregator.ports,
    carried: aggregator.carried,
    aggregatorId,
    name,
    mac,
    member,
  };
  for (const number of aggregator.ports) {
    const { config, state, priority } = database.ports[number] as Required<PeerPort>;
    const own = config.prioritySet ? config.portPriority : configured;
    candidate.configured = Math.min(candidate.configured, own);
    candidate.portNumber = Math.min(candidate.portNumber, number);
    const isDistributing = (state.actorState & LacpState.distributing) !== 0;
    if (state.state === 'Up' && state.partnerSystemId !== NO_MAC && !(state.actorState & UNHEARD)) {
      candidate.heard.push({
        port: config.name,
        system: state.partnerSystemId,
        key: state.partnerKey,
        speedMbps: config.speedMbps,
        isUsable: state.selected !== 'UNSELECTED',
        isForwarding: state.selected === 'SELECTED' && (isDistributing || aggregator.state === 'Up'),
      });
    }
    // 802.1AX leaves a port selected when its link fails. Only a Belay means by it that the port may still be open.
    if ((state.selected === 'SELECTED' || isDistributing) && (state.state === 'Up' || !candidate.isForeign)) {
      candidate.isHolding = true;
      candidate.isForwarding ||= isDistributing || (aggregator.state ?? 'Up') === 'Up';
    }
    if (state.state !== 'Up' || state.selected === 'UNSELECTED') continue;
    candidate.isEligible = !candidate.isShutDown && aggregator.state !== 'Test';
    candidate.priority = Math.min(candidate.priority, priority ?? aggregator.priority ?? own);
  }
  if (candidate.priority === Infinity) candidate.priority = aggregator.priority ?? candidate.configured;
  return candidate;
}
