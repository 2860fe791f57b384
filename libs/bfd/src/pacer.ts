import type { Datagram, PacerIo, Packet, ProtocolPacer } from '@belay/actors';
import { attempt, Malformed } from '@belay/wire';
import { PacedSession } from './paced-session';
import type { BfdOrder, BfdReport } from './pacing';
import { decodeControlPacket, Diagnostic } from './packet';

/** RFC 5881, 5. */
const SINGLE_HOP_TTL = 255;
/** How long a removed session goes on saying AdminDown. */
const FAREWELL_MS = 3000;

/** Finds each packet's session (RFC 5880, 6.8.6; RFC 5883, 4.1). A peer's address belongs to one session. */
export class BfdPacer implements ProtocolPacer<BfdOrder> {
  private readonly byId = new Map<string, PacedSession>();
  private readonly byAddress = new Map<string, PacedSession>();

  constructor(private readonly io: PacerIo<BfdReport>) {}

  order(order: BfdOrder): void {
    let session = this.byId.get(order.id);
    if (order.type === 'bfd.remove') return session && this.retire(session);
    if (!session) {
      this.byId.set(order.id, (session = new PacedSession(this.io, order)));
      this.byAddress.get(order.config.address)?.stop();
      this.byAddress.set(order.config.address, session);
    }
    session.follow(order);
  }

  receive(datagram: Packet): void {
    const { via, address, ttl = SINGLE_HOP_TTL, waitedMs = 0, bytes } = datagram as Datagram;
    const session = this.byAddress.get(address);
    if (!session?.isListening) return this.io.count('bfd', 'unknown-senders');
    const { config, discriminator } = session.order;
    const isMultihop = via === 'bfd-multihop';
    if (config.multihop !== isMultihop && !config.isOffered) {
      return session.refuse('wrong-port', `it runs ${config.multihop ? 'single-hop' : 'multihop'} BFD`);
    }
    if (!isMultihop && ttl !== SINGLE_HOP_TTL) return session.refuse('wrong-ttl', 'its packets lack TTL 255');
    if (isMultihop && session.hops === 'one') return;
    if (session.hops === (isMultihop ? 'many' : 'one') && session.takeRepeat(bytes, waitedMs)) return;
    const packet = attempt(() => decodeControlPacket(bytes));
    if (packet instanceof Malformed) return this.io.count(session.subject, 'malformed');
    const isFirst = packet.yourDiscriminator === 0 && (packet.state === 'Down' || packet.state === 'AdminDown');
    // No TTL and no key guards an offered multihop session, so only the discriminator keeps a stranger from ending it.
    const isGuessable = isFirst && config.isOffered && isMultihop && session.order.state === 'Up';
    if ((isFirst && !isGuessable) || packet.yourDiscriminator === discriminator)
      session.take(packet, bytes, isMultihop ? 'many' : 'one');
    else this.io.count(session.subject, 'wrong-discriminator');
  }

  private retire(session: PacedSession): void {
    const { id, config } = session.order;
    this.byId.delete(id);
    session.follow({ ...session.order, state: 'AdminDown', diagnostic: Diagnostic.administrativelyDown });
    session.stopListening();
    const end = this.io.timer(() => {
      session.stop();
      if (this.byAddress.get(config.address) === session) this.byAddress.delete(config.address);
    });
    end.setAt(this.io.now + FAREWELL_MS);
  }
}
