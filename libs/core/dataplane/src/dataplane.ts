import { causedBy, sameJson, type Kernel, type ObjectRef, type Reason, type Timers } from '@belay/actors';
import { dataplaneAlarms } from './alarms';
import type {
  DataplaneAbilities,
  DataplaneEffect,
  DataplaneFault,
  DataplaneInput,
  Drift,
  PathFault,
  PortIntent,
  ServiceIntent,
} from './desired-state';
import { Drifts } from './drift';
import { Gates } from './gates';
import { Plans } from './plans';
import { dataplaneReasons, pathReason } from './reasons';

export type IntentKind = DataplaneFault['kind'];

interface Entry {
  kind: IntentKind;
  name: string;
  /** Absent while its removal is under way. */
  intent?: PortIntent | ServiceIntent;
  /** The version of the change that carries the intent and is not yet confirmed; 0 for none. */
  version: number;
  error?: string;
}

export interface DataplaneListener {
  /** The driver has confirmed an intent, or has failed to program it. */
  settled?(kind: IntentKind, name: string): void;
  /** `driftOf` has another answer. */
  drifted?(kind: IntentKind, name: string): void;
  /** The driver became ready, was lost, or its lease expired. In the last two cases, all forwarding has stopped. */
  reset?(reason: Reason): void;
  /** `pathFault` or `roomTo` has another answer for this peer. */
  path?(peer: string): void;
  learnt?(port: string, added: string[], removed: string[]): void;
}

const CONFIRM_WITHIN_MS = 2000;
const RETRY_MS = { first: 100, longest: 5000 };
const LEASE_ALARM_MS = 30_000;
const DRIVER: ObjectRef = { kind: 'dataplane', id: 'driver' };

/** A failover changes this in thousands of intents, so comparing it first saves comparing them whole. */
const isOpen = (intent: Entry['intent']): boolean | undefined =>
  intent && ('forwarding' in intent ? intent.forwarding : intent.pseudowires[0]?.forwarding);

const keyOf = (kind: IntentKind, name: string): string => `${kind} ${name}`;

/** The desired state of forwarding: sent as one change a step, and again until the driver confirms it. */
export class Dataplane {
  private readonly entries: Map<string, Entry>;
  /** The keys of each unconfirmed change, by version. */
  private readonly unconfirmed: Map<number, string[]>;
  private readonly failed: Map<string, true>;
  private readonly pathFaults: Map<string, Reason>;
  private readonly rooms: Map<string, number>;
  private readonly driver: { state: string; version: number; retryMs: number; abilities?: DataplaneAbilities };
  private readonly timers: Timers;
  private readonly drifts: Drifts;
  /** An index of `entries`: building their string keys would be most of the cost of a failover here. */
  private readonly byName: Record<IntentKind, Map<string, Entry>> = { port: new Map(), service: new Map() };
  private readonly gates = new Gates();
  private readonly plans: Plans<Entry>;
  private readonly changed = new Set<Entry>();
  /** The changed ports that the kernel has closed already. */
  private readonly dark = new Set<Entry>();
  private readonly listeners: DataplaneListener[] = [];

  constructor(private readonly kernel: Kernel) {
    this.entries = kernel.table('intents');
    this.plans = new Plans(kernel);
    for (const entry of this.entries.values()) {
      this.byName[entry.kind].set(entry.name, entry);
      this.gates.replace(undefined, entry.intent);
      this.plans.enter(entry, entry.intent);
    }
    this.gates.takeTouched();
    this.pathFaults = kernel.table('path-faults');
    this.rooms = kernel.table('path-rooms');
    this.unconfirmed = kernel.table('unconfirmed-changes');
    this.failed = kernel.table('failed-intents');
    this.driver = kernel.cell('driver', { state: 'starting', version: 0, retryMs: RETRY_MS.first });
    this.timers = kernel.timers('dataplane', (timer) => this.expire(timer));
    this.drifts = new Drifts(kernel, (key) => {
      const entry = this.entries.get(key);
      if (entry) for (const listener of this.listeners) listener.drifted?.(entry.kind, entry.name);
    });
    kernel.beforeStepEnds(() => this.flush());
    kernel.whenStepIsQuiet(() => {
      for (const entry of this.plans.takeLeftovers()) this.changed.add(entry);
      return this.changed.size > 0;
    });
  }

  /** Undefined while there is no driver to forward. */
  get abilities(): DataplaneAbilities | undefined {
    return this.driver.abilities;
  }

  /** Whether the driver has answered, or failed to answer in time, all that it was asked. */
  get isSettled(): boolean {
    return this.unconfirmed.size === 0 && this.changed.size === 0;
  }

  get hasFaults(): boolean {
    return this.failed.size > 0;
  }

  listen(listener: DataplaneListener): void {
    this.listeners.push(listener);
  }

  port(name: string): PortIntent | undefined {
    return this.byName.port.get(name)?.intent as PortIntent | undefined;
  }

