import {
  causedBy,
  sameJson,
  type ActorOf,
  type ActorsOf,
  type Kernel,
  type ObjectRef,
  type Reason,
} from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import { NO_MAC } from '@belay/wire';
import type { BundleIdentity, Selected } from './contract';
import { lacpMux, MUX_BITS, muxStateAfter, type MuxState } from './mux-machine';
import type { LacpOrder, LacpReport, PortOrder, PortPlan } from './pacing';
import { isSamePort, LACP_TIME_MS, LacpState, NO_PARTNER, type PortInfo } from './messages';
import { lacpPeriodic } from './periodic-machine';
import { lacpReasons } from './reasons';
import { lacpReceive, type ReceiveState } from './receive-machine';

/** The state of a port's machines, as the selection logic reads it. */
export interface PortStatus {
  receive: ReceiveState;
  partner: PortInfo;
  mux: MuxState;
  ref: ObjectRef;
}

export interface ActorSettings {
  config: BundleConfig;
  identity: BundleIdentity;
  priority: number;
  mac: string | undefined;
  /** The port is in sync without a partner. */
  isFallback: boolean;
}

const RECEIVE_BITS: Partial<Record<ReceiveState, number>> = {
  EXPIRED: LacpState.expired,
  DEFAULTED: LacpState.defaulted,
};

const PERIODIC_AFTER = { stopped: 'NO_PERIODIC', 'short timeout': 'FAST_PERIODIC', 'long timeout': 'SLOW_PERIODIC' };

/** IEEE 802.1AX, recordPDU. A partner whose link is individual need not describe this port correctly. */
const isPartnerInSync = ({ state }: PortInfo, seen: PortInfo, actor: PortInfo): boolean =>
  (state & LacpState.synchronization) !== 0 && (!(state & LacpState.aggregation) || isSamePort(seen, actor));

interface Machines {
  receiver: ActorOf<typeof lacpReceive>;
  periodic: ActorOf<typeof lacpPeriodic>;
  mux: ActorOf<typeof lacpMux>;
}

/** Runs each port's Receive, Periodic and Mux machines, and gives the pacer the LACPDU to send. */
export class PortMachines {
  private readonly receivers: ActorsOf<typeof lacpReceive>;
  private readonly periodics: ActorsOf<typeof lacpPeriodic>;
  private readonly muxes: ActorsOf<typeof lacpMux>;
  /** An index of the actors by port. One look-up in place of three shortens a failover of thousands of ports. */
  private readonly byPort = new Map<string, Machines>();
  /** The ports whose partner has changed in this step. */
  private readonly moved = new Set<string>();
  /** What the pacer was last told to send. */
  private readonly ordered: Map<string, PortOrder>;
  private readonly plans: Map<string, PortPlan>;

  constructor(
    private readonly kernel: Kernel,
    private readonly changed: (port: string) => void,
  ) {
    this.receivers = kernel.actors(lacpReceive, (_, { id }) => changed(id));
    this.periodics = kernel.actors(lacpPeriodic);
    this.muxes = kernel.actors(lacpMux);
    this.ordered = kernel.table('lacp-orders');
    this.plans = kernel.table('lacp-plans');
    for (const { id } of this.receivers.values()) this.index(id);
  }

  add(port: string): void {
    this.receivers.spawn(port, { partner: NO_PARTNER, seen: NO_PARTNER });
    this.periodics.spawn(port, null);
    this.muxes.spawn(port, null);
    this.index(port);
  }

  remove(port: string): void {
    this.leave(port);
    for (const actors of [this.receivers, this.periodics, this.muxes]) actors.remove(port);
    this.byPort.delete(port);
    this.moved.delete(port);
    this.plan(port, undefined);
    this.stopSending(port);
  }

  status(port: string): PortStatus {
    const { receiver, mux } = this.of(port);
    return { receive: receiver.state, partner: receiver.data.partner, mux: mux.state, ref: receiver.ref };
  }

  /** Whether the port leads to another aggregator than when this was last asked. */
  takeMove(port: string): boolean {
    return this.moved.delete(port);
  }

  actorState(port: string): number {
    return this.ordered.get(port)?.actor.state ?? MUX_BITS[this.of(port).mux.state];
  }

  enable(port: string, isEnabled: boolean, withLacp: boolean, why: () => Reason): void {
    const { receiver } = this.of(port);
    if (isEnabled === (receiver.state !== 'PORT_DISABLED')) return;
    const type = !isEnabled ? 'port disabled' : withLacp ? 'port enabled' : 'port enabled without LACP';
    receiver.send({ type, reason: why() });
    if (!isEnabled) this.stopSending(port);
  }

  /** Tells the CE that the port is out of sync before it is held down: not every data plane can drop the link. */
  leave(port: string): void {
    const order = this.ordered.get(port);
    if (!order || !(order.actor.state & LacpState.synchronization)) return;
    this.order({ ...order, actor: { ...order.actor, state: order.actor.state & ~MUX_BITS.COLLECTING_DISTRIBUTING } });
  }

