import { edited, GATEWAY, SnapshotAssembler, upgradeSettings } from '@belay/actors';
import type { BootRecord, Edit, GapRecord, LogRecord, NodeSnapshot, StepRecord, TellEffect } from '@belay/actors';
import type { BfdReport } from '@belay/bfd';
import type { NodeConfig } from '@belay/config';
import type { DataplaneChange } from '@belay/dataplane';
import {
  beatIntervalMs,
  leaseMsOf,
  NODE_UNITS,
  type HostEffect,
  type HostInput,
  type StallReport,
} from '@belay/gateway';
import { type LmpOrder, type LmpReport, SIGN_OF_LIFE_MS } from '@belay/lmp';
import type { HealthNotice } from '@belay/redundancy';
import { CLOCK, DEEDS } from '../facts';
import type { Fact, LastRecord, Origin, Period, Stall } from '../facts';
import { formatSpan } from '../format-span';
import { FaultWatch } from './fault-watch';
import { Layout } from './layout';
import { LmpNeighbors } from './lmp-neighbors';
import { ObjectStates } from './object-states';
import { Origins } from './origins';
import { Outbox } from './outbox';
import { savedConfig, savedLongLeaseMs, savedPorts } from './saved-states';
import { reportsIn, Sessions } from './sessions';
import { type ClockSeed, SteadyClock } from './steady-clock';

const GATEWAY_UNIT = NODE_UNITS.find(({ name }) => name === GATEWAY) ?? {};
/** A smaller step of the wall clock does not matter to what is shown. */
const NOTABLE_STEP_MS = 100;
/** Records that lie closer together are of one burst. */
const BURST_MS = 20;

/** Matches the JSON of each effect that a digest reads. */
export const NEEDED_EFFECTS = /"type":"(?:tcp\.|dataplane\.apply|lease\.|lmp\.send"|stopped|standing\.group)/;

export const gapText = (node: string, gap: Pick<GapRecord, 'firstSeq' | 'seq' | 'reason'>): string =>
  `${node}: records ${gap.firstSeq} to ${gap.seq} are missing (${gap.reason}).`;

/**
 * Turns one node's records, in their order, into the facts that timelines are made of. It reads each record once, and
 * can begin at any boot or snapshot. A node's later logs go to the same digest.
 */
export class Digest {
  private readonly clock = new SteadyClock();
  private readonly outbox = new Outbox(this.clock);
  private readonly sessions = new Sessions(this.clock, (fact) => this.outbox.push(fact));
  private readonly origins = new Origins(this.clock, this.sessions);
  private readonly neighbors = new LmpNeighbors(this.clock, this.outbox);
  private readonly faults = new FaultWatch(this.clock, this.origins, this.neighbors);
  private readonly states = new ObjectStates(
    this.clock,
    this.outbox,
    this.sessions,
    this.origins,
    this.faults,
    this.neighbors,
  );
  private readonly layout = new Layout(this.clock, this.outbox, this.origins);
  private readonly snapshots = new SnapshotAssembler();
  private format: number | undefined;
  private period: Period | undefined;
  private last: LogRecord | undefined;
  private longLeaseMs = 0;
  private toldLeadMs = 0;
  private pausedAt: number | undefined;

  /** With `seed`, its times go on from those of an earlier digest of the same node. */
  constructor(private readonly seed?: ClockSeed) {}

  get clockSeed(): ClockSeed | undefined {
    return this.last ? { boot: this.last.boot, baseMs: this.clock.baseMs, leadMs: this.clock.leadMs } : this.seed;
  }

  /** The steady time of the last record. */
  get time(): number {
    return this.clock.now;
  }

  private get config(): NodeConfig | undefined {
    return this.layout.config;
  }

  /** Release 0.1.0 recorded nothing of lightpaths. */
  private get recordsLight(): boolean {
    return this.format !== 1;
  }

  private get hasState(): boolean {
    return this.period !== undefined && this.period.kind !== 'gap';
  }

  add(record: LogRecord): void {
    this.clock.seq = record.seq;
    if (record.kind === 'gap') return this.gap(record);
    const before = this.clock.now;
    if (record.kind === 'boot') this.boot(record);
    else if (record.boot === this.last?.boot) this.clock.read(record);
    else this.resume(record);
    if (this.last && this.clock.now - before > BURST_MS) this.pausedAt = before;
    this.last = record;
    // The last missing record may be as new as this one.
    if (this.period?.kind === 'gap' && this.period.seq === record.seq - 1)
      this.faults.reset(undefined, this.period.origin);
    this.outbox.beginRecord(this.clock.now);
    if (Math.abs(this.clock.leadMs - this.toldLeadMs) > NOTABLE_STEP_MS)
      this.outbox.change(CLOCK, String((this.toldLeadMs = this.clock.leadMs)));
    if (record.kind === 'step') return this.step(record);
    const snapshot = record.kind === 'snapshot' && !this.hasState && this.snapshots.add(record);
    if (snapshot) this.restore(record, snapshot);
  }

