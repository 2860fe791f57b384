import { sameJson, type Kernel, type Timers } from '@belay/actors';
import { CoreOffer, MAX_CORE_ENDS, type BfdSessions, type CorePathEffect } from '@belay/bfd';
import type { NodeConfig } from '@belay/config';
import type { Links } from '@belay/dataplane';
import type { LdpSession, LdpSpeaker, Message } from '@belay/ldp';
import { ExperimentalMessage, experimentalTlvs, sendExperimental } from './experimental-messages';

/** Looking an interface's addresses up must not delay the failover that its loss begins. */
const AFTER_LINK_CHANGE_MS = 200;

/** A member's offer is remembered over a restart, after which the core may be the only way to that member. */
const offerKey = (peer: string): string => `core-offer ${peer}`;

interface Member {
  offer?: CoreOffer;
  isAlive: boolean;
}

/**
 * A second BFD session with each member, over the core that customers' frames cross, so that losing the path between
 * two members is not taken for a death. They tell each other over LDP where to send it.
 */
export class CorePath {
  private readonly members: Map<string, Member>;
  private readonly own: { interfaces: string[]; offer?: CoreOffer };
  private readonly reopening: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly bfd: BfdSessions,
    private readonly ldp: LdpSpeaker,
    links: Links,
  ) {
    this.members = kernel.table('core-path-members');
    this.own = kernel.cell('core-path', { interfaces: [] });
    this.reopening = kernel.timers('core-path', () => this.open());
    links.listen(({ name }) => this.own.interfaces.includes(name) && this.openSoon());
    bfd.listen(({ session: { state, data } }) => {
      const member = data.path === 'primary' && this.members.get(data.peer);
      if (member && member.isAlive !== (state === 'Up')) this.update(data.peer, { ...member, isAlive: state === 'Up' });
    });
    ldp.listen({
      messageTypes: [ExperimentalMessage.coreOffer],
      up: ({ data: { peer } }) => this.members.has(peer) && this.tell(peer),
      receive: (session, message) => this.receive(session, message),
    });
  }

  /** `groups` have the core interfaces that the host has found. */
  configure({ groups, peers }: NodeConfig): void {
    const names = new Set(groups.flatMap(({ members }) => members));
    const wanted = peers
      .filter(({ name, bfd, shutdown }) => names.has(name) && bfd && !shutdown)
      .map(({ name }) => name);
    for (const [name, { offer }] of this.members) {
      if (wanted.includes(name)) continue;
      // The host keeps the peer's address for now, since the session has yet to say AdminDown.
      if (offer) this.kernel.emit<CorePathEffect>({ type: 'core-path.peer', peer: name, offer, isAlive: false });
      this.bfd.setCorePath(name, false);
      this.members.delete(name);
      this.kernel.remember(offerKey(name), undefined);
    }
    for (const name of wanted.filter((each) => !this.members.has(each))) {
      this.update(name, { offer: this.kernel.recall(offerKey(name)), isAlive: this.bfd.isUp(name) });
      this.tell(name);
    }
    const cores = wanted.length > 0 ? groups.flatMap(({ coreInterfaces }) => coreInterfaces) : [];
    const interfaces = [...new Set(cores)].sort().slice(0, MAX_CORE_ENDS);
    if (interfaces.length + this.own.interfaces.length === 0) return;
    this.own.interfaces = interfaces;
    this.openSoon();
  }

  /** The host has opened its sockets on the core, and says what to offer the members. */
  offered(offer: CoreOffer): void {
    if (sameJson(offer, this.own.offer)) return;
    this.own.offer = offer;
    for (const [name, member] of this.members) {
      this.tell(name);
      this.update(name, member);
    }
  }

  private openSoon(): void {
    if (!this.reopening.isRunning('open')) this.reopening.start('open', AFTER_LINK_CHANGE_MS);
  }

  private open(): void {
    this.kernel.emit<CorePathEffect>({ type: 'core-path.open', interfaces: this.own.interfaces });
  }

  private tell(peer: string): void {
    const { offer } = this.own;
    const session = this.ldp.session(peer);
    if (offer && session?.state === 'OPERATIONAL')
      sendExperimental(this.ldp, session, ExperimentalMessage.coreOffer, CoreOffer.of(offer));
  }

  private receive({ data: { peer } }: LdpSession, message: Message): boolean {
    if (message.type !== ExperimentalMessage.coreOffer) return false;
    const member = this.members.get(peer);
    const offer = CoreOffer.find(experimentalTlvs(message));
    if (!member || !offer) return true;
    // A peer with a new key must prove the path again.
    if (offer.publicKey !== member.offer?.publicKey) this.bfd.setCorePath(peer, false);
    this.update(peer, { ...member, offer: { ...offer, ends: offer.ends.slice(0, MAX_CORE_ENDS) } });
    return true;
  }

  private update(peer: string, member: Member): void {
    const { offer, isAlive } = member;
    this.members.set(peer, member);
    this.kernel.remember(offerKey(peer), offer);
    if (offer) this.kernel.emit<CorePathEffect>({ type: 'core-path.peer', peer, offer, isAlive });
    this.bfd.setCorePath(peer, Boolean(offer?.ends.length && this.own.offer?.ends.length));
  }
}
