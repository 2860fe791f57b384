import {
  causedBy,
  commonReasons,
  sameJson,
  type ActorOf,
  type ActorsOf,
  type Kernel,
  type ObjectRef,
  type Reason,
} from '@belay/actors';
import type { BfdSessions } from '@belay/bfd';
import type { NodeConfig } from '@belay/config';
import type { Dataplane, Links } from '@belay/dataplane';
import { redundancyAlarms } from './alarms';
import { groupCore } from './core-machine';
import { Liveness, type LdpSessions } from './liveness';
import { LongLease } from './long-lease';
import { fitnessFor, STARTING, type Fitness, type HealthNotice } from './notices';
import { PLANNED_WORK_KIND } from './planned-work';
import { redundancyReasons } from './reasons';

type Core = ActorOf<typeof groupCore>;
/** `leaving` is the drain before a stop: it ends with the boot, and keeps what no peer can carry. */
type AdminState = 'in service' | 'drained' | 'leaving' | 'stopping';

const NODE: ObjectRef = { kind: 'node', id: 'duty' };
const WORK_KEY = 'core-work';

interface Dependencies {
  bfd: BfdSessions;
  ldp: LdpSessions;
  links: Links;
  dataplane: Dataplane;
  /** The applications that get this node's health notices. */
  applications: readonly string[];
}

/** The gateway's judgement of each group: which members are alive, and whether this node may forward. */
export class GroupHealth {
  readonly liveness: Liveness;
  private readonly longLease: LongLease;
  private readonly cores: ActorsOf<typeof groupCore>;
  private readonly node: { duty: AdminState; isHandingOver?: true };
  private readonly listeners: ((group: number, fitness: Fitness) => void)[] = [];
  /** By what has marked them: the interfaces whose fibres are worked on, each with the reason. */
  private readonly work: Map<string, Record<string, string>>;
  private readonly overhearers: ((notice: HealthNotice) => void)[] = [];
  private isStale = false;

  constructor(
    private readonly kernel: Kernel,
    private readonly dependencies: Dependencies,
  ) {
    const mark = (): void => void (this.isStale = true);
    this.longLease = new LongLease(kernel);
    this.liveness = new Liveness(kernel, dependencies.bfd, dependencies.ldp, this.longLease, (peer) =>
      [...this.cores.values()].every(({ data }) => !data.members.includes(peer) || data.fitness?.level === 'unfit'),
    );
    this.cores = kernel.actors(groupCore, mark);
    this.node = kernel.cell('duty', { duty: 'in service' });
    this.work = kernel.table('core-work');
    dependencies.bfd.listen(mark);
    dependencies.links.listen(mark);
    dependencies.dataplane.listen({ reset: mark });
    kernel.beforeStepEnds(() => this.flush());
  }

  get isDrained(): boolean {
    return this.node.duty === 'drained';
  }

  /** A listener must close what an unfit group forwards, within the call or the step. */
  listen(listener: (group: number, fitness: Fitness) => void): void {
    this.listeners.push(listener);
  }

  /** A listener hears all that the applications are told. */
  overhear(listener: (notice: HealthNotice) => void): void {
    this.overhearers.push(listener);
  }

  /** Of the group, or of one of its bundles or services. */
  fitness(group: number, object?: string): Fitness {
    const fitness = this.cores.get(String(group))?.data.fitness ?? STARTING;
    return fitnessFor(fitness, object !== undefined && this.longLease.covers(object));
  }

  unprotectedChanged(added: readonly string[], removed: readonly string[]): void {
    this.longLease.change(added, removed);
    for (const { data } of this.cores.values()) {
      if (data.fitness?.ifUnprotected) for (const listener of this.listeners) listener(data.id, data.fitness);
    }
  }

  /** The interfaces whose fibres are worked on. */
  get workedOn(): string[] {
    return [...this.work.values()].flatMap((interfaces) => Object.keys(interfaces));
  }

  /** The reason of the work on a core interface of some group, if there is any. */
  get coreWork(): string | undefined {
    const names = [...this.cores.values()].flatMap(({ data }) => data.coreInterfaces);
    return names.map((name) => this.workOn(name)).find((reason) => reason !== undefined);
  }

