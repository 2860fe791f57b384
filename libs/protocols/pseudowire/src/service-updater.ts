import type { Kernel, Timers } from '@belay/actors';
import { gateOf, retryPauseMs, type PseudowireIntent, type ServiceIntent } from '@belay/dataplane';
import { Advertiser, flowLabelOffer, isLabelWithheld } from './advertiser';
import { BothForwarding } from './both-forwarding';
import { ConditionReader, type Condition } from './condition';
import type { ServiceReport } from './contract';
import { Coupling } from './coupling';
import { FlowLabelBit } from './identity';
import { penaltyOfService } from './penalties';
import { ServicePlans } from './plans';
import { Penalty } from './probe';
import { Probes } from './probes';
import { Roles } from './roles';
import { isUp, NOTHING, Selector, type Selection } from './selection';
import { FAULTS, PSN_FAULTS, PwStatusBit } from './status';
import type { Dependencies } from './dependencies';
import { prefer } from './switchover';
import { hasSeveralEnds, type Pseudowire, type Service, type Tables } from './tables';
import { attachmentIntents } from './tagging';
import { TwoActives } from './two-actives';

/** RFC 6870, 6.3.1. */
const REQUEST_TIMEOUT_MS = 3000;

const ownFaults = ({ remote, localFaults }: Condition): number =>
  localFaults | (remote ? 0 : PwStatusBit.notForwarding);
const badness = (condition: Condition): number => (ownFaults(condition) ? 2 : condition.remoteStatus & FAULTS ? 1 : 0);

