import { causedBy, changesInList, sameJson, sameReason, type Kernel, type Reason, type Timers } from '@belay/actors';
import type { BundleConfig, GroupConfig } from '@belay/config';
import type { Dataplane, Links } from '@belay/dataplane';
import { Aggregation } from './aggregation';
import { fixedSettingsOf, type ForwardingBan, type Bundle } from './bundle';
import type { BundleServices, LacpDecision, LacpNotice } from './contract';
import { RESET_GRACE_MS, type LacpOrder, type LacpReport } from './pacing';
import { lacpReasons } from './reasons';

interface Dependencies {
  links: Links;
  dataplane: Dataplane;
  /** Why a group's bundle may not forward. Call `reconsider` when the answer changes. */
  forwardingBanOf(group: number, bundle: string): ForwardingBan | undefined;
  /** Whether any service depends on the bundle. */
  hasServices(bundle: string): boolean;
  /** The name of the unit that decides the bundles' roles. */
  decider: string;
}

const STANDING_BY: Reason = lacpReasons.standingBy();

export type BundleListener = (bundle: string, isForwarding: boolean, reason: Reason) => void;

/** A node's bundles at the gateway. Opening a bundle waits for mLACP's decision. Closing one happens here, at once. */
export class Bundles {
  private readonly bundles: Map<string, Bundle>;
  private readonly bundleOfPort: Map<string, string>;
  private readonly generations: { last: number };
  private readonly aggregation: Aggregation;
  private readonly afterReset: Timers;
  private readonly listeners: BundleListener[] = [];
  private readonly faultListeners: ((bundle: string) => void)[] = [];
  private readonly stale = new Set<string>();
  private readonly unreported = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    private readonly dependencies: Dependencies,
  ) {
    const { links, dataplane } = dependencies;
    this.bundles = kernel.table('bundles');
    this.bundleOfPort = kernel.table('bundle-of-port');
    this.generations = kernel.cell('bundle-generations', { last: 0 });
    this.afterReset = kernel.timers('after-driver-reset', () => undefined);
    this.aggregation = new Aggregation(kernel, links, dataplane, {
      port: (name) => this.touch(name),
      bundle: (name) => void this.stale.add(name),
    });
    links.listen(({ name, carrier }, before) => {
      const isCausedLocally = !dataplane.port(name)?.linkUp || this.afterReset.isRunning('driver');
      if (before?.carrier && !carrier && !isCausedLocally) this.aggregation.damping.flapped(name);
      this.touch(name);
    });
    dataplane.listen({
      settled: (kind, port) => kind === 'port' && this.confirmed(port),
      drifted: (kind, port) => kind === 'port' && this.touch(port),
      reset: (reason) => this.reset(reason),
      learnt: (port, added, removed) => {
        const bundle = this.bundleOfPort.get(port);
        if (bundle) kernel.tell<LacpNotice>(dependencies.decider, { type: 'lacp.learnt', bundle, added, removed });
      },
    });
    kernel.beforeStepEnds(() => this.flush());
  }

  /** Listeners hear when a bundle starts or stops forwarding, in the step that tells the driver. */
  listen(listener: BundleListener): void {
    this.listeners.push(listener);
  }

  /** Listeners hear when `faultOf`, `awaitsRemote` or `planOf` gives another answer. */
  listenForFaults(listener: (bundle: string) => void): void {
    this.faultListeners.push(listener);
  }

  isForwarding(name: string): boolean {
    return this.bundles.get(name)?.isForwarding ?? false;
  }

  /** Why the bundle's own links cannot forward, whatever its role. */
  faultOf(name: string): Reason | undefined {
    return this.bundles.get(name)?.obstacle;
  }

  isMismatched(port: string): boolean {
    return this.bundles.get(this.bundleOfPort.get(port) ?? '')?.ports[port]?.isMismatched === true;
  }

  /** Whether the bundle would open here if a remote PE chose this node. */
  awaitsRemote(name: string): boolean {
    const bundle = this.bundles.get(name);
    return bundle?.awaitsRemote === true && !bundle.obstacle;
  }

  /** The plan that would open the bundle. */
  planOf(name: string): string | undefined {
    return this.bundles.get(name)?.plannedIn;
  }

  isShared(name: string): boolean {
    return this.bundles.get(name)?.config.mode === 'active-active';
  }

  setServices(name: string, services: BundleServices | undefined): void {
    const bundle = this.bundles.get(name);
    if (!bundle || sameJson(bundle.services, services)) return;
    bundle.services = services;
    this.unreported.add(name);
  }

  reconsider(group: number): void {
    for (const [name, bundle] of this.bundles) if (bundle.group === group) this.stale.add(name);
  }

  /** Visits only the bundles that differ from `before`. */
  configure(groups: readonly GroupConfig[], before: readonly GroupConfig[] = []): void {
    const wanted = new Map<string, { group: number; nodeId?: number; config: BundleConfig }>();
    const gone: string[] = [];
    for (const id of new Set([...before, ...groups].map((group) => group.id))) {
      const [old, now] = [before, groups].map((all) => all.find((group) => group.id === id)?.mlacp);
      const { changed, removed } = changesInList(old?.bundles ?? [], now?.bundles ?? []);
      gone.push(...removed);
      for (const config of old?.nodeId === now?.nodeId ? changed : (now?.bundles ?? []))
        wanted.set(config.name, { group: id, nodeId: now?.nodeId, config });
    }
    for (const name of [...gone, ...wanted.keys()]) {
      const [bundle, next] = [this.bundles.get(name), wanted.get(name)];
      if (!bundle) continue;
      const stays = next && fixedSettingsOf(next.group, next.config) === fixedSettingsOf(bundle.group, bundle.config);
      for (const { name: port } of bundle.config.ports) {
        if (stays && next.config.ports.some((each) => each.name === port)) continue;
        this.aggregation.remove(port);
        this.bundleOfPort.delete(port);
        Reflect.deleteProperty(bundle.ports, port);
      }
      const restartsWait = bundle.fallback === 'waiting' && !sameJson(next?.config.fallback, bundle.config.fallback);
      if (!stays || restartsWait) this.aggregation.fallback.forget(bundle);
      if (stays) continue;
      this.bundles.delete(name);
      if (bundle.isForwarding) for (const each of this.listeners) each(name, false, lacpReasons.removed(name));
    }
    for (const [name, { group, nodeId, config }] of wanted) {
      const known = this.bundles.get(name);
      // Announcing a new Node ID purges this node's ports at the peers (RFC 7275, 9.2.2.1), and one may take over.
      if (known && known.nodeId !== nodeId) this.close(known, lacpReasons.nodeIdChanged());
      const bundle = known ?? this.add(group, config);
      bundle.nodeId = nodeId;
      bundle.config = config;
      for (const { name: port } of config.ports) {
        if (this.bundleOfPort.has(port)) continue;
        bundle.ports[port] = {
          selected: 'UNSELECTED',
          reason: bundle.reason.text,
          isOpen: false,
          isMismatched: undefined,
          failure: undefined,
          parking: undefined,
        };
        this.bundleOfPort.set(port, name);
        this.aggregation.machines.add(port);
      }
      this.stale.add(name);
    }
    this.dependencies.links.watch('lacp', [...this.bundleOfPort.keys()]);
  }

  handle(report: LacpReport): void {
    this.aggregation.machines.handle(report);
  }

  decide(decision: LacpDecision): void {
    const bundle = this.bundles.get(decision.bundle);
    if (!bundle) return;
    this.stale.add(decision.bundle);
    if (decision.type === 'lacp.identity') return void (bundle.identity = decision.identity);
    if (decision.type === 'lacp.partner') return void (bundle.partner = decision.partner);
    if (decision.type === 'lacp.heard-elsewhere') return void (bundle.isHeardElsewhere = decision.isHeard || undefined);
    if (decision.type === 'lacp.plan') return void (bundle.plan = decision.plan);
    const { role, generation, priority, number, reason, announce } = decision;
    if (role === 'active') bundle.plan = undefined;
    const isStale = role === 'active' && generation !== bundle.generation;
    bundle.role = isStale ? 'standby' : role;
    bundle.priority = priority;
    bundle.decision = number;
    if (!isStale) bundle.reason = reason;
    if (announce || role !== 'active') bundle.announce = announce;
    if (role === 'active' || bundle.awaitsRemote === decision.awaitsRemote) return;
    bundle.awaitsRemote = decision.awaitsRemote;
    for (const listener of this.faultListeners) listener(decision.bundle);
  }

  /** Has a plan's LACPDUs sent. Call `followPlan` in the same step. */
  announcePlan(plan: string): void {
    this.kernel.pace<LacpOrder>({ type: 'lacp.carry-out', plan });
  }

  /** Makes the bundles of a plan that has been carried out active, and lets mLACP catch up. */
  followPlan(plan: string, reason: Reason): void {
    const names: string[] = [];
    for (const [name, bundle] of this.bundles) {
      if (bundle.plannedIn !== plan || !bundle.plan) continue;
      for (const port of bundle.config.ports) this.aggregation.machines.followPlan(port.name);
      [bundle.role, bundle.reason, bundle.priority] = ['active', reason, bundle.plan.priority];
      bundle.plan = undefined;
      this.stale.add(name);
      names.push(name);
    }
    if (names.length > 0)
      this.kernel.tell<LacpNotice>(this.dependencies.decider, { type: 'lacp.carried-out', bundles: names, plan });
  }

  private add(group: number, config: BundleConfig): Bundle {
    const reason = lacpReasons.awaitingSystem();
    const generation = ++this.generations.last;
    const bundle: Bundle = {
      group,
      config,
      identity: undefined,
      partner: undefined,
      role: 'off',
      reason,
      priority: config.portPriority,
      generation,
      decision: 0,
      announce: undefined,
      plan: undefined,
      plannedIn: undefined,
      obstacle: undefined,
      services: undefined,
      awaitsRemote: undefined,
      fallback: undefined,
      fallbackPort: undefined,
      isHeardElsewhere: undefined,
      isForwarding: false,
      ports: {},
    };
    this.bundles.set(config.name, bundle);
    return bundle;
  }

  private touch(port: string): void {
    const name = this.bundleOfPort.get(port);
    if (name !== undefined) this.stale.add(name);
  }

  private confirmed(port: string): void {
    const bundle = this.bundles.get(this.bundleOfPort.get(port) ?? '');
    if (!bundle) return;
    // The selection can change only if the driver's error has begun or ended, or a link has been raised.
    const { failure, parking } = bundle.ports[port] ?? {};
    const isPlain = !this.dependencies.dataplane.errorOf('port', port) && !failure && parking !== 'raised';
    (isPlain ? this.unreported : this.stale).add(bundle.config.name);
  }

  /** Closes every bundle after a driver reset. The links that it took down must not count as flapping. */
  private reset(reason: Reason): void {
    if ([...this.bundles.values()].some(({ isForwarding }) => isForwarding)) {
      this.afterReset.start('driver', RESET_GRACE_MS);
      this.kernel.pace<LacpOrder>({ type: 'lacp.reset' });
    }
    this.bundles.forEach((bundle) => this.close(bundle, reason));
  }

  private close(bundle: Bundle, reason: Reason): void {
    for (const port of Object.values(bundle.ports)) port.isOpen = false;
    if (bundle.role === 'active') Object.assign(bundle, { role: 'standby', reason });
    bundle.generation = ++this.generations.last;
    this.stale.add(bundle.config.name);
  }

  private flush(): boolean {
    if (this.stale.size === 0 && this.unreported.size === 0) return false;
    const names = [...this.stale];
    this.stale.clear();
    for (const name of names) this.run(name);
    // Notifying and reporting come after all bundles have run, so that they delay no bundle's LACPDUs.
    for (const name of names) this.conclude(name);
    for (const name of this.unreported) this.report(name);
    this.unreported.clear();
    return true;
  }

  private run(name: string): void {
    const bundle = this.bundles.get(name);
    if (!bundle) return;
    const { obstacle: fault, plannedIn } = bundle;
    const isClosed = this.aggregation.run(bundle, this.dependencies.forwardingBanOf(bundle.group, name));
    // A new generation voids any decision to open that is still on its way: it was made for a working bundle.
    if (isClosed || (!fault && bundle.obstacle)) bundle.generation = ++this.generations.last;
    if (!sameReason(bundle.obstacle, fault) || bundle.plannedIn !== plannedIn)
      for (const listener of this.faultListeners) listener(name);
  }

  private conclude(name: string): void {
    const bundle = this.bundles.get(name);
    if (!bundle) return;
    this.unreported.add(name);
    this.followForwarding(name, bundle);
    // The decision's reason for standing by can become untrue with no new decision, so a general one replaces it.
    if (bundle.role === 'standby') bundle.reason = STANDING_BY;
  }

  private followForwarding(name: string, bundle: Bundle): void {
    const isForwarding = bundle.config.ports.some((port) => this.aggregation.isForwarding(port.name));
    if (isForwarding === bundle.isForwarding) return;
    bundle.isForwarding = isForwarding;
    if (isForwarding) bundle.awaitsRemote = undefined;
    const [from, to] = isForwarding ? ['closed', 'forwarding'] : ['forwarding', 'closed'];
    const waits = !isForwarding && bundle.role === 'active' && lacpReasons.outOfSync();
    const reason = bundle.obstacle ?? (waits || bundle.reason);
    this.kernel.note({ kind: 'aggregator', id: name, from, to, reason });
    for (const listener of this.listeners)
      listener(name, isForwarding, causedBy(reason, { kind: 'aggregator', id: name }));
  }

  /** A port that the loss of its carrier has closed waits for nothing, unless services must stop with it. */
  private awaitsDriver(bundle: string, port: string): boolean {
    const { dataplane, links, hasServices } = this.dependencies;
    if (!dataplane.isPending('port', port)) return false;
    return links.get(port)?.carrier !== false || hasServices(bundle) || !dataplane.closeDark(port);
  }

  /** Break before make: a peer learns that a port has stopped only after the driver has confirmed the block. */
  private report(name: string): void {
    const { links, decider } = this.dependencies;
    const bundle = this.bundles.get(name);
    if (!bundle || bundle.config.ports.some((port) => this.awaitsDriver(name, port.name))) return;
    const { generation, decision, obstacle, services, fallbackPort, isHeardElsewhere } = bundle;
    const ports = bundle.config.ports.map((port) => this.aggregation.report(bundle, port));
    this.kernel.tell<LacpNotice>(decider, {
      type: 'lacp.bundle',
      bundle: name,
      generation,
      decision,
      obstacle,
      impairment: links.impairmentOf(bundle.config.ports),
      services,
      fallback: fallbackPort === undefined ? undefined : lacpReasons.fallback(fallbackPort),
      isHeardElsewhere,
      ports,
    });
  }
}
