import {
  SeededRandom,
  TimerQueue,
  type BudgetName,
  type KeptKeys,
  type PacerIo,
  type Packet,
  type ProtocolPacer,
  type RepeatFilter,
  type Tagged,
  type Timer,
} from '@belay/actors';
import { BfdPacer } from '@belay/bfd';
import { LacpPacer } from '@belay/lacp';
import { LdpPacer } from '@belay/ldp';
import { LmpPacer } from '@belay/lmp';
import { VccvPacer, type PingResult } from '@belay/vccv';
import { BudgetAlarms } from './budget-alarms';
import type { PacerInput } from './host-contract';
import { beatIntervalMs } from './lease';
import { PacerStalls } from './pacer-stalls';
import { ReportPolicer } from './report-policer';

export interface PacerHost {
  /** On the same monotonic clock as the Sequencer's. */
  now(): number;
  send(packet: Packet): void;
  deliver(input: PacerInput): void;
  key(file: string): Uint8Array | undefined;
  keptKeys?: KeptKeys;
  repeats?: RepeatFilter;
  renewLease(): void;
}

export type LeaseOrder = { type: 'lease'; leaseMs: number };

/** A new counter is logged after `first`. The delay then doubles up to `longest`, so that steady traffic writes few records. */
const COUNTER_DELAY_MS = { first: 1000, longest: 600_000 };

/** The counters of the protocols that limit their own packets, each with the budget that it shows to be exceeded. */
const EXCESS_COUNTERS: Record<string, BudgetName> = { policed: 'lacp', 'rate-limited': 'lmp' };

/**
 * All of a node's keepalives. The host gives it orders and packets as they come, and calls `run` after each batch of
 * them and at the deadline that `run` returns, having drained its sockets first.
 */
export class NodePacer {
  private readonly timers = new TimerQueue();
  private readonly byName = new Map<string, ProtocolPacer<Tagged>>();
  private readonly byVia = new Map<Packet['via'], ProtocolPacer<Tagged>[]>();
  private readonly vccv: VccvPacer;
  private readonly clock: { now: number; stalledMs: number };
  private readonly alarms: BudgetAlarms;
  private readonly stalls = new PacerStalls();
  private reports: Tagged[] = [];
  private readonly counts = new Map<string, Map<string, number>>();
  private counterDelayMs = COUNTER_DELAY_MS.first;
  private readonly counting: Timer = this.timers.timer(() => this.deliverCounters());
  private leaseMs = 0;
  private readonly beating: Timer = this.timers.timer(() => this.beat());

  constructor(
    private readonly host: PacerHost,
    seed: number,
  ) {
    const now = (): number => this.clock.now;
    this.alarms = new BudgetAlarms({
      now,
      after: (delayMs, action) => this.timers.timer(action).setAt(now() + delayMs),
      input: (input) => host.deliver(input),
    });
    const policer = new ReportPolicer(
      { now, timer: (expire) => this.timers.timer(expire), pass: (report) => this.reports.push(report) },
      this.alarms,
    );
    const io = {
      now: host.now(),
      stalledMs: 0,
      random: new SeededRandom(seed).next,
      timer: (expire) => this.timers.timer(expire),
      send: (packet) => host.send(packet),
      report: (report) => policer.take(report),
      count: (subject, name) => this.count(subject, name),
      key: (file) => host.key(file),
      keptKeys: host.keptKeys,
      repeats: host.repeats,
    } satisfies PacerIo<Tagged>;
    this.clock = io;
    this.register('bfd', new BfdPacer(io), ['bfd', 'bfd-multihop', 'core']);
    this.register('lacp', new LacpPacer(io), ['link']);
    this.register('ldp', new LdpPacer(io), ['ldp']);
    this.register('lmp', new LmpPacer(io), ['lmp', 'link']);
    this.register('vccv', (this.vccv = new VccvPacer(io)), ['pseudowire']);
  }

  order(orders: readonly Tagged[]): void {
    this.readClock();
    for (const order of orders) {
      if (order.type === 'lease') {
        this.leaseMs = (order as LeaseOrder).leaseMs;
        this.beat();
      } else this.byName.get(order.type.slice(0, order.type.indexOf('.')))?.order(order);
    }
  }

  receive(packet: Packet): void {
    this.readClock();
    for (const pacer of this.byVia.get(packet.via) ?? []) pacer.receive(packet);
  }

  /** Pings in one pseudowire. No unit hears of it. Call `run` afterwards, as after an order. */
  ping(id: string, listener: (result?: PingResult) => void): void {
    this.clock.now = this.host.now();
    this.vccv.ping(id, listener);
  }

  /** Does what is due, delivers the reports, and returns the next deadline. */
  run(): number {
    this.readClock();
    this.timers.expire(this.clock.now);
    return this.report();
  }

  /** Delivers the reports and returns the next deadline. It expires no timer, so the sockets need not be drained first. */
  report(): number {
    const stall = this.stalls.take(this.clock.now, this.reports.length > 0);
    if (stall) this.reports.unshift(stall);
    if (this.reports.length > 0) {
      const { reports } = this;
      this.reports = [];
      this.host.deliver({ type: 'pacer.reports', reports });
    }
    return this.timers.nextDeadline;
  }

  /** Delivers the counts now, as before `show`. */
  deliverCounters(): void {
    const counts: [string, string, number][] = [];
    for (const [subject, names] of this.counts) {
      for (const [name, amount] of names) if (amount > 0) counts.push([subject, name, amount]);
      for (const name of names.keys()) names.set(name, 0);
    }
    this.counting.stop();
    this.counterDelayMs = Math.min(this.counterDelayMs * 2, COUNTER_DELAY_MS.longest);
    if (counts.length > 0) this.host.deliver({ type: 'pacer.counters', counts });
  }

  private readClock(): void {
    const now = this.host.now();
    // An order can set a timer in the past, and that is no stall.
    this.clock.stalledMs += this.stalls.ran(Math.max(this.clock.now, this.timers.nextDeadline), now);
    this.clock.now = now;
  }

  /** A protocol's orders and reports have types that begin with its `name` and a dot. */
  private register(name: string, pacer: ProtocolPacer<Tagged>, vias: Packet['via'][]): void {
    this.byName.set(name, pacer);
    for (const via of vias) this.byVia.set(via, [...(this.byVia.get(via) ?? []), pacer]);
  }

  private count(subject: string, name: string): void {
    const budget = EXCESS_COUNTERS[name];
    if (budget && subject.includes('/')) this.alarms.exceeded(subject.slice(subject.indexOf('/') + 1), budget);
    let names = this.counts.get(subject);
    if (!names) this.counts.set(subject, (names = new Map()));
    const before = names.get(name);
    names.set(name, (before ?? 0) + 1);
    if (before === undefined) this.counterDelayMs = COUNTER_DELAY_MS.first;
    const deadline = this.clock.now + this.counterDelayMs;
    if (!this.counting.running || deadline < this.counting.deadline) this.counting.setAt(deadline);
  }

  private beat(): void {
    if (this.leaseMs === 0) return this.beating.stop();
    this.host.renewLease();
    this.beating.setAt(this.clock.now + beatIntervalMs(this.leaseMs));
  }
}
