import type { CorePacket, Datagram, PacerIo, Packet, ProtocolPacer } from '@belay/actors';
import { attempt, isLinkLocal, Malformed } from '@belay/wire';
import type { Arrival } from './hop-choice';
import { PacedSession } from './paced-session';
import type { BfdOrder, BfdReport, SessionOrder } from './pacing';
import { decodeControlPacket, Diagnostic, isFirstPacket } from './messages';

/** Single-hop packets must arrive with this TTL (RFC 5881, 5). */
const SINGLE_HOP_TTL = 255;
/** How long a removed session goes on saying AdminDown. */
const ADMIN_DOWN_MS = 3000;

const YOUR_DISCRIMINATOR_OFFSET = 8;

function yourDiscriminatorIn(bytes: Uint8Array): number {
  let value = 0;
  for (let at = 0; at < 4; at++) value = value * 256 + (bytes[YOUR_DISCRIMINATOR_OFFSET + at] ?? 0);
  return value;
}

/** The same link-local address may be another peer's on another link. */
const senderName = (address: string, zone: string | undefined): string => (zone ? `${address}%${zone}` : address);

/**
 * Finds each packet's session: by Your Discriminator, whatever its source, and by the peer's address only while that is
 * zero (RFC 5880, 6.3 and 6.8.6; RFC 5881, 6; RFC 5883, 4.1).
 */
export class BfdPacer implements ProtocolPacer<BfdOrder> {
  private readonly byId = new Map<string, PacedSession>();
  private readonly byAddress = new Map<string, PacedSession>();
  /** Sessions over the core are left out: their packets must come in an authenticated envelope. */
  private readonly byDiscriminator = new Map<number, PacedSession>();
  private readonly byCorePeer = new Map<string, PacedSession>();

  constructor(private readonly io: PacerIo<BfdReport>) {}

  order(order: BfdOrder): void {
    let session = this.byId.get(order.id);
    if (order.type === 'bfd.remove') return session && this.retire(session);
    if (!session) {
      this.byId.set(order.id, (session = new PacedSession(this.io, order)));
      const [senders, sender] = this.senderOf(order);
      senders.get(sender)?.stop();
      senders.set(sender, session);
      if (order.corePeer === undefined) this.byDiscriminator.set(order.discriminator, session);
      this.pair(order.corePeer ?? order.id);
    }
    session.follow(order);
  }

  receive(datagram: Packet): void {
    if (datagram.via === 'core') return this.receiveFromCore(datagram);
    const { via, address, zone, ttl = SINGLE_HOP_TTL, waitedMs = 0, bytes } = datagram as Datagram;
    const session = this.byDiscriminator.get(yourDiscriminatorIn(bytes)) ?? this.findBySource(address, zone);
    if (!session?.isListening) return this.io.count('bfd', 'unknown-senders');
    const { choice } = session;
    const hops = via === 'bfd-multihop' ? 'many' : 'one';
    const isFromNeighbor = ttl === SINGLE_HOP_TTL;
    if (!choice.allows(hops))
      return session.refuse('wrong-port', `it runs ${hops === 'one' ? 'single-hop' : 'multihop'} BFD`);
    if (hops === 'one' && !isFromNeighbor) {
      // A distant Belay sends both kinds until it hears this node.
      return choice.hops === 'many' ? undefined : session.refuse('wrong-ttl', 'its packets lack TTL 255');
    }
    if (choice.hops === hops && session.takeRepeat(bytes, waitedMs)) return;
    this.take(session, bytes, { hops, isFromNeighbor });
  }

  /** A host that tells no zone, as in a lab, has each link-local address once. */
  private findBySource(address: string, zone: string | undefined): PacedSession | undefined {
    const session = this.byAddress.get(senderName(address, zone));
    if (session || zone || !isLinkLocal(address)) return session;
    return [...this.byAddress.values()].find(({ order }) => order.config.address === address);
  }

  private receiveFromCore({ peer, waitedMs = 0, bytes }: CorePacket): void {
    const session = this.byCorePeer.get(peer);
    if (session?.isListening && !session.takeRepeat(bytes, waitedMs)) this.take(session, bytes);
  }

  private take(session: PacedSession, bytes: Uint8Array, arrival?: Arrival): void {
    const { config, discriminator, state } = session.order;
    const packet = attempt(() => decodeControlPacket(bytes));
    if (packet instanceof Malformed) return this.io.count(session.subject, 'malformed');
    // An offered session that is Up requires its discriminator, or a forged or late first packet could end it.
    const needsDiscriminator = config.isOffered && state === 'Up';
    if ((isFirstPacket(packet) && !needsDiscriminator) || packet.yourDiscriminator === discriminator)
      session.take(packet, bytes, arrival);
    else this.io.count(session.subject, 'wrong-discriminator');
  }

  private senderOf({ config, corePeer }: SessionOrder): [Map<string, PacedSession>, string] {
    return corePeer === undefined
      ? [this.byAddress, senderName(config.address, config.zone)]
      : [this.byCorePeer, corePeer];
  }

  private pair(peer: string): void {
    const primary = this.byId.get(peer);
    const core = this.byCorePeer.get(peer);
    if (primary) primary.sibling = core;
    if (core) core.sibling = primary;
  }

  private retire(session: PacedSession): void {
    const [senders, sender] = this.senderOf(session.order);
    this.byId.delete(session.order.id);
    this.byDiscriminator.delete(session.order.discriminator);
    session.follow({ ...session.order, state: 'AdminDown', diagnostic: Diagnostic.administrativelyDown });
    session.stopListening();
    session.keys.discard();
    const end = this.io.timer(() => {
      session.stop();
      if (senders.get(sender) === session) senders.delete(sender);
    });
    end.setAt(this.io.now + ADMIN_DOWN_MS);
  }
}
