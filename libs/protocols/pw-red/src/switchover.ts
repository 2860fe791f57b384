import type { Kernel, Reply } from '@belay/actors';
import { FAULTS } from '@belay/pseudowire';
import { isForeign, LAST_RESORT, redundancyReasons, type Member, type Members, type Pins } from '@belay/redundancy';
import type { Fields } from '@belay/wire';
import { peerCandidates, type PeerCandidate } from './candidates';
import { DETACHED, isEligible, ATTACHED_LAST_RESORT } from './election';
import { pwRedReasons } from './reasons';
import type { RedundantObject, Tables } from './tables';
import { Switchover } from './messages';

/** PW-RED has no way to ask a peer for a priority, so a vendor TLV carries the operator's command between Belays. */
export class Switchovers {
  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly pins: Pins,
  ) {}

  /** Undefined if `asked` is no service of PW-RED's. */
  command(asked: string, to: string | undefined): Reply | undefined {
    const object = this.tables.objects.get(asked);
    if (!object) return undefined;
    const { name, group, roid } = object.config;
    const peers = peerCandidates(this.tables, this.members.of(group), roid);
    const refusal = this.pins.refusal(group, name, to, peers, (node) => this.whyUnready(object, node, peers));
    if (refusal) return refusal;
    const reason = to === undefined ? redundancyReasons.switchoverCleared() : pwRedReasons.switchedOver(to);
    this.pins.set(name, object, to === this.kernel.node, reason);
    this.tables.stale.add(object);
    for (const { member, node } of peers) this.members.send(member, [Switchover.of({ roid, take: node === to })]);
    if (to === undefined) return { ok: true, message: `${name} is no longer switched over.` };
    return { ok: true, message: `${name} is switched over to ${to}, until --clear or until ${to} fails.` };
  }

  requested({ data: { group, peer } }: Member, { roid, take }: Fields<typeof Switchover>): void {
    const object = this.tables.touch(group, roid);
    if (object) this.pins.set(object.config.name, object, take, redundancyReasons.askedOnPeer(peer));
  }

  private whyUnready(object: RedundantObject, to: string, peers: readonly PeerCandidate[]): string | undefined {
    const { group } = object.config;
    const member = this.members.get(group, to);
    const target = member ? peers.find(({ node }) => node === to) : { ...object, priority: object.override };
    if (member && isForeign(member)) return 'it is no Belay node, so change its priority there';
    const rival = peers.find((peer) => isForeign(peer.member) && isEligible(peer));
    if (rival && object.config.mode === 'slave')
      return `the master chooses, and ${rival.node} is no Belay node that would make way. Switch over on the master`;
    if (!target) return 'it has no service with this ROID';
    if (target.priority === DETACHED) return 'its bundle does not forward there. Switch the bundle over';
    if (target.priority === LAST_RESORT || target.priority === ATTACHED_LAST_RESORT)
      return 'it is about to stop, or recovering from core isolation';
    if (!isEligible(target)) return 'it cannot forward; `belay show pw` there says why';
    const isOutdone = [object, ...peers].some((other) => isEligible(other) && !(other.remoteState & FAULTS));
    if (target.remoteState & FAULTS && isOutdone)
      return 'the remote PE signals a fault to it, or the path between them has one';
    return this.members.blockingPeer(group)?.text;
  }
}
