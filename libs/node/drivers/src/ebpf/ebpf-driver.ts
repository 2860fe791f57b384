import { once } from 'node:events';
import { createServer } from 'node:net';
import type { NodeConfig } from '@belay/config';
import { type DataplaneChange, type DataplaneFault, READ_BACK_MS } from '@belay/dataplane';
import { errorCode, HostError, lacksCapability, type LinkMonitor } from '@belay/linux';
import { SHORTEST_PLAIN_LEASE_MS } from '../guard/guard-protocol';
import { GuardedPorts, portFault } from '../guarded-ports';
import type {
  DriverListener,
  HostDriver,
  LeaseChannel,
  PortRoles,
  ProbeChannel,
  ProblemListener,
} from '../host-driver';
import { PlainPorts } from '../plain-ports';
import type { TrafficCounter } from '../traffic-counts';
import { Circuits } from './circuits';
import { CopyLink } from './copy-link';
import { Endpoints } from './endpoints';
import { Hooks } from './hooks';
import { KernelGates } from './kernel-gates';
import { KernelLease } from './kernel-lease';
import { Lans } from './lans';
import { addressWord } from './paths';
import { loadForwarder } from './program';
import { ProviderSide } from './provider-side';
import { ReadBack } from './read-back';
import { Services } from './services';
import { Tables } from './tables';

/** How often the driver looks whether the kernel has found the lease expired, which the guard may not have. */
const LEASE_CHECK_MS = 20;
/** An abstract socket is of one network namespace, as are the filters and the copy interface. */
const LOCK = '\0belay-ebpf';

/** `dataplane: ebpf` carries services in tc programs, whose tables it writes. */
export class EbpfDriver implements HostDriver {
  readonly lease: LeaseChannel;
  readonly probes?: ProbeChannel;
  readonly counter: TrafficCounter;
  private readonly object = loadForwarder();
  private readonly tables = new Tables(this.object);
  private readonly kernelLease = new KernelLease(this.tables.node.fd);
  private readonly gates = new KernelGates(this.tables.gates, this.kernelLease);
  private readonly circuits = new Circuits(this.tables, this.gates);
  private readonly lans = new Lans(this.tables);
  private readonly hooks = new Hooks(this.object);
  private readonly lock = createServer((socket) => socket.destroy());
  private readonly services: Services;
  private readonly provider: ProviderSide;
  private readonly ports: GuardedPorts;
  private readonly plain: PlainPorts;
  private readonly unsubscribe: () => void;
  private readonly leaseCheck = setInterval(() => this.checkLease(), LEASE_CHECK_MS);
  private readonly strays = { unknownLabels: 0n, unknownVlans: 0n };
  /** By port, why the kernel would not take it. */
  private readonly refusals = new Map<string, string>();
  private copyLink?: CopyLink;
  private reading?: NodeJS.Timeout;
  private roles = new Map<string, 'bundled' | 'plain'>();
  private leases: { orderedMs: number; configuredMs?: number } = { orderedMs: 0 };

  constructor(
    private readonly links: LinkMonitor,
    private readonly report: DriverListener,
    private readonly problem: ProblemListener,
  ) {
    const { tables, gates, circuits, lans, hooks } = this;
    this.kernelLease.setLengths(0, 0);
    this.provider = new ProviderSide(tables, links, hooks, report, problem);
    const endpoints = new Endpoints(tables, { gates, circuits: circuits.rows, paths: this.provider.paths.rows });
    this.services = new Services(tables, endpoints, lans, gates);
    this.ports = new GuardedPorts(links, report, {
      expiring: () => gates.expire(),
      reconcile: (names) => this.repair(names),
      plainLinksDown: (silentMs) => this.plainLinksDown(silentMs),
    });
    this.plain = new PlainPorts(
      links,
      this.ports.guard,
      (name) => hooks.roleOf(links.named(name)?.index ?? 0) === 'plain',
    );
    this.lease = { kind: 'guard', fd: this.ports.guard.fd, kernelFd: tables.node.fd };
    if (!lacksCapability('CAP_NET_RAW'))
      this.probes = { kind: 'kernel', nodeFd: tables.node.fd, repeatsFd: tables.repeats.fd };
    this.counter = { service: (name) => this.services.countsOf(name), takeStrays: () => this.takeStrays() };
    this.unsubscribe = links.subscribe((names) => this.linksChanged(names));
  }

