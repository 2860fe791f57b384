import { causedBy, commonReasons, type Kernel } from '@belay/actors';
import { isForeign, type Member } from './member-machine';
import { redundancyReasons } from './reasons';

type ForeignRole = 'active' | 'standby' | 'down' | 'unheard';

/** Another vendor's member writes no log, so what it says of each object is recorded here, as `member-role`. */
export class ForeignRoles {
  /** By `OBJECT/PEER`. */
  private readonly roles: Map<string, ForeignRole>;

  constructor(private readonly kernel: Kernel) {
    this.roles = kernel.table('foreign-roles');
  }

  /** `advertisedBy` answers by what a member last advertised. */
  review(name: string, members: readonly Member[], advertisedBy: (member: Member) => ForeignRole): void {
    for (const member of members) {
      if (this.roles.size === 0 && !isForeign(member)) continue;
      const { state, data, why, ref } = member;
      const id = `${name}/${data.peer}`;
      const from = this.roles.get(id);
      const isHeard = state === 'SYNCHRONIZED';
      if (isHeard ? !isForeign(member) : from === undefined) {
        this.forget(name, [member]);
        continue;
      }
      const to = isHeard ? advertisedBy(member) : state === 'GONE' || state === 'ABSENT' ? 'down' : 'unheard';
      if (to === from) continue;
      this.roles.set(id, to);
      const reason = isHeard
        ? causedBy(redundancyReasons.memberSays(data.peer, name, to), { kind: 'bundle', id: name, node: data.peer })
        : causedBy(why, ref);
      this.kernel.note({ kind: 'member-role', id, from: from ?? 'unheard', to, reason });
    }
  }

  forget(name: string, members: readonly Member[]): void {
    for (const { data } of members) {
      const id = `${name}/${data.peer}`;
      const from = this.roles.get(id);
      if (from === undefined) continue;
      this.roles.delete(id);
      this.kernel.note({ kind: 'member-role', id, from, to: 'removed', reason: commonReasons.unconfigured() });
    }
  }
}