  /**
   * The facts since the last call. `isCut` says that the node has written more than was given. `aliveAt` is a later
   * time on its wall clock at which it is known to have run and written nothing.
   */
  take({ isCut, aliveAt }: { isCut?: boolean; aliveAt?: number } = {}): Fact[] {
    const last = this.lastRecord(aliveAt);
    if (!last) return [];
    const { held } = this.outbox;
    const heldMs = last.time - (held?.time ?? last.time);
    const head = {
      ...last,
      seq: held ? held.seq - 1 : last.seq,
      time: last.time - heldMs,
      wall: last.wall - heldMs,
      isCut,
      pausedAt: isCut ? this.pausedAt : undefined,
    };
    return [...this.outbox.take(), { type: 'head', last: head }];
  }

  /** The log has no more records, so the driver's last confirmations will not come. */
  end(): void {
    this.outbox.abandon(this.clock.now);
  }

  private lastRecord(aliveAt?: number): LastRecord | undefined {
    if (!this.last) return undefined;
    const { seq, boot, time: wall } = this.last;
    const { now: time, leadMs } = this.clock;
    const leaseMs = this.config ? leaseMsOf(this.config, this.longLeaseMs) : 0;
    const quietMs =
      this.recordsLight && this.config?.lmp && this.config.peers.length === 0 ? SIGN_OF_LIFE_MS : undefined;
    const { isDrained } = this.origins;
    return { time, wall, seq, boot, leaseMs, quietMs, isDrained, aliveAt: aliveAt && aliveAt - leadMs };
  }

  private begin(kind: Period['kind'], origin: Origin, more: Partial<Period> = {}): void {
    const { now: time } = this.clock;
    this.outbox.abandon(time);
    this.period = {
      type: 'period',
      seq: this.clock.seq,
      kind,
      time,
      run: this.period?.run ?? time,
      origin,
      recordsStalls: this.format !== 1,
      ...more,
    };
    this.outbox.push(this.period);
    this.states.knownSince = time;
    if (kind === 'gap') this.faults.reset(undefined, origin);
  }

  private restartClock(record: LogRecord, aliveAt = -Infinity): void {
    if (this.seed && !this.last) this.clock.resume(record, this.seed);
    else this.clock.restart(record, Math.max(this.clock.now, aliveAt));
  }

  private boot(record: BootRecord): void {
    const { node, boot } = record;
    const after = this.lastRecord(record.lastAlive);
    this.end();
    this.restartClock(record, after?.aliveAt);
    this.format = record.stateFormats[GATEWAY];
    this.longLeaseMs = 0;
    const start = this.origins.own({
      ...this.origins.root(record, 'start', `${node} started`),
      key: `${node} start ${boot}`,
    });
    this.origins.reset(start);
    this.faults.reset([], start);
    this.sessions.reset();
    this.neighbors.reset();
    const hadStopped = this.period?.kind === 'stopped';
    this.begin('boot', start, { run: this.clock.now, after });
    const { time, root } = start;
    if (after && !hadStopped)
      this.outbox.push({ type: 'fault', time, seq: record.seq, index: 0, origin: { via: 'restart', time, root } });
  }

  private missing(record: LogRecord, note: string): Origin {
    this.origins.reset();
    return this.origins.own({ ...this.origins.root(record, 'unknown', note), note });
  }

  /** The first missing record may be as old as the last one here. The gap's own times are those of the record after it. */
  private gap(record: GapRecord): void {
    if (this.last) this.begin('gap', this.missing(record, gapText(record.node, record)));
  }

  /** The records go on in a run whose boot is not here. */
  private resume(record: LogRecord): void {
    this.end();
    this.restartClock(record);
    this.sessions.reset();
    this.neighbors.reset();
    const note =
      this.period?.origin.root.note ?? `${record.node}'s log holds no boot or whole snapshot before that time.`;
    this.begin('gap', this.missing(record, note), { run: this.clock.now });
  }

  private restore(record: LogRecord, snapshot: NodeSnapshot): void {
    this.format = snapshot.stateFormats?.[GATEWAY];
    this.longLeaseMs = savedLongLeaseMs(snapshot);
    this.begin('snapshot', this.missing(record, this.period?.origin.root.note ?? ''));
    this.states.restore(snapshot);
    const config = savedConfig(snapshot);
    if (config) this.configure(upgradeSettings(GATEWAY_UNIT, this.format, config), false);
    this.sessions.reset(snapshot);
    this.neighbors.reset(snapshot);
    this.faults.reset(savedPorts(snapshot), (this.period as Period).origin);
    if (this.origins.of('node', 'duty')?.state === 'stopping') this.begin('stopped', this.missing(record, ''));
  }