  /** An intent must not be changed after it is set. Setting an equal one does nothing, unless it announces. */
  set(kind: 'port', name: string, intent: PortIntent | undefined): void;
  set(kind: 'service', name: string, intent: ServiceIntent | undefined): void;
  set(kind: IntentKind, name: string, intent: PortIntent | ServiceIntent | undefined): void {
    let entry = this.byName[kind].get(name);
    const announces = (intent as PortIntent | undefined)?.announce !== undefined;
    if (!announces && isOpen(entry?.intent) === isOpen(intent) && sameJson(entry?.intent, intent)) return;
    this.gates.replace(entry?.intent, intent);
    if (!entry) {
      entry = { kind, name, intent, version: 0, error: undefined };
      this.entries.set(keyOf(kind, name), entry);
      this.byName[kind].set(name, entry);
    }
    this.plans.leave(entry, entry.intent);
    this.plans.enter(entry, intent);
    entry.intent = intent;
    this.changed.add(entry);
  }

  /** Whether the driver has been given all of a plan, as it stands. */
  hasPlan(plan: string): boolean {
    return this.changed.size === 0 && this.abilities !== undefined && this.plans.of(plan) !== undefined;
  }

  /** Has the driver carry a plan out at once, and returns the reason for what that moves. Set their intents in this step. */
  carryOut(plan: string, trigger: Reason): Reason {
    this.send([], plan);
    this.kernel.hurry();
    return this.plans.carryOut(plan, trigger);
  }

  /** For a port without carrier. Returns whether it is closed whether or not the driver gets to its block. */
  closeDark(name: string): boolean {
    const entry = this.byName.port.get(name);
    // An earlier order to open could still be carried out after carrier has returned.
    const isClosed = this.abilities?.closesDarkPorts && this.unconfirmed.size === 0 && !isOpen(entry?.intent);
    if (isClosed && entry) this.dark.add(entry);
    return isClosed === true;
  }

  /** Without a driver nothing forwards, and nothing is pending. */
  isPending(kind: IntentKind, name: string): boolean {
    const entry = this.abilities && this.byName[kind].get(name);
    return entry !== undefined && (entry.version !== 0 || this.changed.has(entry));
  }

  errorOf(kind: IntentKind, name: string): string | undefined {
    return this.failed.size === 0 ? undefined : this.byName[kind].get(name)?.error;
  }

  driftOf(kind: IntentKind, name: string): Reason | undefined {
    return this.drifts.isEmpty ? undefined : this.drifts.of(keyOf(kind, name));
  }

  /** Why the host has no way to a remote PE. */
  pathFault(peer: string): Reason | undefined {
    return this.pathFaults.get(peer);
  }

  /** How many octets fit a packet to a remote PE, from the pseudowire's label on, if the driver knows. */
  roomTo(peer: string): number | undefined {
    return this.rooms.get(peer);
  }

  handle(input: DataplaneInput): void {
    const { alarms } = this.kernel;
    switch (input.type) {
      case 'dataplane.ready':
        alarms.clear(dataplaneAlarms.lost, 'driver');
        return this.reset('ready', dataplaneReasons.ready(), input.abilities);
      case 'dataplane.lost':
        alarms.raise(dataplaneAlarms.lost, 'driver', input.reason, DRIVER);
        return this.reset('lost', dataplaneReasons.lost(input.reason), undefined);
      case 'dataplane.lease-expired': {
        const reason = dataplaneReasons.leaseExpired(Math.round(input.silentMs));
        alarms.raise(dataplaneAlarms.leaseExpired, 'driver', reason.text, DRIVER);
        this.timers.start('lease alarm', LEASE_ALARM_MS);
        return this.reset('lease expired', reason, this.abilities);
      }
      case 'dataplane.applied':
        return this.confirm(input.version, input.faults);
      case 'dataplane.faults':
        for (const { kind, name, error } of input.faults) this.settle(this.byName[kind].get(name), error);
        return;
      case 'dataplane.drift':
        return this.noteDrift(input);
      case 'dataplane.path':
        return this.notePath(input.peer, input.fault);
      case 'dataplane.room':
        this.rooms.set(input.peer, input.octets);
        for (const listener of this.listeners) listener.path?.(input.peer);
        return;
      case 'dataplane.learnt':
        for (const listener of this.listeners) listener.learnt?.(input.port, input.added, input.removed);
    }
  }

  private noteDrift({ what, scope }: Drift): void {
    const named = { port: new Set<string | undefined>(scope?.ports), service: new Set(scope?.services) };
    const isOnNamedPort = (intent: Entry['intent']): boolean =>
      intent !== undefined && 'attachments' in intent && intent.attachments.some(({ port }) => named.port.has(port));
    const keys: string[] = [];
    for (const [key, entry] of this.entries) {
      if (scope && !named[entry.kind].has(entry.name) && !isOnNamedPort(entry.intent)) continue;
      keys.push(key);
      this.changed.add(entry);
    }
    this.drifts.found(what, keys);
  }