  handle(report: LacpReport): void {
    if (report.type === 'lacp.held') {
      const { port, from, to } = report;
      const reason =
        to === 'sent'
          ? lacpReasons.budgetRenewed()
          : causedBy(lacpReasons.budgetSpent(), { kind: 'lacp-mux', id: port });
      return this.kernel.note({ kind: 'held-lacpdu', id: port, from, to, reason });
    }
    const receiver = this.receivers.get(report.port);
    if (!receiver) return;
    if (report.type === 'lacp.received') {
      const reason = lacpReasons.lacpduReceived(report.actor.system);
      if (receiver.state === 'CURRENT' && !isSamePort(receiver.data.partner, report.actor)) this.moved.add(report.port);
      receiver.send({ type: 'LACPDU received', actor: report.actor, seen: report.seen, reason });
    } else if (receiver.state === 'CURRENT') {
      receiver.send({ type: 'current_while expired', reason: lacpReasons.expired(report.timeoutMs / 1000) });
    }
    this.changed(report.port);
  }

  /** Runs the Mux machine, orders the LACPDU that follows from it, and returns whether the port may forward. */
  select(port: string, selected: Selected, reason: Reason, settings: ActorSettings | undefined): boolean {
    const { receiver, periodic, mux } = this.of(port);
    const { partner, seen } = receiver.data;
    const sendsLacpdus = settings && receiver.state !== 'PORT_DISABLED' && receiver.state !== 'LACP_DISABLED';
    const actor = sendsLacpdus ? this.describe(port, settings, RECEIVE_BITS[receiver.state] ?? 0) : undefined;
    const isInSync = !actor || settings?.isFallback || isPartnerInSync(partner, seen, actor);
    const type = selected === 'SELECTED' && isInSync ? 'SELECTED, partner in sync' : selected;
    if (muxStateAfter(type) !== mux.state) mux.send({ type, reason });
    const isSlow = receiver.state === 'CURRENT' && !(partner.state & LacpState.shortTimeout);
    const pace = !actor ? 'stopped' : isSlow ? 'long timeout' : 'short timeout';
    if (periodic.state !== PERIODIC_AFTER[pace]) periodic.send({ type: pace });
    const periodMs = periodic.state === 'SLOW_PERIODIC' ? LACP_TIME_MS.slowPeriodic : LACP_TIME_MS.fastPeriodic;
    if (actor) {
      actor.state |= MUX_BITS[mux.state];
      this.order({ type: 'lacp.port', port, mac: settings?.mac ?? NO_MAC, actor, partner, periodMs });
    }
    return mux.state === 'COLLECTING_DISTRIBUTING';
  }

  /** Whether the port would forward as soon as it is selected, with no further word from the CE. */
  isReady(port: string): boolean {
    const [{ state, data }, order] = [this.of(port).receiver, this.ordered.get(port)];
    return state === 'CURRENT' && order !== undefined && isPartnerInSync(data.partner, data.seen, order.actor);
  }

  plan(port: string, plan: PortPlan | undefined): void {
    const before = this.plans.get(port);
    if (before?.name === plan?.name && before?.priority === plan?.priority) return;
    if (plan) this.plans.set(port, plan);
    else this.plans.delete(port);
    this.kernel.pace<LacpOrder>({ type: 'lacp.plan', port, plan });
  }

  /** Notes what the pacer sends on this port since its plan was carried out, so that it is not ordered again. */
  followPlan(port: string): void {
    const [plan, order] = [this.plans.get(port), this.ordered.get(port)];
    if (!plan || !order) return;
    const { type, mac, actor, partner, periodMs } = order;
    const { systemPriority, system, key, port: number } = actor;
    const state = actor.state | MUX_BITS.COLLECTING_DISTRIBUTING;
    const opened = { systemPriority, system, key, portPriority: plan.priority, port: number, state };
    this.ordered.set(port, { type, port, mac, actor: opened, partner, periodMs });
    this.plans.delete(port);
  }

  private describe(port: string, { config, identity, priority }: ActorSettings, bits: number): PortInfo {
    return {
      systemPriority: identity.systemPriority,
      system: identity.system,
      key: config.key,
      portPriority: priority,
      port: identity.portNumbers[port] ?? 0,
      state:
        bits | LacpState.activity | LacpState.aggregation | (config.lacpRate === 'fast' ? LacpState.shortTimeout : 0),
    };
  }

  private order(order: PortOrder): void {
    const before = this.ordered.get(order.port);
    const { port, actor } = order;
    const isPatchable =
      before?.mac === order.mac &&
      before.periodMs === order.periodMs &&
      isSamePort(before.actor, actor) &&
      ((before.actor.state ^ actor.state) & LacpState.shortTimeout) === 0 &&
      sameJson(before.partner, order.partner);
    if (isPatchable && before.actor.state === actor.state && before.actor.portPriority === actor.portPriority) return;
    this.ordered.set(port, order);
    this.kernel.pace<LacpOrder>(
      isPatchable ? { type: 'lacp.actor', port, state: actor.state, priority: actor.portPriority } : order,
    );
  }

  private stopSending(port: string): void {
    if (this.ordered.delete(port)) this.kernel.pace<LacpOrder>({ type: 'lacp.quiet', port });
  }

  private index(port: string): void {
    const machines = {
      receiver: this.receivers.get(port),
      periodic: this.periodics.get(port),
      mux: this.muxes.get(port),
    };
    this.byPort.set(port, machines as Machines);
  }

  private of(port: string): Machines {
    return this.byPort.get(port) as Machines;
  }
}
