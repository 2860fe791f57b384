import {
  GATEWAY,
  type Command,
  type DrainCommand,
  type Kernel,
  type Reply,
  type Tagged,
  type UnitDefinition,
  type UnitLogic,
  type ViewRow,
} from '@belay/actors';
import { BfdSessions, type BfdReport } from '@belay/bfd';
import type { NodeConfig } from '@belay/config';
import { Dataplane, Links, type DataplaneInput } from '@belay/dataplane';
import { IccpLayer, type IccpApplication, type IccpDecision } from '@belay/iccp';
import { Bundles, type ForwardingBan, type LacpDecision, type LacpReport } from '@belay/lacp';
import { LdpSpeaker, OwnLabels, type LdpReport, type LdpSession, type TcpInput } from '@belay/ldp';
import { LinkManagement, type LmpReport, type LocaliserDecision } from '@belay/lmp';
import { mlacpApplication } from '@belay/mlacp';
import { Pseudowires, type PseudowireDecision, type PseudowirePlan } from '@belay/pseudowire';
import { pwRedApplication } from '@belay/pw-red';
import { CorePath, GroupHealth, type HealthRequest, PlannedWork } from '@belay/redundancy';
import type { ProbeReport } from '@belay/vccv';
import { clear } from './clear';
import { foundCoresOf, rememberCores, withFoundCores, type FoundCore } from './found-core';
import type { DrainRow, HostEffect, HostInput, HostRow, UnrevisedRow } from './host-contract';
import { PlanTrigger } from './plan-trigger';
import { gatewayReasons } from './reasons';

type Decision = IccpDecision | LacpDecision | LocaliserDecision | PseudowireDecision | PseudowirePlan | HealthRequest;

interface Progress {
  config?: NodeConfig;
  /** What still runs, where a later `config` came during a stop. */
  lastApplied?: NodeConfig;
  /** What the peers must be told, but only after the driver has confirmed that the affected ports are closed. */
  owed?: 'configuration' | 'stop';
  isStopped: boolean;
  /** The services' messages to the peers, which wait while something is owed. */
  held: [application: string, decision: IccpDecision][];
}

const BEFORE_DRAIN_KEY = 'before-drain';

const protocolOf = ({ type }: Tagged): string => type.slice(0, type.indexOf('.'));

/** The gateway's unit: it joins the protocols to one another, and holds no protocol's logic itself. */
class Gateway implements UnitLogic<NodeConfig, Decision, HostInput> {
  private readonly progress: Progress;
  private readonly links: Links;
  private readonly dataplane: Dataplane;
  private readonly bfd: BfdSessions;
  private readonly ldp: LdpSpeaker;
  private readonly ownLabels: OwnLabels;
  private readonly iccp: IccpLayer;
  private readonly health: GroupHealth;
  private readonly corePath: CorePath;
  private readonly work: PlannedWork;
  private readonly bundles: Bundles;
  private readonly pseudowires: Pseudowires;
  private readonly lmp: LinkManagement;

  readonly views: Record<string, () => ViewRow[]> = {
    ldp: () => this.ldp.view(),
    bfd: () => this.bfd.view(),
    iccp: () => this.iccp.view(),
    lmp: () => this.lmp.view(),
    lightpaths: () => this.lmp.lightpathRows(),
    unrevised: () => [{ changes: this.lmp.unrevised, since: '', reason: '' } satisfies UnrevisedRow as ViewRow],
    pw: () => this.pseudowires.view(),
    services: () => this.pseudowires.states(),
    host: () => [this.hostRow()],
    drain: () => [this.drainRow()],
  };