  async start(): Promise<void> {
    await once(this.lock.listen(LOCK), 'listening').catch((error: unknown) => {
      if (errorCode(error) !== 'EADDRINUSE') throw error;
      throw new HostError('Another gateway runs `dataplane: ebpf` in this network namespace, and only one can.');
    });
    this.copyLink = new CopyLink(this.links, this.object);
    this.ensureCopyLink(this.copyLink);
    await this.ports.start();
    this.readBackOften(this.copyLink);
    const abilities = {
      pseudowires: true,
      controlWord: true,
      flowLabel: true,
      probes: this.probes !== undefined,
      activeActive: false,
      plans: true,
      closesDarkPorts: true,
    };
    this.report({ type: 'dataplane.ready', abilities });
  }

  async configure(roles: PortRoles, config: NodeConfig): Promise<void> {
    const before = this.roles;
    this.roles = new Map((['plain', 'bundled'] as const).flatMap((role) => roles[role].map((name) => [name, role])));
    this.leases.configuredMs = config.leaseMs;
    this.setLengths();
    this.tables.node.set(0, 'address', addressWord(config.address));
    this.repair([...new Set([...before.keys(), ...this.roles.keys()])]);
    this.plain.configure(roles.plain);
    this.provider.configure(roles, config);
    this.services.configure(config.services);
  }

  setLease(leaseMs: number): void {
    this.ports.guard.setLease(leaseMs);
    if (leaseMs === this.leases.orderedMs) return;
    this.leases.orderedMs = leaseMs;
    this.setLengths();
  }

  apply(change: DataplaneChange): void {
    const { gates, ports } = this;
    this.checkLease();
    if (change.plan !== undefined) return this.carryOut(change.plan, change.version);
    gates.close(change.gates);
    const names = [...ports.intents.apply(change)];
    const faults = [...this.services.apply(change), ...this.reconcile(names, () => gates.open(change.gates))];
    for (const { name, pseudowires } of change.services) {
      if (pseudowires.some(({ forwarding, gate }) => forwarding && gates.hasExpired(gate)))
        faults.push({ kind: 'service', name, error: 'the lease expired' });
    }
    // A reload may have made a bundle's port a plain one.
    this.plain.raiseAgain(change.removedPorts);
    this.report({ type: 'dataplane.applied', version: change.version, faults });
  }

  async close(): Promise<void> {
    this.kernelLease.end();
    clearInterval(this.leaseCheck);
    clearInterval(this.reading);
    this.unsubscribe();
    this.lans.close();
    this.provider.close();
    this.plain.close();
    await this.ports.close();
    this.hooks.close();
    this.copyLink?.close();
    this.lock.close();
    this.object.close();
  }

  /** It only writes rows that are mapped already. The change that follows finds any fault. */
  private carryOut(plan: string, version: number): void {
    const { ports, gates, circuits } = this;
    gates.carryOut(plan, () => {
      const intents = ports.intents.carryOut(plan).filter(({ name }) => !this.refusals.has(name));
      // Until then the kernel's own lease covers them.
      ports.arm(intents.map(({ name }) => name));
      for (const intent of intents) circuits.open(intent);
      this.services.carryOut(plan);
    });
    this.report({ type: 'dataplane.applied', version, faults: [] });
  }

  private setLengths(): void {
    const { orderedMs, configuredMs } = this.leases;
    this.kernelLease.setLengths(orderedMs, orderedMs && (configuredMs ?? Math.max(orderedMs, SHORTEST_PLAIN_LEASE_MS)));
  }

  /** The guard misses a stall that it shares, as when a container is paused. The kernel does not. */
  private checkLease(): void {
    this.ports.guard.refresh();
    const silentMs = this.gates.lapseMs();
    if (silentMs !== undefined) this.ports.expire(silentMs);
  }

