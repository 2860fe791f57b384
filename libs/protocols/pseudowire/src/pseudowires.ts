import { causedBy, type Kernel, type Reason, type Reply } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { LdpSession } from '@belay/ldp';
import type { ProbeReport } from '@belay/vccv';
import { Configuration } from './configuration';
import type { PseudowireDecision, PseudowireNotice, PseudowirePlan } from './contract';
import { ServiceUpdater } from './service-updater';
import { pseudowireReasons } from './reasons';
import { Receiver } from './receiver';
import type { Dependencies } from './dependencies';
import { preferenceKey, switchOver } from './switchover';
import { Tables, unsignalled, type Service } from './tables';
import { pseudowireRows, type PseudowireRow, serviceStateRows, type ServiceStateRow } from './view';

/** A node's services at the gateway. A step notes which services changed, and updates each once at its end. */
export class Pseudowires {
  private readonly tables: Tables;
  private readonly updater: ServiceUpdater;
  private readonly configuration: Configuration;
  private readonly unreported = new Set<Service>();

  constructor(
    private readonly kernel: Kernel,
    private readonly dependencies: Dependencies,
  ) {
    const { ldp, links, bundles, dataplane } = dependencies;
    const tables = (this.tables = new Tables(kernel));
    const updater = (this.updater = new ServiceUpdater(kernel, tables, dependencies));
    const receiver = new Receiver(kernel, tables, ldp, (peer, groupId) => updater.plans.wildcardCame(peer, groupId));
    this.configuration = new Configuration(kernel, tables, {
      pseudowireRemoved: (pseudowire) => {
        updater.advertiser.withdraw(pseudowire);
        updater.probes.remove(pseudowire);
        updater.plans.forget(pseudowire);
      },
      serviceRemoved: (service) => updater.remove(service),
      touched: (service) => service.reach && updater.coupling.mark(service),
    });
    ldp.listen({
      up: (session) => this.sessionChanged(session, undefined),
      down: (session, reason) => this.sessionChanged(session, reason),
      receive: (session, message) => receiver.receive(session, message),
    });
    links.listen(({ name }) => tables.mark(tables.dependingOn('link', name)));
    bundles.listenForFaults((name) => tables.mark(tables.dependingOn('bundle', name)));
    bundles.listen((name, isForwarding) => {
      for (const service of tables.dependingOn('bundle', name)) this.moved(service, isForwarding);
    });
    dataplane.listen({
      settled: (kind, name) => kind === 'service' && this.confirmed(name),
      drifted: (kind, name) => {
        const service = kind === 'service' && tables.services.get(name);
        if (service) tables.stale.add(service);
      },
      path: (peer) => tables.mark(tables.dependingOn('peer', peer)),
      reset: (reason) => {
        if (dataplane.abilities) {
          tables.node.carriesFlowLabel = dataplane.abilities.flowLabel === true;
          tables.node.carriesProbes = dataplane.abilities.probes;
        }
        tables.node.carriesControlWord = dataplane.abilities?.controlWord ?? tables.node.carriesControlWord;
        for (const service of tables.services.values()) updater.close(service, reason);
        tables.mark(tables.services.values());
        // The driver is about to get every intent again, and none of them may still say forward.
        tables.isResetting = true;
        this.flush();
        tables.isResetting = false;
      },
    });
    kernel.beforeStepEnds(() => this.flush());
  }

  /** `before` is what it was last configured with. */
  configure(node: NodeConfig, before: NodeConfig | undefined): void {
    this.configuration.apply(node, before);
    for (const service of this.tables.stale)
      service.preferredPeer = this.kernel.recall(preferenceKey(service.config.name));
    this.dependencies.links.watch('pseudowires', this.tables.linkNames());
  }

  reconsider(group: number): void {
    if (this.dependencies.forwardingBanOf(group)) this.tables.mark(this.tables.dependingOn('group', group));
  }

  decide({ services, role, number, reason }: PseudowireDecision): void {
    const elected = { role, number, reason };
    for (const [name, generation] of services) {
      const service = this.tables.services.get(name);
      if (!service?.elected) continue;
      if (role === 'active') service.plan = undefined;
      const isStale = role === 'active' && generation !== service.generation;
      const wasActive = service.elected.role === 'active';
      service.elected = isStale ? { ...service.elected, number } : elected;
      if (wasActive === (service.elected.role === 'active')) this.tables.stale.add(service);
      else this.moved(service, !wasActive);
    }
  }

  plan(plan: PseudowirePlan): void {
    this.updater.plans.take(plan);
  }

  /** Has a plan's statuses sent. Call `followPlan` in the same step. */
  announcePlan(plan: string): void {
    this.updater.plans.announce(plan);
  }

  followPlan(plan: string, reason: Reason): void {
    for (const service of this.updater.plans.follow(plan, reason)) this.moved(service, true);
  }

  dependOn(bundle: string): boolean {
    return this.tables.dependingOn('bundle', bundle).size > 0;
  }

  handle(report: ProbeReport): void {
    this.updater.probes.found(report);
  }

  /** BFD with the peer itself has failed. */
  bfdFailed(peer: string): void {
    this.updater.probes.bfdFailed(peer);
  }

  /** Undefined if `object` names no service of the gateway's own. */
  switchOver(object: string, to: string | undefined): Reply | undefined {
    return switchOver(this.kernel, this.tables, object, to);
  }

  view(): PseudowireRow[] {
    return pseudowireRows(this.tables);
  }

  states(): ServiceStateRow[] {
    return serviceStateRows(this.tables, (port) => this.updater.reader.linkFault(port));
  }

  /** The customer has come to this node or left it, so what a VPLS has learnt is wrong (RFC 4762, 6.2). */
  private moved(service: Service, hasCome: boolean): void {
    this.tables.stale.add(service);
    if (service.config.type !== 'vpls') return;
    service.flushes++;
    service.owesMacWithdrawal = hasCome;
  }

  private sessionChanged({ data: { peer, dedicated } }: LdpSession, loss: Reason | undefined): void {
    const { tables, dependencies } = this;
    if (dedicated) return;
    const known = tables.peers.get(peer);
    if (known) known.loss = loss && causedBy(pseudowireReasons.sessionEnded(peer, loss), loss.cause);
    if (!loss) this.updater.probes.sessionCameUp(peer);
    if (known?.hasOverflowed) known.hasOverflowed = false;
    for (const pseudowire of tables.pseudowiresTo(peer)) pseudowire.signalling = unsignalled();
    for (const id of tables.remotes.of(peer).keys()) tables.remotes.delete(id);
    tables.mark(tables.dependingOn('peer', peer));
    const lsrId = dependencies.ldp.lsrIdOf(peer);
    if (!loss && lsrId) this.kernel.tell<PseudowireNotice>(dependencies.decider, { type: 'pw.peer', peer, lsrId });
  }

  private confirmed(name: string): void {
    const service = this.tables.services.get(name);
    if (!service) return;
    const error = this.dependencies.dataplane.errorOf('service', name);
    if (!error) this.updater.probes.start(service);
    if (service.failures && service.role === 'active' && !error) service.failures = undefined;
    if (error !== service.failure) this.tables.stale.add(service);
    else if (service.elected) this.unreported.add(service);
  }

  private flush(): boolean {
    const { stale } = this.tables;
    if (stale.size + this.unreported.size === 0) return this.updater.coupling.flush();
    const services = [...stale];
    for (const service of this.unreported) if (!stale.has(service)) this.updater.report(service);
    this.unreported.clear();
    stale.clear();
    for (const service of services) this.updater.run(service);
    return true;
  }
}
