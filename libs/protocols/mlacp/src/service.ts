import {
  commonReasons,
  hasCode,
  PeerBudget,
  type Carried,
  type Command,
  type Kernel,
  type Reply,
  type UnitLogic,
  type ViewRow,
} from '@belay/actors';
import type { IccpNotice } from '@belay/iccp';
import type { LacpNotice } from '@belay/lacp';
import {
  isChosen,
  Members,
  Pins,
  SynchronizationRequests,
  type Answer,
  type Member,
  type HealthNotice,
} from '@belay/redundancy';
import { Addresses } from './addresses';
import { type Bundle, isForwarding } from './bundle';
import type { PeerCandidate } from './peer-database';
import { Configuration } from './configuration';
import { RoleElection } from './role-election';
import { Partners } from './partners';
import { Priorities } from './priority';
import { Receiver, type Requests } from './receiver';
import { lackedBundles, mismatchFor, peerCandidates } from './candidates';
import { LackedBundles } from './lacked-bundles';
import { Restoration } from './restoration';
import { Roles } from './roles';
import type { MlacpSettings } from './settings';
import { Switchovers } from './switchover';
import { answer, EVERYTHING } from './synchronization';
import { SystemAgreement } from './system';
import { Tables } from './tables';
import { Barrier, SynchronizationRequest } from './messages';
import { bundleRow, electionRow, systemRows } from './view';

export type MlacpMessage = IccpNotice | HealthNotice | LacpNotice;

/** One node's mLACP (RFC 7275, 9.2). An input only marks bundles as stale; `settle` elects each once, as the step ends. */
export class MlacpService implements UnitLogic<MlacpSettings, MlacpMessage> {
  private readonly tables: Tables;
  private readonly members: Members;
  private readonly system: SystemAgreement;
  private readonly pins: Pins;
  private readonly addresses: Addresses;
  private readonly partners: Partners;
  private readonly election: RoleElection;
  private readonly roles: Roles;
  private readonly switchovers: Switchovers;
  private readonly restoration: Restoration;
  private readonly lacked: LackedBundles;
  private readonly configuration: Configuration;
  /** Members that get everything at the end of this step, and until then nothing else. */
  private readonly newcomers = new Set<Member>();

  readonly views: Record<string, () => ViewRow[]> = {
    mlacp: () => this.rows((bundle, peers) => bundleRow(this.tables.groupOf(bundle), bundle, peers)),
    elections: () => this.rows(electionRow),
    systems: () => systemRows(this.tables.groups.values()),
  };

  constructor(private readonly kernel: Kernel) {
    const tables = (this.tables = new Tables(kernel));
    const rows = new PeerBudget(kernel, 'rows', 'mlacp');
    const requests: Requests = {
      synchronize: (member, request) => synchronizations.take(member, request),
      changePriority: (member, bundle, request) => this.switchovers.requested(member, bundle, request),
      learn: (bundle, addresses) => this.addresses.heard(bundle, addresses),
      isTaken: (member, nodeId) => this.system.isTaken(member, nodeId),
      rowRefused: ({ data }) => rows.exceeded(data.peer),
    };
    const receiver = (member: Member) => new Receiver(kernel, tables, members, requests, member);
    const members: Members = (this.members = new Members(kernel, Barrier, {
      memberChanged: (member) => this.memberChanged(member),
      memberRemoved: (member) => this.dropDatabase(member),
      received: (member, tlvs, messageId) => {
        receiver(member).receive(tlvs, messageId);
        this.lacked.changed(member.data.group);
      },
      rejected: (member, tlvs) => receiver(member).rejected(tlvs),
      fitnessChanged: (group, fitness) => {
        this.pins.fitnessChanged(fitness);
        if (hasCode(fitness.reason, commonReasons.stopping))
          for (const bundle of tables.bundles.values()) if (bundle.group === group) this.roles.alarms.stopping(bundle);
        tables.markGroup(group);
      },
      acknowledged: (group) => election.acknowledged(group),
      settle: () => this.settle(),
    }));
    const synchronizations = new SynchronizationRequests(kernel, 'mlacp', members, (member, request) =>
      this.answerTo(member, SynchronizationRequest.parse(request)),
    );
    this.system = new SystemAgreement(kernel, tables, members);
    const pins = (this.pins = new Pins(kernel, members));
    const priorities = new Priorities(tables, members);
    this.addresses = new Addresses(kernel, tables, members);
    const election = (this.election = new RoleElection(kernel, tables, members, priorities, pins));
    this.partners = new Partners(kernel, tables, members);
    this.roles = new Roles(kernel, tables, members, election, this.addresses, this.partners);
    this.switchovers = new Switchovers(kernel, tables, members, priorities, pins);
    this.restoration = new Restoration(kernel, tables, members, this.switchovers);
    this.lacked = new LackedBundles(kernel, tables, members);
    this.configuration = new Configuration(kernel, tables, members, pins, (bundle) => this.roles.forget(bundle));
  }