  constructor(
    private readonly kernel: Kernel,
    applications: readonly IccpApplication[],
  ) {
    this.progress = kernel.cell<Progress>('progress', { isStopped: false, held: [] });
    const links = (this.links = new Links(kernel));
    const dataplane = (this.dataplane = new Dataplane(kernel));
    const bfd = (this.bfd = new BfdSessions(kernel));
    const ldp = (this.ldp = new LdpSpeaker(kernel));
    this.ownLabels = new OwnLabels(kernel, ldp);
    const names = applications.map(({ name }) => name);
    this.health = new GroupHealth(kernel, { bfd, ldp, links, dataplane, applications: names });
    this.corePath = new CorePath(kernel, bfd, ldp, links);
    this.work = new PlannedWork(kernel, ldp);
    const followSession = ({ data: { peer }, asCause }: LdpSession): void =>
      this.health.liveness.sessionChanged(peer, ldp.isUp(peer), asCause);
    ldp.listen({
      up: followSession,
      // When a shared and a dedicated session end together, the end of the first must not be reported as "still up".
      down: (session) => ldp.isUp(session.data.peer) || followSession(session),
      hellos: (peer, reason) => this.health.liveness.judgeByHellos(peer, reason),
    });
    bfd.listen(({ session, wasUp }) => !wasUp && session.state === 'Up' && ldp.retryNow(session.data.peer));
    this.iccp = new IccpLayer(kernel, ldp, applications);
    const forwardingBanOf = (group: number, object?: string): ForwardingBan | undefined => {
      const { level, reason, linksDown = false } = this.health.fitness(group, object);
      return level === 'unfit' ? { reason, linksDown } : undefined;
    };
    this.bundles = new Bundles(kernel, {
      links,
      dataplane,
      forwardingBanOf,
      hasServices: (bundle) => this.pseudowires.dependOn(bundle),
      decider: mlacpApplication.name,
    });
    this.health.listen((group) => this.bundles.reconsider(group));
    const { bundles } = this;
    this.pseudowires = new Pseudowires(kernel, {
      ldp,
      links,
      dataplane,
      bundles,
      forwardingBanOf,
      silenceLimitMsOf: (peer) => this.silenceLimitMsOf(peer),
      decider: pwRedApplication.name,
    });
    this.health.listen((group) => this.pseudowires.reconsider(group));
    bfd.listen(({ session: { state, data }, wasUp, event, reason }) => {
      const hasFailed = wasUp && state === 'Down' && event !== 'AdminDown received' && !bfd.isUp(data.peer);
      // A group member's LDP session is reset by the liveness logic, and not here.
      const isMember = this.progress.config?.groups.some(({ members }) => members.includes(data.peer));
      if (hasFailed) this.pseudowires.bfdFailed(data.peer);
      if (hasFailed && !isMember) ldp.reset(data.peer, reason);
    });
    this.lmp = new LinkManagement(kernel, {
      interfaces: links,
      config: () => (this.progress.lastApplied ?? this.progress.config) as NodeConfig,
      workedOn: (interfaces) => this.setCoreWork('lmp', interfaces, false),
    });
    new PlanTrigger(kernel, { health: this.health, ldp }, dataplane, [bundles, this.pseudowires]);
    kernel.whenStepIsQuiet(() => this.tellPeers());
  }

  boot({ drained }: { drained: boolean }): void {
    if (drained && !this.kernel.recall('drained')) this.kernel.remember(BEFORE_DRAIN_KEY, undefined);
    this.health.boot(drained);
  }

  get settings(): NodeConfig | undefined {
    return this.progress.config;
  }

  configure(config: NodeConfig): void {
    const before = this.progress.config;
    this.progress.config = config;
    if (this.progress.owed === 'stop' || this.progress.isStopped) return void (this.progress.lastApplied ??= before);
    this.progress.owed = 'configuration';
    this.health.configure(withFoundCores(foundCoresOf(this.kernel), config));
    if (config.groups !== before?.groups) this.bundles.configure(config.groups, before?.groups);
    this.pseudowires.configure(config, before);
    this.lmp.configure(config, before);
    this.work.configure(config);
  }

  handle(input: HostInput): void {
    switch (input.type) {
      case 'pacer.reports':
        return input.reports.forEach((report) => this.report(report));
      case 'pacer.counters':
        return input.counts.forEach((count) => this.kernel.counters.add(...count));
      case 'links':
        return this.links.handle(input.links);
      case 'core-interfaces':
        return this.coresFound(input.groups);
      case 'interface-addresses':
        return this.ownLabels.setInterfaceAddresses(input.addresses);
      case 'core-path.offer':
        return this.corePath.offered(input.offer);
      case 'reachability':
        return this.health.liveness.reachabilityChanged(input.address, input.reachable);
      case 'host.alarm':
        return this.kernel.alarms.set(input.kind, input.subject, input.message, undefined, input.objects);
      case 'stop':
        if (!this.progress.isStopped) this.progress.owed = 'stop';
        return this.health.stop();
      case 'dataplane.lease-expired':
        this.dataplane.handle(input);
        return this.health.liveness.stalled(input.silentMs);
      default:
        return protocolOf(input) === 'tcp'
          ? this.ldp.handle(input as TcpInput)
          : this.dataplane.handle(input as DataplaneInput);
    }
  }

  told(decision: Decision, from: string): void {
    switch (decision.type) {
      case 'lacp.role':
      case 'lacp.plan':
      case 'lacp.identity':
      case 'lacp.partner':
      case 'lacp.heard-elsewhere':
        return this.bundles.decide(decision);
      case 'pw.role':
        return this.pseudowires.decide(decision);
      case 'pw.plan':
        return this.pseudowires.plan(decision);
      case 'standing.reconnect':
        return this.ldp.reset(decision.peer, decision.reason);
      case 'lmp.answer':
      case 'lmp.ask-again':
      case 'lmp.localised':
        return this.lmp.decide(decision);
      case 'standing.unprotected':
        return this.health.unprotectedChanged(decision.added, decision.removed);
      case 'standing.identified':
        return this.bfd.identify(decision.peer, decision.isBelay);
      case 'standing.surrender':
        return this.health.liveness.surrender(decision.peer, decision.reason);
      default:
        if (this.progress.owed) this.progress.held.push([from, decision]);
        else this.iccp.decide(from, decision);
    }
  }

  command(command: Command): Reply | undefined {
    if (command.type === 'clear')
      return clear(command, this.kernel, { ldp: this.ldp, bfd: this.bfd, iccp: this.iccp, lmp: this.lmp });
    if (command.type === 'switchover') return this.pseudowires.switchOver(command.object, command.to);
    if (command.type === 'vacate') return this.vacate(command);
    return command.type === 'drain' ? this.drain(command) : this.lmp.command(command);
  }

