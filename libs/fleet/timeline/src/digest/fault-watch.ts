import type { StepRecord, Transition } from '@belay/actors';
import { bundlesOf, type NodeConfig } from '@belay/config';
import type { DataplaneChange, PortIntent } from '@belay/dataplane';
import { LINK_WORK_KIND } from '@belay/lmp';
import type { Fault, Origin } from '../facts';
import { isFault } from './faults';
import { endsOfSpan, risksOf, spanOf } from './fibres';
import type { LmpNeighbors } from './lmp-neighbors';
import type { Origins } from './origins';
import type { SteadyClock } from './steady-clock';

/** How long after a node ordered a link up or down, or lost its lease, a change of carrier is its own doing. */
const OWN_DOING_MS = 1000;
/** After a lapse, the guard's and the driver's changes of a link can come in any order for this long. */
const RESTORE_MS = 250;
/** A BFD session's first packets can overtake one another, and it then comes up twice. */
const HANDSHAKE_MS = 5;
/** A host that stalls stops all its gateways, and these are peers. A node with hundreds is tied to a few of them. */
const MOST_STALLED_PEERS = 32;
const MOST_SPANS_OF_NEIGHBOR = 32;

interface Order {
  isUp: boolean;
  time: number;
  origin: Origin | undefined;
}

/** Tells the transitions that are faults from those that only look so. */
export class FaultWatch {
  private config: NodeConfig | undefined;
  private customerPorts: Set<string> | undefined;
  /** By link: its last order, and the recent ones that its carrier has not followed yet. */
  private readonly orders = new Map<string, { isUp: boolean; awaited: Order[] }>();
  private gap: Omit<Order, 'isUp'> | undefined;
  private lapsedAt = -Infinity;

  constructor(
    private readonly clock: SteadyClock,
    private readonly origins: Origins,
    private readonly neighbors: LmpNeighbors,
  ) {}

  configure(config: NodeConfig): void {
    this.config = config;
    this.customerPorts = undefined;
  }

  ordered(record: StepRecord, { ports, removedPorts }: DataplaneChange): void {
    const { origins } = this;
    const note = (name: string, isUp: boolean): void => {
      const last = this.orders.get(name);
      if (last?.isUp === isUp) return;
      // What a timer decides has no origin until it changes a state.
      const origin =
        origins.ofStep ?? origins.own(origins.decision(record, `${name} was ${isUp ? 'raised' : 'lowered'}`));
      const order = { isUp, time: this.clock.now, origin };
      this.orders.set(name, { isUp, awaited: [...(last?.awaited.filter((each) => this.isRecent(each)) ?? []), order] });
    };
    for (const { name, linkUp } of ports) note(name, linkUp);
    for (const name of removedPorts) note(name, false);
  }

  /** `ports` is what the driver was last told. It is absent after a gap, in which any link may have been ordered down. */
  reset(ports: readonly PortIntent[] | undefined, origin: Origin): void {
    this.orders.clear();
    const { now: time } = this.clock;
    this.gap = ports ? undefined : { time, origin };
    for (const { name, linkUp: isUp } of ports ?? [])
      this.orders.set(name, { isUp, awaited: [{ isUp, time, origin }] });
  }

  leaseExpired(): void {
    this.lapsedAt = this.clock.now;
  }

  /** Why the node took a link down or brought it up, if that is how its carrier has changed. An order explains one change. */
  takeOwnDoing({ kind, id, from, to }: Transition): Origin | undefined {
    if (kind !== 'link' || from === 'unknown') return undefined;
    const awaited = this.orders.get(id)?.awaited ?? [];
    const index = awaited.findIndex((order) => order.isUp === (to === 'up') && this.isRecent(order));
    if (index >= 0) return awaited.splice(0, index + 1).at(-1)?.origin;
    if (this.gap && this.isRecent(this.gap)) return this.gap.origin;
    const hadRecovered =
      this.clock.now - this.lapsedAt > RESTORE_MS && (this.origins.of(kind, id)?.time ?? -Infinity) > this.lapsedAt;
    const hasLapsed = this.isRecent({ time: this.lapsedAt }) && !hadRecovered && this.isCustomers(id);
    return hasLapsed ? this.origins.of('dataplane', 'driver')?.origin : undefined;
  }

  faultOf({ seq }: StepRecord, transition: Transition, index: number, origin: Origin): Fault | undefined {
    if (!isFault(transition) || this.isHandshake(transition)) return undefined;
    const { config } = this;
    const { kind, id } = transition;
    const fault: Fault = { type: 'fault', time: this.clock.now, seq, index, origin };
    if (!config) return fault;
    if (kind === 'link' && !this.isCustomers(id)) fault.isCoreLink = true;
    if (kind === 'lmp-span') {
      fault.guilty = endsOfSpan(config, transition);
      if (this.origins.of(LINK_WORK_KIND, id.slice(0, id.lastIndexOf('/')))?.state === 'under way')
        fault.isPlanned = true;
    }
    if (kind === 'link' || kind.startsWith('lmp')) fault.risks = risksOf(config, transition);
    // A neighbour may have fallen silent with its fibres.
    const neighbor = origin.via === 'silence' && kind === 'lmp-control-channel' && this.neighbors.neighborOf(id);
    if (neighbor)
      fault.risks = neighbor.teLinks.slice(0, MOST_SPANS_OF_NEIGHBOR).map((each) => spanOf(config, neighbor, each));
    if (kind === 'dataplane' && transition.to === 'lease expired') {
      const peers = config.peers.slice(0, MOST_STALLED_PEERS);
      fault.risks = peers.map(({ address }) => `host ${[config.address, address].sort()}`);
    }
    return fault;
  }

  private isRecent({ time }: { time: number }): boolean {
    return this.clock.now - time < OWN_DOING_MS;
  }

  private isHandshake({ kind, id, event }: Transition): boolean {
    if (kind !== 'bfd-session' || event !== 'Down received') return false;
    return this.clock.now - (this.origins.of(kind, id)?.time ?? -Infinity) < HANDSHAKE_MS;
  }

  private isCustomers(link: string): boolean {
    const { groups = [], services = [] } = this.config ?? {};
    this.customerPorts ??= new Set([
      ...bundlesOf({ groups }).flatMap(({ ports }) => ports.map(({ name }) => name)),
      ...services.flatMap(({ attachments }) => attachments.flatMap(({ port }) => port ?? [])),
    ]);
    return this.customerPorts.has(link);
  }
}