  /** Replaces what `source` has said of work on interfaces. It is remembered if it is `lasting`. */
  setWork(source: string, interfaces: Record<string, string>, isLasting: boolean): void {
    if (Object.keys(interfaces).length > 0) this.work.set(source, interfaces);
    else if (!this.work.delete(source)) return;
    this.isStale = true;
    if (!isLasting) return;
    const kept = { ...this.kernel.recall<object>(WORK_KEY), [source]: this.work.get(source) };
    const left = Object.entries(kept).filter(([, each]) => each !== undefined);
    this.kernel.remember(WORK_KEY, left.length > 0 ? Object.fromEntries(left) : undefined);
  }

  boot(drained: boolean): void {
    for (const [source, interfaces] of Object.entries(this.kernel.recall<object>(WORK_KEY) ?? {}))
      this.work.set(source, interfaces as Record<string, string>);
    if (drained) this.drain(true, true, redundancyReasons.startedDrained());
    else if (this.kernel.recall('drained')) this.drain(true, true, redundancyReasons.drainedBeforeRestart());
  }

  configure(config: NodeConfig): void {
    this.longLease.configure(config);
    this.liveness.configure(config);
    const ids = new Set(config.groups.map(({ id }) => String(id)));
    for (const { id } of [...this.cores.values()]) {
      if (ids.has(id)) continue;
      this.cores.remove(id);
      this.kernel.alarms.clear(redundancyAlarms.coreIsolated, `group ${id}`);
    }
    for (const { mlacp, description, ...group } of config.groups) {
      const known = this.cores.get(String(group.id));
      if (known) Object.assign(known.data, group);
      else this.cores.spawn(String(group.id), group);
    }
    this.dependencies.links.watch(
      'core',
      config.groups.flatMap((group) => group.coreInterfaces),
    );
    this.isStale = true;
  }

  drain(drained: boolean, lasting: boolean, reason: Reason, handsOver = false): void {
    this.node.isHandingOver = (handsOver && (!this.isDrained || this.node.isHandingOver)) || undefined;
    this.isStale = true;
    if (lasting || !drained) this.kernel.remember('drained', drained || undefined);
    if (!drained) this.setAdminState('in service', reason);
    else if (this.node.duty !== 'drained') this.setAdminState(lasting ? 'drained' : 'leaving', reason);
  }

  stop(): void {
    this.setAdminState('stopping', commonReasons.stopping());
  }

  private setAdminState(duty: AdminState, reason: Reason): void {
    if (this.node.duty === duty || this.node.duty === 'stopping') return;
    this.kernel.note({ ...NODE, from: this.node.duty, to: duty, reason });
    this.node.duty = duty;
    this.isStale = true;
  }

  private flush(): boolean {
    const moved = this.liveness.flush((notice) => this.announce(notice));
    if (!moved && !this.isStale) return false;
    for (const core of this.cores.values()) this.assess(core);
    this.isStale = false;
    return true;
  }

  private assess(core: Core): void {
    const isolation = this.isolationOf(core);
    // A core interface that a reload has only just named is not known to be down.
    if (isolation !== 'unknown') {
      core.send(isolation ? { type: 'core down', reason: isolation } : { type: 'core up', reason: this.upOf(core) });
    }
    const isolated = core.state === 'ISOLATED' && !core.data.shutdown && core.reason;
    this.kernel.alarms.set(redundancyAlarms.coreIsolated, `group ${core.id}`, isolated, core.ref);
    const fitness = this.judge(core);
    if (sameJson(fitness, core.data.fitness)) return;
    core.data.fitness = fitness;
    this.announce({ type: 'standing.group', group: core.data.id, fitness });
    for (const listener of this.listeners) listener(core.data.id, fitness);
  }

  private upOf({ data: { coreInterfaces } }: Core): Reason {
    const id = coreInterfaces.find((name) => this.dependencies.links.get(name)?.carrier);
    return id === undefined
      ? redundancyReasons.coreUp()
      : causedBy(redundancyReasons.coreLinkUp(id), { kind: 'link', id });
  }