  boot(): void {
    this.pins.boot();
    this.restoration.boot(this.pins);
  }

  get settings(): MlacpSettings | undefined {
    return this.configuration.last.settings;
  }

  configure(settings: MlacpSettings): void {
    for (const member of this.configuration.apply(settings).flatMap((group) => this.members.of(group))) {
      Object.assign(this.tables.databases.get(member.id) ?? {}, { hasRejectedOurSystem: false });
      this.welcome(member);
    }
    for (const { id } of settings) this.lacked.changed(id);
  }

  told(message: MlacpMessage): void {
    if (message.type === 'lacp.carried-out') return this.catchUp(message.plan, message.bundles);
    if (message.type !== 'lacp.bundle' && message.type !== 'lacp.learnt') return this.members.told(message);
    const bundle = this.tables.bundles.get(message.bundle);
    if (!bundle) return;
    if (message.type === 'lacp.learnt') return this.addresses.learnt(bundle, message.added, message.removed);
    bundle.report = message;
    this.tables.staleBundles.add(message.bundle);
  }

  command(command: Command): Reply | undefined {
    if (command.type === 'drain') this.restoration.restart(command.restore);
    if (command.type === 'switchover') {
      this.restoration.finish(command.object);
      return this.switchovers.command(command.object, command.to);
    }
    if (command.type === 'yield') return this.members.yields.take(command);
    if (command.type !== 'clear' || command.view !== 'mlacp') return undefined;
    if (command.name !== undefined && !command.counters) return this.partners.clear(command.name);
    this.kernel.counters.clear(() => true);
    return { ok: true, message: 'The mLACP counters are cleared.' };
  }

  carried(): Carried[] {
    const forwarding = [...this.tables.bundles.values()].filter(isForwarding);
    return forwarding.map(({ config, shown }) => ({ name: config.name, protected: shown.isProtected }));
  }

  /** A bundle whose own links are down does not count: a restart elsewhere does not mend it. */
  unready(): string[] {
    const groups = [...this.tables.groups.values()].flatMap(
      ({ id, suspension }) => (suspension ?? this.members.blockingPeer(id))?.text ?? [],
    );
    const starting = [...this.tables.bundles.values()].filter(
      ({ eligibleFrom, report, shown }) =>
        eligibleFrom === undefined && shown.role === 'down' && report?.ports.some((port) => port.state === 'Up'),
    );
    const lacking = [...this.tables.groups.values()].flatMap((group) =>
      lackedBundles(group, this.members.of(group.id), this.tables),
    );
    return [
      ...groups,
      ...lacking,
      ...starting.slice(0, 3).map(({ config, shown }) => `${config.name}: ${shown.reason}`),
    ];
  }

  hazards(settings: MlacpSettings): string[] {
    return settings.flatMap(({ id, nodeId, bundles, shutdown, members: names }) => {
      const group = this.tables.groups.get(id);
      const members = this.members.of(id).filter(({ data }) => names.includes(data.peer));
      const former = this.members.of(id).filter((member) => !shutdown && !members.includes(member));
      return bundles.flatMap((config) => {
        const running = this.tables.bundle(group?.byRoid[config.roid] ?? config.name);
        const candidates = peerCandidates(config, members, this.tables);
        const isInUse = running?.shown.activeNode !== undefined || candidates.some(({ isHolding }) => isHolding);
        const mismatch =
          (group && this.system.suspensionUnder(group, nodeId)) ?? mismatchFor(config, members, this.tables);
        const [parted] = peerCandidates(config, former, this.tables).filter(
          ({ isEligible }) => isEligible && !config.shutdown,
        );
        if (parted) return `${config.name} would be forwarded by ${parted.node} as well, which still has it.`;
        const served = isInUse ? running?.partner?.system : undefined;
        if (served && (config.partner ?? served) !== served)
          return `${config.name} would stop: it forwards to ${served}, and \`partner\` is ${config.partner}.`;
        return isInUse && mismatch ? `${config.name} would be disabled: ${mismatch.text}` : [];
      });
    });
  }