/** Brings one service, in LDP and in the data plane, to what its role, sessions and circuits allow. */
export class ServiceUpdater {
  readonly advertiser: Advertiser;
  readonly coupling: Coupling;
  readonly plans: ServicePlans;
  readonly probes: Probes;
  readonly reader: ConditionReader;
  private readonly selector: Selector;
  private readonly twoActives: TwoActives;
  private readonly bothForwarding: BothForwarding;
  private readonly roles: Roles;
  private readonly requests: Timers;
  private readonly pauses: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly dependencies: Dependencies,
  ) {
    this.advertiser = new Advertiser(kernel, tables, dependencies.ldp);
    this.coupling = new Coupling(tables, dependencies);
    this.probes = new Probes(kernel, tables, dependencies.dataplane);
    this.twoActives = new TwoActives(kernel, tables);
    this.bothForwarding = new BothForwarding(kernel, tables, dependencies);
    this.reader = new ConditionReader(tables, dependencies);
    this.selector = new Selector(tables);
    this.plans = new ServicePlans(kernel, tables, dependencies, this.reader, this.selector);
    this.roles = new Roles(kernel);
    const named = (name: string): Service => tables.services.get(name) as Service;
    this.pauses = kernel.timers('service-failed', (name) => tables.stale.add(named(name)));
    this.requests = kernel.timers('switchover-request', (name) => {
      named(name).declined = named(name).requested;
      tables.stale.add(named(name));
    });
  }

  run(service: Service): void {
    const { mode, redundancy } = service.config;
    this.noteFailure(service);
    for (const pseudowire of service.pseudowires) {
      const remote = this.tables.remotes.get(pseudowire.id);
      if (remote) pseudowire.signalling.withdrawsForStatus = remote.status === undefined || undefined;
      this.advertiser.retract(service, pseudowire);
    }
    const conditions = this.reader.conditions(service);
    const ban = redundancy && this.dependencies.forwardingBanOf(redundancy.group, service.config.name);
    if (ban && service.elected?.role === 'active') this.close(service, ban.reason);
    this.dropFailedPreference(service, conditions);
    this.noteRevocation(service, conditions);
    const localRole = this.reader.localRole(service);
    const awaitsAny = localRole.isActive && service.role !== 'active';
    for (const each of conditions) this.probes.update(service, each, awaitsAny || each.pseudowire.role === 'active');
    const selection = localRole.isActive ? this.selector.select(service, conditions) : NOTHING;
    const advertised = this.twoActives.advertised(service, selection);
    this.bothForwarding.review(service, conditions, selection);
    this.noteRequest(service, selection);
    const hasNoSoleClaim = localRole.isOffering || (localRole.isActive && this.reader.isShared(service)) || undefined;
    // A master ignores a slave's standby bit, so a slave that must not be chosen says that it cannot forward.
    const refuses =
      service.elected?.role === 'disabled' || (mode === 'slave' && !localRole.isActive && !localRole.isOffering);
    for (const condition of conditions) {
      const { pseudowire, localFaults } = condition;
      pseudowire.status =
        localFaults |
        (refuses ? PwStatusBit.notForwarding : 0) |
        (localRole.isOffering || advertised.includes(condition) ? 0 : PwStatusBit.standby) |
        (selection.requested === condition ? PwStatusBit.requestSwitchover : 0);
      const wasWithheld = isLabelWithheld(pseudowire);
      this.advertiser.advertise(service, pseudowire, hasNoSoleClaim);
      // Its probe starts or stops with that.
      if (isLabelWithheld(pseudowire) !== wasWithheld) this.tables.stale.add(service);
      if (service.owesMacWithdrawal && localRole.isActive && isUp(condition))
        this.advertiser.withdrawAddresses(pseudowire);
    }
    service.owesMacWithdrawal &&= false;
    this.plans.review(service, conditions, localRole);
    this.program(service, conditions, selection);
    if (!this.dependencies.dataplane.isPending('service', service.config.name)) this.probes.start(service);
    const local = conditions.length === 0 ? this.reader.localVerdict(service) : undefined;
    this.roles.record(service, conditions, localRole, selection, local);
    this.roles.raiseAlarms(service, conditions, localRole.isActive && !this.joinsOwnEnds(service));
    this.coupling.update(service, conditions);
    if (redundancy) this.report(service, conditions);
  }

  /** Closes the service, and makes stale any decision to open it that is still on its way. */
  close(service: Service, reason: NonNullable<Service['elected']>['reason']): void {
    service.generation = ++this.tables.node.generation;
    if (service.elected?.role === 'active') service.elected = { ...service.elected, role: 'standby', reason };
  }

  remove(service: Service): void {
    const { name } = service.config;
    this.dependencies.dataplane.set('service', name, undefined);
    this.requests.stop(name);
    this.pauses.stop(name);
    this.roles.forget(service);
    this.bothForwarding.forget(service);
    prefer(this.kernel, service, undefined);
  }

  /** Break before make: PW-RED learns that a service has stopped only after the driver has confirmed it. */
  report(service: Service, conditions = this.reader.conditions(service)): void {
    const { dataplane, decider } = this.dependencies;
    const { name } = service.config;
    const isAsked = service.role === 'active';
    service.isOpen ||= isAsked;
    if (!service.elected || dataplane.isPending('service', name)) return;
    service.isOpen = isAsked || (service.isOpen && dataplane.errorOf('service', name) !== undefined);
    const best = conditions.reduce((a, b) => (badness(b) < badness(a) || b.pseudowire.role === 'active' ? b : a));
    // A service on a bundle goes where that does, and mLACP weighs the paths.
    const penalty =
      this.tables.homesOf(service).length > 0 ? Penalty.none : penaltyOfService(this.tables, service, conditions);
    const report: ServiceReport = {
      type: 'pw.service',
      service: name,
      generation: service.generation,
      decision: service.elected.number,
      isForwarding: service.isOpen,
      localFaults: ownFaults(best),
      remoteStatus: best.remote
        ? best.remoteStatus | (penalty === Penalty.failed ? PSN_FAULTS : 0)
        : PwStatusBit.notForwarding,
      isMtuTooSmall: penalty === Penalty.tooSmall || undefined,
      isDetached: this.reader.isDetached(service) || undefined,
    };
    const summary = `${report.generation} ${report.decision} ${report.isForwarding} ${report.localFaults} ${report.remoteStatus}${report.isDetached ? ' detached' : ''}${report.isMtuTooSmall ? ' small' : ''}`;
    if (summary !== service.reported) this.kernel.tell(decider, report);
    service.reported = summary;
  }

  /** A circuit whose ends all forward on this node has no use for its pseudowires to fellow members. */
  private joinsOwnEnds(service: Service): boolean {
    const leadsToMember = ({ config }: Pseudowire) => this.tables.peers.get(config.peer)?.isMember;
    return (
      hasSeveralEnds(service) &&
      service.pseudowires.every(leadsToMember) &&
      this.reader.localVerdict(service)[0] === 'active'
    );
  }

  private noteFailure(service: Service): void {
    const { name } = service.config;
    const error = this.dependencies.dataplane.errorOf('service', name);
    if (error === undefined && service.failure === undefined) return;
    if (service.failure === undefined)
      this.pauses.start(name, retryPauseMs((service.failures = (service.failures ?? 0) + 1)));
    if (error !== undefined || !this.pauses.isRunning(name)) service.failure = error;
  }

  private dropFailedPreference(service: Service, conditions: readonly Condition[]): void {
    if (service.preferredPeer === undefined) return;
    const own = conditions.filter(({ pseudowire }) => pseudowire.config.peer === service.preferredPeer);
    const hasFailed = !own.some(isUp) && own.some(({ pseudowire }) => pseudowire.role === 'active');
    if (own.length === 0 || hasFailed) prefer(this.kernel, service, undefined);
  }

  /** Two members that have lost each other would otherwise ask the remote PE back from one another for ever. */
  private noteRevocation(service: Service, conditions: readonly Condition[]): void {
    if (service.config.mode !== 'independent-switchover' || service.preferredPeer !== undefined) return;
    const revoked = conditions.find(
      ({ pseudowire, remoteStatus }) => pseudowire.role === 'active' && remoteStatus & PwStatusBit.standby,
    );
    if (revoked) service.declined = revoked.pseudowire.id;
  }

  private noteRequest(service: Service, { advertised, forwarding, requested }: Selection): void {
    if (service.config.mode !== 'independent-switchover') return;
    const { name } = service.config;
    const id = requested?.pseudowire.id;
    if (id === undefined) this.requests.stop(name);
    else if (id !== service.requested) this.requests.start(name, REQUEST_TIMEOUT_MS);
    service.requested = id;
    service.current = advertised[0]?.pseudowire.id;
    if (advertised.length === 0 || forwarding[0]?.pseudowire.id === service.declined) service.declined = undefined;
  }

  /** The gate of a service that another member may take over. One that follows a single bundle shares that bundle's. */
  private protectedGate(service: Service): string | undefined {
    const homes = this.tables.homesOf(service);
    if (service.elected || homes.length > 1) return gateOf('service', service.config.name);
    return homes[0] === undefined ? undefined : gateOf('bundle', homes[0]);
  }

  private program(service: Service, conditions: readonly Condition[], selection: Selection): void {
    const { name, type, macLimit, macAgeingMs } = service.config;
    const { dataplane } = this.dependencies;
    const pseudowires: PseudowireIntent[] = [];
    const gate = this.protectedGate(service);
    for (const condition of conditions) {
      const { pseudowire, remote } = condition;
      const { id, label: localLabel, config } = pseudowire;
      const { peer } = config;
      const forwarding = selection.forwarding.includes(condition);
      if (type === 'vpls' && pseudowire.role === 'active' && !forwarding) service.flushes++;
      if (!remote || localLabel === undefined) continue;
      const { transport } = this.tables.peers.get(peer) ?? {};
      const flowLabel = (flowLabelOffer(service, this.tables) && remote.flowLabel) ?? 0;
      pseudowires.push({
        id,
        peer,
        localLabel,
        remoteLabel: remote.label,
        controlWord: remote.controlWord,
        requestedVlan: remote.requestedVlan,
        sendsFlowLabel: flowLabel & FlowLabelBit.receives ? true : undefined,
        receivesFlowLabel: flowLabel & FlowLabelBit.transmits ? true : undefined,
        probes: pseudowire.probe?.session && true,
        forwarding,
        gate: gate ?? gateOf('peer', peer),
        plan: pseudowire.plan,
        transport,
      });
    }
    const intent: ServiceIntent = {
      name,
      type,
      attachments: attachmentIntents(service.config),
      pseudowires,
      flushes: service.flushes,
      macLimit,
      macAgeingMs,
      isProtected: gate === undefined ? undefined : true,
    };
    dataplane.set(
      'service',
      name,
      dataplane.abilities?.pseudowires === false || service.config.shutdown ? undefined : intent,
    );
  }
}