  private plainLinksDown(silentMs: number): void {
    // On a node with bundles, their shorter lease has expired first and was reported then.
    if (this.ports.intents.names().length === 0) this.ports.expire(silentMs);
    this.plain.raiseAgain();
  }

  private linksChanged(names: ReadonlySet<string>): void {
    const customers = [...names].filter((name) => this.roles.has(name) || this.ports.intents.get(name));
    this.checkLease();
    if (customers.length > 0) this.repair(customers);
    this.plain.reconcile(customers);
    if (customers.length < names.size) this.provider.linksChanged();
    if (this.copyLink?.names.some((name) => names.has(name))) this.mendCopyLink(this.copyLink);
  }

  private readBackOften(copyLink: CopyLink): void {
    const { links, tables, hooks, circuits, provider } = this;
    const readBack = new ReadBack({ links, tables, hooks, circuits, cores: provider.paths.cores });
    this.reading = setInterval(() => {
      const drift = readBack.turn(copyLink);
      if (!drift) return;
      this.linksChanged(new Set(drift.interfaces));
      this.report({ type: 'dataplane.drift', what: drift.what, scope: drift.scope });
    }, READ_BACK_MS);
  }

  private ensureCopyLink(copyLink: CopyLink): void {
    const { copy, cut } = copyLink.ensure();
    this.tables.node.set(0, 'copyIndex', copy);
    this.tables.node.set(0, 'cutIndex', cut);
  }

  private mendCopyLink(copyLink: CopyLink): void {
    try {
      this.ensureCopyLink(copyLink);
      this.problem('refused', copyLink.names[0]);
    } catch (error) {
      if (!(error instanceof HostError)) throw error;
      this.problem('refused', copyLink.names[0], error.message);
    }
  }

  /** Programs the ports again after something else has changed the host, and reports those that fail. */
  private repair(names: readonly string[]): void {
    const faults = this.reconcile(names);
    if (faults.length > 0) this.report({ type: 'dataplane.faults', faults });
  }

  /** Calls `open` once the ports are programmed and under the guard. */
  private reconcile(names: readonly string[], open?: () => void): DataplaneFault[] {
    const { ports, links } = this;
    if (names.length > 0) links.refresh();
    ports.arm(names);
    const refusals = new Map(names.map((name) => [name, this.programPort(name)]));
    open?.();
    const faults = ports.write(
      names.flatMap((name) => {
        const link = links.named(name);
        const request = link && ports.linkRequest(link, refusals.get(name) === undefined);
        return request ? { name, request } : [];
      }),
    );
    ports.disarm(names);
    for (const [name, refusal] of refusals) {
      const fault = ports.intents.get(name)?.forwarding && (refusal ?? ports.whyUnusable(name));
      if (fault) faults.push(portFault(name, fault));
    }
    return faults;
  }

  /** Returns why it could not. */
  private programPort(name: string): string | undefined {
    const intent = this.ports.intents.get(name);
    const role = intent ? 'bundled' : this.roles.get(name);
    const link = role && this.links.named(name);
    let refusal = link && this.hooks.attach(link, role);
    try {
      const [isBundled, isExpired] = [role === 'bundled', this.ports.intents.awaitsBlocking(name)];
      this.circuits.set(name, link && !refusal ? { link, isBundled, intent, isExpired } : undefined);
    } catch (error) {
      if (!(error instanceof HostError) && !errorCode(error)) throw error;
      refusal = `${name} could not be programmed: ${(error as Error).message}`;
    }
    if (refusal !== this.refusals.get(name)) this.problem('refused', name, refusal);
    if (refusal) this.refusals.set(name, refusal);
    else this.refusals.delete(name);
    return refusal;
  }

  private takeStrays(): Record<string, number> {
    const take = (field: keyof typeof this.strays): number => {
      const before = this.strays[field];
      this.strays[field] = this.tables.node.getLong(0, field);
      return Number(this.strays[field] - before);
    };
    return { 'unknown-labels': take('unknownLabels'), 'unknown-vlans': take('unknownVlans') };
  }
}
