import { sameJson, type Kernel, type Reason, type Timers } from '@belay/actors';
import type { Member, Members } from '@belay/redundancy';
import { sameFields } from './advertisement';
import { mlacpAlarms } from './alarms';
import { isForwarding } from './bundle';
import { mlacpReasons } from './reasons';
import type { AgreedSystem, Group, Tables } from './tables';
import { SystemConfig } from './messages';

type Proposal = SystemConfig & { owner: string };

const CHANGE_ALARM_MS = 60_000;

/** The RFC gives no tie-break: for equal priorities the lower System ID wins. */
export const compareSystems = (a: Omit<AgreedSystem, 'owner'>, b: Omit<AgreedSystem, 'owner'>): number =>
  a.systemPriority - b.systemPriority || Number(a.systemId > b.systemId) - Number(a.systemId < b.systemId);
const words = ({ systemId, systemPriority }: AgreedSystem): string => `${systemId} (priority ${systemPriority})`;

export const systemKey = (group: number): string => `system/${group}`;

/** RFC 7275, 9.2.2.1: the one LACP system that a group shows its CEs, and its members' Node IDs. */
export class SystemAgreement {
  private readonly alarmTimers: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
  ) {
    this.alarmTimers = kernel.timers('system-changed', (subject) =>
      kernel.alarms.clear(mlacpAlarms.systemChanged, subject),
    );
  }

  isTaken(member: Member, nodeId: number): boolean {
    return this.members.of(member.data.group).some((other) => {
      const database = this.tables.databases.get(other.id);
      return other !== member && database?.system?.nodeId === nodeId && !database.isSystemRefused;
    });
  }

  /** The members' systems, best first. The first is the one that the group shows. */
  proposals(group: Group): Proposal[] {
    const { systemId, systemPriority, nodeId } = group;
    const all: Proposal[] = [{ systemId, systemPriority, nodeId, owner: this.kernel.node }];
    for (const { id, data } of this.members.of(group.id)) {
      const { system, isSystemRefused } = this.tables.databases.get(id) ?? {};
      if (system && !isSystemRefused && system.nodeId !== nodeId) all.push({ ...system, owner: data.peer });
    }
    return all.sort((a, b) => compareSystems(a, b) || a.nodeId - b.nodeId);
  }

  suspensionUnder(group: Group, nodeId: number): Reason | undefined {
    for (const { id, data } of this.members.of(group.id)) {
      const database = this.tables.databases.get(id);
      if (database?.system?.nodeId === nodeId) return mlacpReasons.duplicateNodeId(data.peer, nodeId);
      if (database?.hasRejectedOurSystem && nodeId === group.nodeId) {
        return mlacpReasons.nodeIdRefused(data.peer, nodeId);
      }
    }
    return undefined;
  }

  /** Returns whether the group's bundles are affected. */
  settle(group: Group): boolean {
    const before = [group.agreed, group.isSettled, group.suspension];
    this.readmit(group);
    group.suspension = this.suspensionUnder(group, group.nodeId);
    const message = group.suspension && `mLACP is suspended in group ${group.id}: ${group.suspension.text}`;
    this.kernel.alarms.set(mlacpAlarms.duplicateNodeId, `group ${group.id}`, message);
    const proposals = this.proposals(group);
    const { systemId, systemPriority, owner } = proposals[0] as Proposal;
    const { agreed } = group;
    const best = { systemId, systemPriority, owner };
    // The group keeps a failed member's System ID, or the CE would negotiate again in the middle of the failover.
    const isInherited =
      agreed && !proposals.some((each) => each.owner === agreed.owner) && compareSystems(agreed, best) <= 0;
    if (!isInherited) this.agree(group, best);
    // A member that joins meanwhile learns the inherited system from those that use it.
    const said = isInherited ? agreed : group;
    const advertised = { systemId: said.systemId, systemPriority: said.systemPriority, nodeId: group.nodeId };
    if (!sameFields(group.advertised, advertised)) {
      if (group.advertised) this.members.broadcast(group.id, () => [SystemConfig.of(advertised)]);
      group.advertised = advertised;
    }
    group.isSettled ||= !this.members.blockingPeer(group.id);
    if (group.isSettled) this.kernel.remember(systemKey(group.id), group.agreed);
    return !sameJson(before, [group.agreed, group.isSettled, group.suspension]);
  }

  private agree(group: Group, system: AgreedSystem): void {
    const before = group.agreed;
    group.agreed = system;
    if (before && compareSystems(before, system) === 0) return;
    const ref = { kind: 'lacp-system', id: String(group.id) };
    const reason = mlacpReasons.bestSystem(system.owner);
    this.kernel.note({ ...ref, from: before?.systemId ?? 'none', to: system.systemId, reason });
    if (!before || !this.tables.bundlesOf(group).some(isForwarding)) return;
    const subject = `group ${group.id}`;
    const message = `the LACP system changed from ${words(before)} to ${system.owner}'s ${words(system)} under traffic`;
    this.kernel.alarms.raise(mlacpAlarms.systemChanged, subject, message, ref);
    this.alarmTimers.start(subject, CHANGE_ALARM_MS);
  }

  /** A peer that was refused for another's Node ID resumes when it gets a System Config again. */
  private readmit(group: Group): void {
    for (const member of this.members.of(group.id)) {
      const database = this.tables.databases.get(member.id);
      if (!database?.system || !database.isSystemRefused || this.isTaken(member, database.system.nodeId)) continue;
      database.isSystemRefused = false;
      if (group.advertised) this.members.send(member, [SystemConfig.of(group.advertised)]);
    }
  }
}