  private notePath(peer: string, fault: PathFault | undefined): void {
    const ref = { kind: 'dataplane', id: `path ${peer}` };
    const reason = fault ? pathReason(fault) : dataplaneReasons.hasPath(peer);
    const [from, to] = [this.pathFaults.has(peer), fault].map((isDown) => (isDown ? 'failed' : 'holds'));
    if (from !== to) this.kernel.note({ ...ref, from: from as string, to: to as string, reason });
    if (fault) this.pathFaults.set(peer, causedBy(reason, ref));
    else this.pathFaults.delete(peer);
    this.kernel.alarms.set(dataplaneAlarms.noRoute, peer, fault && `${peer} cannot be reached: ${reason.text}`, ref);
    for (const listener of this.listeners) listener.path?.(peer);
  }

  private reset(state: string, reason: Reason, abilities: DataplaneAbilities | undefined): void {
    this.kernel.note({ ...DRIVER, from: this.driver.state, to: state, reason });
    this.driver.state = state;
    this.driver.abilities = abilities;
    this.unconfirmed.clear();
    this.timers.stop('confirmation');
    for (const entry of this.entries.values()) this.changed.add(entry);
    for (const listener of this.listeners) listener.reset?.(causedBy(reason, DRIVER));
    // A forwarder that has nothing to forward still waits for its whole state.
    if (abilities && this.changed.size === 0) this.send([]);
  }

  private confirm(version: number, faults: readonly DataplaneFault[], errorOfAll?: string): void {
    const errors = new Map(faults.map(({ kind, name, error }) => [keyOf(kind, name), error]));
    const keys = this.unconfirmed.get(version) ?? [];
    this.unconfirmed.delete(version);
    if (this.unconfirmed.size === 0) this.timers.stop('confirmation');
    else this.timers.start('confirmation', CONFIRM_WITHIN_MS);
    for (const key of keys) {
      const entry = this.entries.get(key);
      if (entry?.version !== version) continue;
      entry.version = 0;
      this.settle(entry, errors.get(key) ?? errorOfAll);
    }
  }

  private settle(entry: Entry | undefined, error: string | undefined): void {
    if (!entry) return;
    const key = keyOf(entry.kind, entry.name);
    if (error !== entry.error) {
      const ref = { kind: 'dataplane', id: key };
      const [from, to] = [entry.error, error].map((each) => (each ? 'failed' : 'holds')) as [string, string];
      this.kernel.note({
        ...ref,
        from,
        to,
        reason: error ? dataplaneReasons.failed(error) : dataplaneReasons.confirmed(),
      });
      this.kernel.alarms.set(dataplaneAlarms.fault, key, error && `${key} could not be programmed: ${error}`, ref);
      entry.error = error;
    }
    if (error) {
      this.failed.set(key, true);
      if (!this.timers.isRunning('retry')) this.timers.start('retry', this.driver.retryMs);
    } else {
      if (this.hasFaults && this.failed.delete(key) && this.failed.size === 0) this.driver.retryMs = RETRY_MS.first;
      if (!entry.intent && !this.changed.has(entry)) {
        this.entries.delete(key);
        this.byName[entry.kind].delete(entry.name);
      }
    }
    for (const listener of this.listeners) listener.settled?.(entry.kind, entry.name);
  }

  private expire(timer: string): void {
    if (timer === 'lease alarm') this.kernel.alarms.clear(dataplaneAlarms.leaseExpired, 'driver');
    if (timer === 'retry') {
      this.driver.retryMs = Math.min(this.driver.retryMs * 2, RETRY_MS.longest);
      for (const key of this.failed.keys()) this.changed.add(this.entries.get(key) as Entry);
    }
    if (timer === 'confirmation') {
      const error = `the driver did not confirm it within ${CONFIRM_WITHIN_MS / 1000} s`;
      for (const version of [...this.unconfirmed.keys()]) this.confirm(version, [], error);
    }
  }

  private flush(): boolean {
    if (this.changed.size === 0) return false;
    this.plans.flush();
    const entries = [...this.changed];
    this.changed.clear();
    if (this.abilities) this.send(entries);
    else {
      this.gates.takeTouched();
      for (const entry of entries) this.settle(entry, undefined);
    }
    this.dark.clear();
    return true;
  }

  private send(entries: Entry[], plan?: string): void {
    const version = ++this.driver.version;
    const ports: PortIntent[] = [];
    const services: ServiceIntent[] = [];
    const removed = { port: [] as string[], service: [] as string[] };
    const keys: string[] = [];
    for (const entry of entries) {
      keys.push(keyOf(entry.kind, entry.name));
      entry.version = version;
      if (entry.intent) this.gates.touch(entry.intent);
      if (!entry.intent) removed[entry.kind].push(entry.name);
      else if (entry.kind === 'port') ports.push(entry.intent as PortIntent);
      else services.push(entry.intent as ServiceIntent);
    }
    this.unconfirmed.set(version, keys);
    if (!this.timers.isRunning('confirmation')) this.timers.start('confirmation', CONFIRM_WITHIN_MS);
    const gates = this.gates.takeTouched();
    const { port: removedPorts, service: removedServices } = removed;
    const change = { version, gates, ports, services, removedPorts, removedServices, plan };
    const mayWait = (this.dark.size > 0 && entries.every((entry) => this.dark.has(entry))) || undefined;
    this.kernel.emit<DataplaneEffect>({ type: 'dataplane.apply', change, mayWait });
  }
}