  private isolationOf({ data: { coreInterfaces, trackPeers } }: Core): Reason | 'unknown' | undefined {
    const { bfd, links } = this.dependencies;
    const cores = coreInterfaces.map((name) => links.get(name));
    if (cores.length > 0 && !cores.some((link) => link?.carrier)) {
      if (cores.includes(undefined)) return 'unknown';
      const last = cores.reduce((a, b) => ((b?.since ?? 0) > (a?.since ?? 0) ? b : a));
      return causedBy(redundancyReasons.coreLinksDown(coreInterfaces), last && { kind: 'link', id: last.name });
    }
    if (trackPeers.length === 0 || trackPeers.some((peer) => bfd.isUp(peer))) return undefined;
    const [last] = trackPeers.flatMap((peer) => bfd.of(peer)).sort((a, b) => b.since - a.since);
    return causedBy(redundancyReasons.trackedPeersDown(trackPeers), last?.ref);
  }

  private judge(core: Core): Fitness {
    const { duty } = this.node;
    const planned = duty === 'in service' ? undefined : true;
    const unfit = (reason: Reason, cause?: ObjectRef, linksDown?: true): Fitness => ({
      level: 'unfit',
      reason: causedBy(reason, cause),
      linksDown,
      planned,
    });
    if (duty === 'stopping') return unfit(commonReasons.stopping(), NODE, true);
    if (core.data.shutdown) return unfit(redundancyReasons.groupShutDown(core.data.id), undefined, true);
    if (core.state === 'STARTING') return unfit(redundancyReasons.coreNotUpYet(), core.ref, true);
    if (core.state === 'ISOLATED') return unfit(redundancyReasons.isolated(core.why), core.ref, true);
    if (!this.dependencies.dataplane.abilities)
      return unfit(redundancyReasons.noForwarder(), { kind: 'dataplane', id: 'driver' });
    if (duty === 'drained' && !this.node.isHandingOver) return unfit(redundancyReasons.drained(), NODE);
    const able = this.judgeAble(core, planned);
    const { members } = core.data;
    const [reason] = members.flatMap((member) => this.liveness.standsDownFor(member) ?? []);
    if (!reason) return able;
    const ifUnprotected = members.some((member) => this.liveness.mayTakeAll(member)) ? undefined : able;
    return { ...unfit(reason, reason.cause), ifUnprotected };
  }

  private judgeAble(core: Core, planned: true | undefined): Fitness {
    const why = this.isDrained ? redundancyReasons.drained : redundancyReasons.aboutToStop;
    if (planned) return { level: 'reluctant', reason: causedBy(why(), NODE), planned };
    const work = this.workOnCoreOf(core);
    if (work !== undefined) {
      const cause = { kind: PLANNED_WORK_KIND, id: this.kernel.node };
      return { level: 'reluctant', reason: causedBy(redundancyReasons.coreWorkedOn(work), cause), planned: true };
    }
    const isRecovering = core.state === 'RECOVERING';
    const reason = isRecovering ? redundancyReasons.recovering() : redundancyReasons.fit();
    return { level: isRecovering ? 'reluctant' : 'fit', reason: causedBy(reason, core.ref) };
  }

  private workOn(name: string): string | undefined {
    return [...this.work.values()].find((interfaces) => Object.hasOwn(interfaces, name))?.[name];
  }

  /** A group that has another way to the core stays where it is. */
  private workOnCoreOf({ data: { coreInterfaces } }: Core): string | undefined {
    if (this.work.size === 0) return undefined;
    const reasons = coreInterfaces
      .filter((name) => this.dependencies.links.get(name)?.carrier)
      .map((name) => this.workOn(name));
    return reasons.includes(undefined) ? undefined : reasons[0];
  }

  private announce(notice: HealthNotice): void {
    for (const application of this.dependencies.applications) this.kernel.tell(application, notice);
    for (const listener of this.overhearers) listener(notice);
  }
}
