import type { Change, Fact, Origin, Stall } from '../facts';
import type { SteadyClock } from './steady-clock';

/** The gateway gives a driver 2 s. */
const LONGEST_WAIT_MS = 3000;

interface Order {
  version: number;
  time: number;
  seq: number;
  /** Where its facts begin. */
  start: number;
  /** The facts that hold only once the driver has carried the order out. */
  dependents: (Change | Stall)[];
  origin: Origin | undefined;
  /** It follows a plan of the same step, which has moved most of what it says. */
  isAfterPlan: boolean;
  isPlan: boolean;
}

export const isForwarding = (state: string | undefined): boolean => state === 'active' || state === 'forwarding';

/** Holds a node's facts back until the driver has confirmed what they say, which tells when the traffic was affected. */
export class Outbox {
  private facts: Fact[] = [];
  private readonly orders: Order[] = [];
  private stepStart = 0;
  /** The time of each object's last change that has been taken. */
  private readonly changedAt = new Map<string, number>();

  constructor(private readonly clock: SteadyClock) {}

  /** The record from which on facts are still held. */
  get held(): { time: number; seq: number } | undefined {
    return this.orders[0];
  }

  push(fact: Fact): void {
    this.facts.push(fact);
  }

  /** An object has a new state as of the present record. The caller may fill in more. */
  change(object: string, state: string, origin?: Origin): Change {
    const { now: time, seq } = this.clock;
    const change: Change = {
      type: 'change',
      object,
      time,
      state,
      earlyMs: 0,
      lateMs: 0,
      seq,
      origin,
      isMove: false,
      part: undefined,
      peer: undefined,
    };
    this.push(change);
    return change;
  }

  beginRecord(time: number): void {
    while (this.orders[0] && time - this.orders[0].time > LONGEST_WAIT_MS) this.confirmFirst(time);
    this.stepStart = this.facts.length;
  }

  /** The step has given the driver an order. */
  ordered(version: number, origin: Origin | undefined, isPlan: boolean): void {
    const { now: time, seq } = this.clock;
    const dependents = this.facts
      .slice(this.stepStart)
      .filter((fact): fact is Change | Stall =>
        fact.type === 'change' ? !!fact.isMove : fact.type === 'stall' && !!fact.lapse,
      );
    const isAfterPlan = this.orders.some((order) => order.isPlan && order.seq === seq);
    // The step's earlier orders only led up to the plan.
    if (isPlan) for (const order of this.orders) if (order.seq === seq) order.dependents = [];
    this.orders.push({ version, time, seq, start: this.stepStart, dependents, origin, isAfterPlan, isPlan });
  }

  /** Returns the origin of the order. */
  applied(version: number, time: number): Origin | undefined {
    let origin: Origin | undefined;
    while (this.orders[0] && this.orders[0].version <= version) origin = this.confirmFirst(time);
    return origin;
  }

  /** No confirmation will come: the run has ended, or its driver has started again. */
  abandon(time: number): void {
    this.applied(Infinity, time);
  }

  take(): Fact[] {
    const count = this.orders[0]?.start ?? this.facts.length;
    const taken = this.facts.slice(0, count);
    this.facts = this.facts.slice(count);
    for (const order of this.orders) order.start -= count;
    for (const fact of taken) if (fact.type === 'change') this.keepOrder(fact);
    return taken;
  }

  /** Forwarding counts from the confirmation on, and its loss from the order on. */
  private confirmFirst(time: number): Origin | undefined {
    const { dependents, origin, isAfterPlan } = this.orders.shift() as Order;
    for (const fact of dependents) {
      if (fact.type === 'stall') fact.time = time;
      else if (isAfterPlan || !isForwarding(fact.state)) fact.lateMs = Math.max(fact.lateMs, time - fact.time);
      else [fact.earlyMs, fact.time] = [fact.earlyMs + time - fact.time, time];
    }
    return origin;
  }

  private keepOrder(change: Change): void {
    const delayMs = (this.changedAt.get(change.object) ?? -Infinity) - change.time;
    if (delayMs > 0) [change.time, change.lateMs] = [change.time + delayMs, Math.max(0, change.lateMs - delayMs)];
    this.changedAt.set(change.object, change.time);
  }
}