  private step(record: StepRecord): void {
    const { origins } = this;
    const isGateway = record.unit === GATEWAY;
    const isDeed = origins.beginStep(record, isGateway ? this.input(record) : undefined);
    if (isDeed) this.outbox.change(DEEDS, '', origins.ofStep);
    const { settings, edits } = record.input as { settings?: NodeConfig; edits?: Edit[] };
    if (isGateway && settings)
      this.configure(
        upgradeSettings(GATEWAY_UNIT, this.format, settings),
        record.input.type !== 'boot' || record.boot === 1,
      );
    if (isGateway && edits && this.config && this.hasState) this.configure(edited(this.config, edits), true, edits);
    record.transitions.forEach((transition, index) => this.states.transition(record, transition, index, this.config));
    if (isGateway) for (const effect of record.effects) this.effect(record, effect as HostEffect | TellEffect);
    origins.endStep(record);
  }

  /** Returns the input's origin, where it shows one. */
  private input(record: StepRecord): Origin | undefined {
    const { sessions, origins, clock } = this;
    const input = record.input as HostInput;
    switch (input.type) {
      case 'tcp.accepted':
      case 'tcp.closed':
        return void sessions.takeTcp(input);
      case 'tcp.data': {
        const address = sessions.takeTcp(input);
        if (address === undefined) return undefined;
        const peer = sessions.peerAt(address);
        return {
          via: 'peer',
          time: clock.now,
          root: origins.decision(record, `a message came from ${peer.node}`),
          peer,
        };
      }
      case 'dataplane.applied': {
        const origin = this.outbox.applied(input.version, clock.now - (record.at - (input.at ?? record.at)));
        return input.faults.length > 0 ? undefined : origin;
      }
      case 'dataplane.lease-expired':
        this.outbox.abandon(clock.now);
        this.faults.leaseExpired();
        return this.stall(record, clock.now - input.silentMs, clock.now, true);
      case 'reachability': {
        if (input.reachable) return undefined;
        const { node } = sessions.peerAt(input.address);
        return origins.silence(record, node, sessions.echoLoss(input.address), `${node} answers no ICMP Echo`);
      }
      case 'pacer.reports':
        for (const report of reportsIn<BfdReport | StallReport | LmpReport>(record)) {
          if (report.type === 'pacer.stall') this.stall(record, clock.of(report.from), clock.of(report.until), false);
          else if (report.type === 'lmp.received') this.neighbors.takeReport(report);
          else if (report.type === 'bfd.received') sessions.takeReport(report);
        }
    }
    return undefined;
  }

  private stall(record: StepRecord, from: number, time: number, hasLapsed: boolean): Origin {
    const text = `${record.node}'s gateway stood still for ${formatSpan(time - from)}`;
    const wall = record.time - (this.clock.now - from);
    const root = { ...this.origins.root(record, 'stalled', text), key: `${record.node} stalled`, time: wall };
    const stall: Stall = { type: 'stall', seq: record.seq, from, time, root };
    if (hasLapsed && this.config) {
      const beatMs = beatIntervalMs(leaseMsOf(this.config));
      stall.lapse = { time: Math.min(time, from + leaseMsOf(this.config, this.longLeaseMs) - beatMs / 2), beatMs };
    }
    this.outbox.push(stall);
    return { via: 'own', time: from, root };
  }

  private effect(record: StepRecord, effect: HostEffect | TellEffect): void {
    switch (effect.type) {
      case 'tcp.connect':
      case 'tcp.send':
      case 'tcp.close':
        return void this.sessions.takeTcp(effect);
      case 'dataplane.apply':
        return this.ordered(record, effect.change);
      case 'pacer.orders':
        for (const order of effect.orders as LmpOrder[]) if (order.type === 'lmp.send') this.neighbors.takeOrder(order);
        return;
      case 'lease.lengthen':
        return void (this.longLeaseMs = effect.leaseMs);
      case 'stopped':
        return this.begin('stopped', this.origins.of('node', 'duty')?.origin ?? (this.period as Period).origin);
      case 'tell':
        for (const notice of effect.messages as HealthNotice[])
          if (notice.type === 'standing.group') this.states.fitness(String(notice.group), notice.fitness.level);
    }
  }

  private ordered(record: StepRecord, change: DataplaneChange): void {
    this.faults.ordered(record, change);
    this.outbox.ordered(change.version, this.origins.ofStep, change.plan !== undefined);
  }

  private configure(config: NodeConfig, isNew: boolean, edits?: Edit[]): void {
    const { recordsLight } = this;
    const hasNewNeighbors = config.lmp?.neighbors !== this.config?.lmp?.neighbors;
    if (config.peers !== this.config?.peers || hasNewNeighbors) this.sessions.configure(config);
    this.neighbors.configure((recordsLight && config.lmp?.neighbors) || []);
    this.faults.configure(config);
    this.layout.configure(config, isNew, recordsLight, edits);
  }
}