  private catchUp(plan: string, names: readonly string[]): void {
    for (const name of names) {
      const bundle = this.tables.bundles.get(name);
      if (bundle) this.election.openedBy(plan, bundle);
      this.tables.staleBundles.add(name);
    }
  }

  private rows(rowOf: (bundle: Bundle, peers: PeerCandidate[]) => ViewRow): ViewRow[] {
    const { tables, members } = this;
    return Array.from(tables.bundles.values(), (bundle) =>
      rowOf(bundle, peerCandidates(bundle.config, members.of(bundle.group), tables)),
    );
  }

  private memberChanged(member: Member): void {
    const group = this.tables.groups.get(member.data.group);
    if (!group) return;
    this.tables.markGroup(group.id);
    this.lacked.changed(group.id);
    if (member.state === 'GONE' || member.state === 'ABSENT') this.dropDatabase(member);
    if (member.state === 'SILENT')
      for (const bundle of this.tables.bundlesOf(group)) bundle.isIncumbent = isChosen(bundle);
    if (member.state === 'SYNCHRONIZED')
      for (const bundle of this.tables.bundlesOf(group)) this.addresses.memberReturned(bundle);
    if (member.state !== 'SYNCHRONIZING') return;
    const database = this.tables.databaseOf(member);
    Object.assign(database, {
      requests: {},
      synchronizing: undefined,
      hasRejectedOurSystem: false,
      unconfigured: undefined,
    });
    database.round++;
    for (const each of [...Object.values(database.aggregators), ...Object.values(database.ports)])
      each.priority = undefined;
    for (const aggregator of Object.values(database.aggregators)) aggregator.carried = aggregator.partner = undefined;
    this.withdrawRejections(member);
    this.welcome(member);
  }

  private dropDatabase(member: Member): void {
    this.tables.databases.delete(member.id);
    this.withdrawRejections(member);
    this.tables.markGroup(member.data.group);
    this.lacked.changed(member.data.group);
  }

  private withdrawRejections({ data }: Member): void {
    const group = this.tables.groups.get(data.group);
    for (const bundle of group ? this.tables.bundlesOf(group) : []) {
      if (bundle.rejectedBy.length > 0) bundle.rejectedBy = bundle.rejectedBy.filter((peer) => peer !== data.peer);
    }
  }

  private welcome(member: Member): void {
    this.newcomers.add(member);
    this.members.withhold(member, true);
  }

  private answerTo(member: Member, request: SynchronizationRequest): Answer {
    const group = this.tables.groupOf(member.data);
    const bundles = this.tables.bundlesOf(group).flatMap(({ advertised }) => advertised ?? []);
    return { tlvs: group.advertised ? answer(request, group.advertised, bundles) : [], searched: bundles.length };
  }

  private settle(): boolean {
    const { groups, bundles, staleSystems, staleBundles } = this.tables;
    if (staleSystems.size + staleBundles.size + this.newcomers.size === 0) return false;
    for (const id of staleSystems) {
      const group = groups.get(id);
      if (group && this.system.settle(group)) this.tables.markGroup(id);
    }
    staleSystems.clear();
    const owners = new Map<number, string[]>();
    for (const name of staleBundles) {
      const bundle = bundles.get(name);
      if (!bundle) continue;
      const group = this.tables.groupOf(bundle);
      const ranked = owners.get(group.id) ?? this.system.proposals(group).map(({ owner }) => owner);
      owners.set(group.id, ranked);
      this.roles.settle(group, bundle, ranked);
    }
    const restoring = this.restoration.isUnderWay ? [...staleBundles] : [];
    staleBundles.clear();
    for (const name of restoring) this.restoration.review(name);
    for (const member of this.newcomers) {
      this.members.withhold(member, false);
      this.members.send(member, this.answerTo(member, EVERYTHING).tlvs);
      for (const bundle of this.tables.bundlesOf(this.tables.groupOf(member.data))) {
        this.members.send(member, this.addresses.forNewMember(bundle));
      }
    }
    this.newcomers.clear();
    return true;
  }
}
