import type { StepRecord } from '@belay/actors';
import type { IccpNotice } from '@belay/iccp';
import { LacpState } from '@belay/lacp';
import { AggregatorConfig, PortConfig, PortPriority, PortState, SynchronizationData } from '@belay/mlacp';
import { attempt, fromHex, splitTlvs, type RawTlv } from '@belay/wire';
import { heardIn, type Recording } from './recording';

interface Aggregator {
  config: AggregatorConfig;
  priority?: number;
}

/** A member's latest TLVs, as a snapshot has them. */
interface Saved {
  aggregators: Record<number, Aggregator>;
  ports: Record<number, { state?: PortState }>;
}

export interface PeerBundle {
  bundle: string;
  role: 'active' | 'standby' | 'down';
  priority: number;
}

/** What one member has advertised (RFC 7275, 7.2). */
class Advertised {
  readonly aggregators = new Map<number, Aggregator>();
  readonly ports = new Map<number, PortState>();
  /** The aggregators and ports that the synchronization under way has yet to name again. */
  private unnamed: { aggregators: Set<number>; ports: Set<number> } | undefined;

  take(raw: RawTlv): void {
    const { aggregators, ports } = this;
    if (raw.code === AggregatorConfig.code) {
      const config = AggregatorConfig.parse(raw);
      const before = aggregators.get(config.aggregatorId);
      const keepsPriority = before?.config.memberPortsPriority === config.memberPortsPriority;
      this.unnamed?.aggregators.delete(config.aggregatorId);
      if (config.purge) aggregators.delete(config.aggregatorId);
      else aggregators.set(config.aggregatorId, { config, priority: keepsPriority ? before.priority : undefined });
    } else if (raw.code === PortConfig.code) {
      const { portNumber, purge } = PortConfig.parse(raw);
      this.unnamed?.ports.delete(portNumber);
      if (purge) ports.delete(portNumber);
    } else if (raw.code === PortState.code) {
      const state = PortState.parse(raw);
      ports.set(state.actorPortNumber, state);
    } else if (raw.code === PortPriority.code) {
      const { opCode, aggregatorId, currentPriority: priority } = PortPriority.parse(raw);
      const aggregator = opCode === 'Local Priority Change Notification' && aggregators.get(aggregatorId);
      if (aggregator) aggregators.set(aggregatorId, { ...aggregator, priority });
    } else if (raw.code === SynchronizationData.code) this.delimit(SynchronizationData.parse(raw));
  }

  /** By ROID. */
  bundles(): Map<string, PeerBundle> {
    const roles = new Map<number, PeerBundle['role']>();
    for (const { aggregatorId, selected, actorState, state } of this.ports.values()) {
      if (selected === 'SELECTED' || actorState & LacpState.distributing) roles.set(aggregatorId, 'active');
      else if (selected === 'STANDBY' && state === 'Up' && !roles.has(aggregatorId)) roles.set(aggregatorId, 'standby');
    }
    return new Map(
      Array.from(this.aggregators, ([id, { config, priority = config.memberPortsPriority }]) => [
        config.roid,
        { bundle: config.name, role: roles.get(id) ?? 'down', priority },
      ]),
    );
  }

  private delimit({ requestNumber, flags }: SynchronizationData): void {
    if (requestNumber !== 0) return;
    if (flags === 'Start') {
      this.unnamed = { aggregators: new Set(this.aggregators.keys()), ports: new Set(this.ports.keys()) };
      return;
    }
    for (const id of this.unnamed?.aggregators ?? []) this.aggregators.delete(id);
    for (const number of this.unnamed?.ports ?? []) this.ports.delete(number);
    this.unnamed = undefined;
  }
}

/** The members' bundles, from the mLACP TLVs that the node received. */
export class PeerBundles {
  /** By `group/peer`. */
  private readonly members = new Map<string, Advertised>();

  constructor(recording: Recording) {
    for (const [id, saved] of recording.table<Saved>('mlacp', 'peer-databases')) {
      const { aggregators, ports } = this.memberCalled(id);
      for (const each of Object.values(saved.aggregators)) aggregators.set(each.config.aggregatorId, each);
      for (const { state } of Object.values(saved.ports)) if (state) ports.set(state.actorPortNumber, state);
    }
  }

  /** Takes each step of the mLACP unit, in order. */
  step(record: StepRecord): void {
    for (const notice of heardIn<IccpNotice>(record)) {
      if (notice.type !== 'iccp.data' && notice.type !== 'iccp.connected') continue;
      const member = this.memberCalled(`${notice.group}/${notice.peer}`);
      if (notice.type === 'iccp.data')
        attempt(() => splitTlvs(fromHex(notice.tlvs)).forEach((raw) => member.take(raw)));
      else for (const [id, { config }] of member.aggregators) member.aggregators.set(id, { config });
    }
    for (const { kind, id, to } of record.transitions)
      if (kind === 'member' && ['GONE', 'ABSENT', 'removed'].includes(to)) this.members.delete(id);
  }

  /** By ROID. */
  of(group: number, peer: string): Map<string, PeerBundle> | undefined {
    return this.members.get(`${group}/${peer}`)?.bundles();
  }

  private memberCalled(id: string): Advertised {
    const member = this.members.get(id) ?? new Advertised();
    this.members.set(id, member);
    return member;
  }
}
