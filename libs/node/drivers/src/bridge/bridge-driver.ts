import { listOf } from '@belay/actors';
import {
  type DataplaneChange,
  type DataplaneFault,
  GateResolver,
  type PortIntent,
  READ_BACK_MS,
} from '@belay/dataplane';
import {
  blockPort,
  enablePort,
  type Link,
  openPort,
  setFlooding,
  setIsolated,
  type LinkMonitor,
  type NetlinkRequest,
  type PortFilter,
} from '@belay/linux';
import { CustomerAddresses } from './customer-addresses';
import { GuardedPorts, portFault, type PortRequest } from '../guarded-ports';
import type { DriverListener, HostDriver, LeaseChannel } from '../host-driver';
import { type Membership, ReadBack } from './read-back';

/** `dataplane: linux` blocks and opens the ports of Linux bridges. */
export class BridgeDriver implements HostDriver {
  readonly lease: LeaseChannel;
  private readonly ports: GuardedPorts;
  private readonly addresses: CustomerAddresses;
  private readonly gates = new GateResolver();
  private readonly memberships = new Map<string, Membership>();
  /** The interface that the filter lets each port forward on. */
  private readonly controlled = new Map<string, number>();
  /** The ports of plans. The bridge has them open and only the filter stops them, so that one write opens them all. */
  private readonly poised = new Map<string, number>();
  private readonly unsubscribe: () => void;
  private readonly reading: NodeJS.Timeout;

  constructor(
    private readonly links: LinkMonitor,
    private readonly filter: () => PortFilter,
    private readonly report: DriverListener,
  ) {
    this.ports = new GuardedPorts(links, report, { reconcile: (names) => this.repair(names) });
    this.lease = { kind: 'guard', fd: this.ports.guard.fd };
    this.addresses = new CustomerAddresses(links, this.ports.intents, filter, report);
    this.unsubscribe = links.subscribe((names) => {
      // A link may be down because the lease expired, and must then not open again.
      this.ports.guard.refresh();
      const own = [...names].filter((name) => this.ports.intents.get(name));
      links.refresh();
      const unblocked = own.filter((name) => this.hasEscaped(name));
      this.repair(own);
      this.reportDrift(unblocked, 'something else unblocked');
    });
    const readBack = new ReadBack(links, this.memberships);
    this.reading = setInterval(() => this.mend(readBack.turn()), READ_BACK_MS);
  }

  async start(): Promise<void> {
    await this.ports.start();
    this.report({
      type: 'dataplane.ready',
      abilities: { pseudowires: false, controlWord: false, activeActive: false, plans: true, closesDarkPorts: true },
    });
  }

  setLease(leaseMs: number): void {
    this.ports.guard.setLease(leaseMs);
  }

  apply(gated: DataplaneChange): void {
    this.ports.guard.refresh();
    const opened = gated.plan === undefined ? [] : this.openPoised(gated.plan);
    const change = this.gates.resolve(gated);
    const names = [...this.ports.intents.apply(change)];
    if (opened.length > 0) this.addresses.takeOver(opened);
    const announcing = new Set(change.ports.flatMap(({ name, announce }) => (announce ? name : [])));
    for (const { name } of opened) announcing.delete(name);
    const faults = this.reconcile(names, announcing);
    this.addresses.prepare(change.ports);
    for (const name of change.removedPorts) this.addresses.forget(name);
    faults.push(...this.unusablePortFaults(change.ports));
    this.report({ type: 'dataplane.applied', version: change.version, faults });
  }

  async close(): Promise<void> {
    this.unsubscribe();
    clearInterval(this.reading);
    this.addresses.close();
    await this.ports.close();
    if (this.controlled.size > 0) this.filter().remove('controlled', this.controlled.values());
  }

  /** Does first what lets the frames of a plan's ports through, and returns the ports that pass them now. */
  private openPoised(plan: string): Link[] {
    const links: Link[] = [];
    for (const name of this.poised.keys()) {
      if (this.ports.intents.get(name)?.plan !== plan) continue;
      const link = this.poised.delete(name) && !this.ports.whyUnusable(name) && this.links.named(name);
      if (link) links.push(link);
    }
    const indexes = links.map(({ index }) => index);
    this.ports.guard.mark(indexes, 'forwarding');
    this.filter().add('controlled', indexes);
    for (const { name, index } of links) this.controlled.set(name, index);
    return links.filter(({ carrier, operational }) => carrier && operational);
  }

  /** Has the filter stop those of these ports that are in a plan, and returns them. A switch chip would not ask the filter. */
  private poise(names: readonly string[]): Set<string> {
    const planned = new Map<string, number>();
    for (const name of names) {
      const [intent, link] = [this.ports.intents.get(name), this.links.named(name)];
      if (intent?.plan !== undefined && link && !link.isOffloaded) planned.set(name, link.index);
    }
    const fresh = [...planned].filter(([name]) => !this.poised.has(name) || this.controlled.has(name));
    if (fresh.length > 0) this.filter().remove('controlled', new Map(fresh).values());
    for (const [name] of fresh) this.controlled.delete(name);
    return new Set(planned.size > 0 && this.filter().error ? [] : planned.keys());
  }