  unready(): string[] {
    const groups = this.progress.config?.groups.filter(({ shutdown }) => !shutdown) ?? [];
    return groups.flatMap(({ id }) => {
      const { level, reason } = this.health.fitness(id);
      return level === 'unfit' ? `group ${id}: ${reason.text}` : [];
    });
  }

  hazards(config: NodeConfig): string[] {
    return this.lmp.guard.hazards(config);
  }

  darkened(config: NodeConfig): string[] {
    return this.lmp.guard.darkened(config);
  }

  private vacate({ interface: name, link, reason }: Command & { type: 'vacate' }): Reply {
    this.setCoreWork(`${link} ${name}`, reason === undefined ? {} : { [name]: reason }, true);
    return { ok: true, message: `${this.kernel.node} ${reason === undefined ? 'may use' : 'keeps off'} ${name}.` };
  }

  /** What the work does to this node and its peers is then planned, as in a drain with a reason. */
  private setCoreWork(source: string, interfaces: Record<string, string>, isLasting: boolean): void {
    const before = this.health.coreWork;
    this.health.setWork(source, interfaces, isLasting);
    if (this.health.coreWork !== before && !this.health.isDrained) this.work.announce(this.health.coreWork);
  }

  private drain({ drained, lasting, stage, reason: work, before }: DrainCommand): Reply {
    const reason = !drained
      ? gatewayReasons.undrained()
      : lasting
        ? gatewayReasons.drained()
        : gatewayReasons.leaving();
    if (before) this.kernel.remember(BEFORE_DRAIN_KEY, before);
    if (!drained || work !== undefined) this.work.announce(work ?? this.health.coreWork);
    this.health.drain(drained, lasting, reason, stage === 'first');
    return { ok: true, message: `${this.kernel.node} is ${drained ? 'drained' : 'in service'}.` };
  }

  private drainRow(): DrainRow {
    const { carried = [], stranded = [] } = this.kernel.recall<DrainCommand['before']>(BEFORE_DRAIN_KEY) ?? {};
    return { carried, stranded, work: this.work.all, workedOn: this.health.workedOn, since: '', reason: '' };
  }

  private silenceLimitMsOf(peer: string): number {
    const detectionMs = this.bfd.view().find((row) => row.peer === peer && row.state === 'Up')?.detectionMs;
    return detectionMs ?? (this.progress.config as NodeConfig).ldp.helloHoldMs;
  }

  private hostRow(): HostRow {
    const { kernel, links, dataplane, health, bundles } = this;
    const brokenLinks = links
      .all()
      .filter(
        ({ name, carrier, fault, impairment }) =>
          (fault ?? impairment) !== undefined ||
          bundles.isMismatched(name) ||
          (!carrier && dataplane.port(name)?.linkUp !== false),
      )
      .map(({ name }) => name);
    return { isDrained: health.isDrained, foundCores: foundCoresOf(kernel), brokenLinks, since: '', reason: '' };
  }

  private coresFound(groups: readonly FoundCore[]): void {
    rememberCores(this.kernel, groups);
    const config = this.progress.config && withFoundCores(foundCoresOf(this.kernel), this.progress.config);
    if (!config) return;
    this.health.configure(config);
    if (!this.progress.owed) this.corePath.configure(config);
  }

  private report(report: Tagged): void {
    const protocol = protocolOf(report);
    if (protocol === 'lacp') this.bundles.handle(report as LacpReport);
    else if (protocol === 'bfd') this.bfd.handle(report as BfdReport);
    else if (protocol === 'lmp') this.lmp.handle(report as LmpReport);
    else if (protocol === 'vccv') this.pseudowires.handle(report as ProbeReport);
    else if (protocol === 'ldp') this.ldp.handle(report as LdpReport);
  }

  /** Break before make: what is sent here can let a peer forward, so it waits until the driver has closed the ports. */
  private tellPeers(): boolean {
    const { progress } = this;
    const { owed, config } = progress;
    if (!this.dataplane.isSettled || !config) return false;
    if (!this.dataplane.hasFaults && this.health.liveness.concede()) return true;
    if (!owed) return false;
    progress.owed = undefined;
    if (owed === 'configuration') {
      this.bfd.configure(config.peers);
      this.ldp.configure(config);
      this.iccp.configure(config);
      this.corePath.configure(withFoundCores(foundCoresOf(this.kernel), config));
    }
    for (const [application, decision] of progress.held.splice(0)) this.iccp.decide(application, decision);
    if (owed === 'stop') {
      progress.isStopped = true;
      this.iccp.stop();
      this.bfd.stop();
      this.ldp.stop();
      this.lmp.stop();
      this.kernel.emitLast<HostEffect>({ type: 'stopped' });
    }
    return true;
  }
}

export const gatewayUnit = (applications: readonly IccpApplication[]): UnitDefinition => ({
  name: GATEWAY,
  stateFormat: 2,
  create: (kernel) => new Gateway(kernel, applications),
});
