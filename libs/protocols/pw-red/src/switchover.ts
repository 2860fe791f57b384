import { findObject, refuse, type Kernel, type Reply } from '@belay/actors';
import { FAULTS } from '@belay/pseudowire';
import { PINNED, LAST_RESORT, type Member, type Members } from '@belay/redundancy';
import type { Fields } from '@belay/wire';
import { peerCandidates, type PeerCandidate } from './candidates';
import { DETACHED, isEligible, ATTACHED_LAST_RESORT } from './election';
import type { RedundantObject, Tables } from './tables';
import { Switchover } from './messages';

const PLANNED_STOP = 'planned stop';
const pinKey = ({ config }: RedundantObject): string => `switchover ${config.name}`;

/** An operator's switchover: the chosen member advertises priority 0, which any implementation then follows. */
export class Switchovers {
  private readonly boot: { wasPlanned: boolean };

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
  ) {
    this.boot = kernel.cell('last-stop', { wasPlanned: false });
  }

  started(): void {
    this.boot.wasPlanned = this.kernel.recall(PLANNED_STOP) === true;
  }

  notePlan(planned: true | undefined): void {
    this.kernel.remember(PLANNED_STOP, planned);
  }

  /** A switchover outlasts a restart, and not a failure. */
  restore(object: RedundantObject): void {
    if (this.boot.wasPlanned && this.kernel.recall(pinKey(object))) object.pin = 'waiting';
    else this.pin(object, false);
  }

  pin(object: RedundantObject, isPinned: boolean): void {
    object.pin = isPinned ? 'held' : undefined;
    this.kernel.remember(pinKey(object), isPinned || undefined);
  }

  /** Undefined if `name` is no service of PW-RED's. */
  command(name: string, to: string | undefined): Reply | undefined {
    const object = findObject(this.tables.objects, name);
    if (!object || 'ok' in object) return object;
    const { config } = object;
    const { node } = this.kernel;
    const members = this.members.of(config.group);
    const candidates = peerCandidates(this.tables, members, config.roid);
    const names = [node, ...members.map(({ data }) => data.peer)];
    if (to !== undefined && !names.includes(to))
      return refuse(`${to} is no member of ${config.name}'s group. Choose from ${names.join(', ')}.`);
    const unready = to !== undefined && this.whyUnready(object, to, candidates);
    if (unready) return refuse(`${to} is not ready for ${config.name}: ${unready}.`);
    const silent = candidates.find(({ priority, member }) => priority === PINNED && member.state !== 'SYNCHRONIZED');
    if (silent)
      return refuse(`${config.name} is switched over to ${silent.node}, which is not connected. Clear it there.`);
    this.pin(object, to === node);
    this.tables.stale.add(object);
    for (const { member } of candidates)
      this.members.send(member, [Switchover.of({ roid: config.roid, take: member.data.peer === to })]);
    if (to === undefined) return { ok: true, message: `${config.name} is no longer switched over.` };
    return { ok: true, message: `${config.name} is switched over to ${to}, until --clear or until ${to} fails.` };
  }

  requested(member: Member, { roid, take }: Fields<typeof Switchover>): void {
    const object = this.tables.touch(member.data.group, roid);
    if (object) this.pin(object, take);
  }

  private whyUnready(object: RedundantObject, to: string, candidates: readonly PeerCandidate[]): string | undefined {
    const { group } = object.config;
    const member = this.members.get(group, to);
    const bid = member ? candidates.find(({ node }) => node === to) : object;
    if (member && member.state !== 'SYNCHRONIZED') return `it is not synchronized (${member.reason})`;
    if (member && !member.data.answersBarriers) return 'it is no Belay node, so change its priority there';
    if (!bid) return 'it has no service with this ROID';
    const priority = 'member' in bid ? bid.priority : bid.override;
    if (priority === DETACHED) return 'its bundle does not forward there. Switch the bundle over';
    if (priority === LAST_RESORT || priority === ATTACHED_LAST_RESORT)
      return 'it is about to stop, or recovering from core isolation';
    if (!isEligible(bid)) return 'it cannot forward; `belay show pw` there says why';
    const isOutdone = [object, ...candidates].some((other) => isEligible(other) && !(other.remoteState & FAULTS));
    if (bid.remoteState & FAULTS && isOutdone) return 'the remote PE signals a fault to it';
    return this.members.blockingPeer(group)?.text;
  }
}