  /** Programs the intents again after something else has changed the host, and reports those that fail. */
  private repair(names: string[]): void {
    const intents = names.flatMap((name) => this.ports.intents.get(name) ?? []);
    const faults = [...this.reconcile(names), ...this.unusablePortFaults(intents)];
    if (faults.length > 0) this.report({ type: 'dataplane.faults', faults });
  }

  /** Whether a port that the driver had taken control of is open though it should not be, or could open by itself. */
  private hasEscaped(name: string): boolean {
    const link = this.links.named(name);
    if (link?.carrier && this.poised.get(name) === link.index) return !link.held;
    if (!link?.carrier || this.controlled.get(name) !== link.index) return false;
    return !link.held || (link.operational && !this.ports.intents.get(name)?.forwarding);
  }

  private mend(drifted: readonly Link[]): void {
    if (drifted.length === 0) return;
    const names = drifted.map(({ name }) => name);
    for (const name of names) this.memberships.delete(name);
    this.ports.write(
      drifted.flatMap(({ name, index, operational }) => (operational ? { name, request: enablePort(index) } : [])),
    );
    this.repair(names);
    this.reportDrift(names, "something else changed the bridge's state, flooding or isolation of");
  }

  private reportDrift(ports: string[], words: string): void {
    if (ports.length > 0)
      this.report({ type: 'dataplane.drift', what: `${words} ${listOf(ports)}`, scope: { ports, services: [] } });
  }

  private unusablePortFaults(intents: readonly PortIntent[]): DataplaneFault[] {
    return intents.flatMap(({ name, forwarding }) => {
      if (!forwarding) return [];
      const unbridged = this.links.named(name)?.bridge === undefined;
      const fault = this.ports.whyUnusable(name) ?? (unbridged ? 'it is not a port of a bridge' : undefined);
      return fault ? portFault(name, fault) : [];
    });
  }

  private reconcile(names: readonly string[], announcing?: ReadonlySet<string>): DataplaneFault[] {
    this.links.refresh();
    const closing: PortRequest[] = [];
    const opening: PortRequest[] = [];
    const opened: Link[] = [];
    const poised = this.poise(names);
    for (const name of names) {
      const [wasPoised, isPoised] = [this.poised.delete(name), poised.has(name)];
      const link = this.links.named(name);
      if (isPoised && link) this.poised.set(name, link.index);
      const intent = this.ports.intents.get(name);
      if (!link || !intent) this.memberships.delete(name);
      if (!link) continue;
      const forwards = intent?.forwarding === true && intent.linkUp;
      const requests: NetlinkRequest[] = [];
      if (!link.held || (link.operational && !forwards && !isPoised)) requests.push(blockPort(link.index));
      const linkRequest = this.ports.linkRequest(link);
      if (linkRequest) requests.push(linkRequest);
      if (intent) requests.push(...this.membershipRequests(link, intent));
      closing.push(...requests.map((request) => ({ name, request })));
      const opens = (forwards || isPoised) && link.carrier && !(link.operational && link.held);
      if (opens) opening.push({ name, request: openPort(link.index) });
      if (forwards && link.carrier && (opens || wasPoised || announcing?.has(name))) opened.push(link);
    }
    this.ports.arm(names);
    const faults = this.ports.write([...closing, ...opening]);
    this.ports.disarm(names);
    this.takeControl(names, new Set(faults.map(({ name }) => name)));
    if (opened.length > 0) this.addresses.takeOver(opened);
    for (const { name } of faults) this.memberships.delete(name);
    return faults;
  }

  /** A new interface forwards by default, so the filter stops it until it has been blocked or opened here. */
  private takeControl(names: readonly string[], failed: ReadonlySet<string>): void {
    const [gone, fresh]: [number[], number[]] = [[], []];
    for (const name of names) {
      const index = this.poised.has(name) ? undefined : this.ports.intents.get(name) && this.links.named(name)?.index;
      const before = this.controlled.get(name);
      if (index === before) continue;
      if (before !== undefined && this.controlled.delete(name)) gone.push(before);
      if (index === undefined || failed.has(name)) continue;
      this.controlled.set(name, index);
      fresh.push(index);
    }
    if (gone.length > 0) this.filter().remove('controlled', gone);
    if (fresh.length > 0) this.filter().add('controlled', fresh);
  }

  /** Makes a bundle's ports act as one: none passes frames to another, and only one of them floods. */
  private membershipRequests({ name, index, bridge }: Link, { bundle }: PortIntent): NetlinkRequest[] {
    const known = this.memberships.get(name);
    this.memberships.delete(name);
    if (bridge === undefined) return [];
    const siblings = this.ports.intents.of(bundle);
    const isolated = siblings.length > 1;
    const floods = (siblings.find(({ forwarding }) => forwarding) ?? siblings[0])?.name === name;
    const before = known?.index === index && known.bridge === bridge ? known : undefined;
    this.memberships.set(name, { index, bridge, floods, isolated });
    return [
      ...(floods === before?.floods ? [] : [setFlooding(index, floods)]),
      ...(isolated === (before?.isolated ?? false) ? [] : [setIsolated(index, isolated)]),
    ];
  }
}
