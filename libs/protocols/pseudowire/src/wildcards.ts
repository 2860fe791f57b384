import { Fec, type LdpSpeaker, MessageType, PwStatus, statusTlv } from '@belay/ldp';
import { flag, reserved, tlv } from '@belay/wire';
import type { Pseudowire, Tables } from './tables';

/** A capability (RFC 5561): its sender takes a PW Status Notification for a whole Group ID. */
export const TakesWildcardStatus = tlv(
  0x3bec,
  'Belay Wildcard PW Status Capability',
  { advertised: flag, unused: reserved(7) },
  { unknownBit: true },
);

const [ACTIVE, NEVER] = ['active', 'never'];
const C_BIT = 0x8000;

/** By `isRight`, and then by `head`, how many pseudowires. */
type Group = Map<string, Map<number, number>>;

/**
 * Says active for a whole Group ID in one Notification (RFC 8077, 6.3.2). It keeps count of each group, so that it knows
 * at once whether a plan moves all of that group which is not active already.
 */
export class Wildcards {
  private readonly groups = new Map<string, Map<number, Group>>();
  /** By peer, the groups that have been told in this step. */
  private readonly told = new Map<string, Set<number>>();

  constructor(
    private readonly tables: Tables,
    private readonly ldp: LdpSpeaker,
  ) {
    for (const { pseudowires } of tables.services.values()) for (const each of pseudowires) this.count(each, 1);
    ldp.listen({
      capabilityCodes: [TakesWildcardStatus.code],
      capabilities: ({ data }) => (data.dedicated ? [] : [TakesWildcardStatus.of({ advertised: true })]),
    });
  }

  /** `plan` is the one that would have the pseudowire say active, with no fault. */
  review(pseudowire: Pseudowire, plan: string | undefined): void {
    const { signalling, config, outlook } = pseudowire;
    const { sent } = signalling;
    if (!sent || config.generalized) return this.forget(pseudowire);
    const isActive = sent.status === 0 && !sent.hasNoSoleClaim;
    const isRight = signalling.withdrawsForStatus ? NEVER : isActive ? ACTIVE : (plan ?? NEVER);
    const [{ groupId }, head] = [sent, sent.pwType | (sent.controlWord ? C_BIT : 0)];
    if (outlook?.isRight === isRight && outlook.groupId === groupId && outlook.head === head) return;
    this.forget(pseudowire);
    pseudowire.outlook = { groupId, head, isRight };
    this.count(pseudowire, 1);
  }

  forget(pseudowire: Pseudowire): void {
    this.count(pseudowire, -1);
    pseudowire.outlook = undefined;
  }

  /** Call `follow` in the same step. */
  announce(plan: string): void {
    for (const [peer, groups] of this.groups) {
      const session = this.ldp.session(peer);
      if (session?.state !== 'OPERATIONAL' || !session.data.link?.peerCapabilities[TakesWildcardStatus.code]) continue;
      for (const [groupId, group] of groups) {
        const heads = group.get(plan);
        if (!heads || group.size > (group.has(ACTIVE) ? 2 : 1)) continue;
        this.told.set(peer, (this.told.get(peer) ?? new Set<number>()).add(groupId));
        for (const head of heads.keys()) {
          const [controlWord, pwType] = [head >= C_BIT, head % C_BIT];
          const fec = Fec.of({ elements: [{ type: 'pwid', controlWord, pwType, groupId, parameters: [] }] });
          this.ldp.send(session, MessageType.Notification, [statusTlv('PW Status'), PwStatus.of({ status: 0 }), fec]);
        }
      }
      this.ldp.flush(session);
    }
  }

  /** Notes in each pseudowire what its peer has been told. */
  follow(): void {
    for (const [peer, groups] of this.told) {
      for (const { outlook, signalling } of this.tables.pseudowiresTo(peer)) {
        if (!outlook || !signalling.sent || !groups.has(outlook.groupId)) continue;
        [signalling.sent.status, signalling.sent.hasNoSoleClaim] = [0, undefined];
      }
    }
    this.told.clear();
  }

  private count({ config: { peer }, outlook }: Pseudowire, step: 1 | -1): void {
    if (!outlook) return;
    const { groupId, head, isRight } = outlook;
    const groups = this.groups.get(peer) ?? new Map<number, Group>();
    const group: Group = groups.get(groupId) ?? new Map();
    const heads = group.get(isRight) ?? new Map<number, number>();
    const count = (heads.get(head) ?? 0) + step;
    this.groups.set(peer, groups.set(groupId, group.set(isRight, heads.set(head, count))));
    if (count > 0) return;
    heads.delete(head);
    if (heads.size === 0) group.delete(isRight);
    if (group.size === 0) groups.delete(groupId);
    if (groups.size === 0) this.groups.delete(peer);
  }
}
