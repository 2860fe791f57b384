import { causedBy, type Kernel } from '@belay/actors';
import { attempt, fromHex, Malformed, toHex, type Hex } from '@belay/wire';
import type { LdpClient } from './client';
import { ADDRESS_FAMILIES, isDecodable } from './fec';
import { acceptCapabilities, acceptInitialization } from './negotiation';
import { messageRoom, type Outbox } from './outbox';
import { decodePdu, firstUnknown, formatIdentifier, isBaseMessage, messageName, MessageType } from './messages';
import {
  parseMessage,
  required,
  sameIdentifier,
  tlvOctets,
  wholePduOctets,
  type Message,
  type RawMessage,
} from './messages';
import { ldpReasons } from './reasons';
import { ldpSession, sessionId, type LdpSession, type Link } from './session';
import { isFatal, LdpError, statusCode, statusName } from './status';
import { AddressList, Fec, GenericLabel, KNOWN_TLV_CODES, MacList, PwGroupId, Status } from './tlvs';

/** Turns a session's byte stream into its machine's events and its clients' messages (RFC 5036, 3.5.1.2). */
export class Receiver {
  constructor(
    private readonly kernel: Kernel,
    private readonly outbox: Outbox,
    private readonly clients: readonly LdpClient[],
  ) {}

  receive(session: LdpSession, bytes: Hex): void {
    const link = session.data.link as Link;
    let stream = fromHex(link.partial + bytes);
    const error = attempt(() => {
      while (session.data.link === link) {
        const octets = wholePduOctets(stream, link.maxPduLength);
        if (octets === undefined) break;
        this.receivePdu(session, link, stream.subarray(0, octets));
        stream = stream.subarray(octets);
      }
      link.partial = toHex(stream);
    });
    if (error instanceof Malformed) this.refuse(session, error);
  }

  private receivePdu(session: LdpSession, link: Link, bytes: Uint8Array): void {
    const { sender, messages } = decodePdu(bytes);
    if (!sameIdentifier(sender, link.remote)) {
      const [found, expected] = [sender, link.remote].map(formatIdentifier);
      throw new LdpError('Bad LDP Identifier', `a PDU is from ${found}, not ${expected}`);
    }
    this.kernel.counters.add(`ldp/${session.id}`, 'messages-received', messages.length);
    for (const message of messages) {
      const error = attempt(() => this.receiveMessage(session, link, message));
      if (error instanceof Malformed) this.refuse(session, error, message);
      if (session.data.link !== link) return;
    }
    session.startTimer('KeepAlive timer expired', link.keepAliveMs);
  }

  private receiveMessage(session: LdpSession, link: Link, raw: RawMessage): void {
    const { type } = raw;
    if (type === MessageType.Notification) return this.receiveNotification(session, parseMessage(raw));
    if (session.state !== 'OPERATIONAL') return this.receiveOpening(session, link, raw);
    const isBase = isBaseMessage(type);
    if (!isBase && !this.clients.some(({ messageTypes }) => messageTypes?.includes(type))) {
      if (raw.unknownBit) return;
      throw new LdpError('Unknown Message Type', `${messageName(type)} is unknown`);
    }
    const message = parseMessage(raw);
    if (type === MessageType.Capability) {
      acceptCapabilities(link, message.tlvs, this.understoodCapabilities());
      for (const client of this.clients) client.capabilitiesChanged?.(session);
      return;
    }
    const unknown = isBase && firstUnknown(message.tlvs, KNOWN_TLV_CODES);
    if (unknown) throw new LdpError('Unknown TLV', `TLV 0x${unknown.code.toString(16)} is unknown`, unknown);
    if (!this.offer(session, message)) this.answerUnwanted(session, link, message);
  }

  private receiveOpening(session: LdpSession, link: Link, raw: RawMessage): void {
    const { peer } = session.data;
    if (raw.type === MessageType.Initialization && session.state !== 'OPENREC') {
      acceptInitialization(link, parseMessage(raw).tlvs, this.understoodCapabilities());
      session.send({ type: 'acceptable Initialization received', reason: ldpReasons.parametersReceived(peer) });
    } else if (raw.type === MessageType.KeepAlive && session.state === 'OPENREC') {
      session.send({ type: 'KeepAlive received', reason: ldpReasons.accepted(peer) });
    } else {
      const reason = ldpReasons.earlyMessage(peer, messageName(raw.type));
      session.send({ type: 'other message received', reason });
    }
  }

  private receiveNotification(session: LdpSession, message: Message): void {
    const { peer, dedicated } = session.data;
    const { fatal, code } = required(Status, message.tlvs);
    if (!fatal && session.state === 'OPERATIONAL' && this.offer(session, message)) return;
    this.kernel.counters.add(`ldp/${session.id}`, 'notifications-received');
    // While a session opens, even an advisory status such as Unsupported Capability is a refusal.
    if (!fatal && session.state === 'OPERATIONAL') return;
    const cause = { kind: ldpSession.kind, id: sessionId(this.kernel.node, dedicated), node: peer };
    const reason = causedBy(ldpReasons.endedByPeer(peer, statusName(code)), cause);
    session.send({
      type: code === statusCode('Shutdown') ? 'Shutdown received' : 'fatal Notification received',
      reason,
    });
  }

  private offer(session: LdpSession, message: Message): boolean {
    return this.clients.some((client) => client.receive?.(session, message));
  }

  /** Belay keeps no peer's addresses or prefix labels, but owes the answers of RFC 5036, 3.5.5.1, 3.5.8.1 and 3.5.10.1. */
  private answerUnwanted(session: LdpSession, link: Link, message: Message): void {
    const { type, tlvs } = message;
    const isAboutAddresses = type === MessageType.Address || type === MessageType['Address Withdraw'];
    if (isAboutAddresses && !MacList.find(tlvs) && !ADDRESS_FAMILIES[required(AddressList, tlvs).list.family])
      throw new LdpError('Unsupported Address Family', 'its addresses are neither IPv4 nor IPv6');
    if (type < MessageType['Label Mapping'] || type > MessageType['Label Abort Request']) return;
    if (required(Fec, tlvs).elements.some((element) => !isDecodable(element))) {
      throw new LdpError('Unknown FEC', 'a FEC element is of an unknown type');
    }
    if (type === MessageType['Label Request']) this.outbox.notify(session, 'No Route', message);
    if (type !== MessageType['Label Withdraw']) return;
    const echoed = tlvs.filter(({ code }) => [Fec.code, GenericLabel.code, PwGroupId.code].includes(code));
    if (tlvOctets(echoed) <= messageRoom(link)) this.outbox.send(session, MessageType['Label Release'], echoed);
  }

  private refuse(session: LdpSession, malformed: Malformed, about?: RawMessage): void {
    const { status, message, returned } = LdpError.from(malformed);
    const ends = isFatal(status) || session.state !== 'OPERATIONAL';
    this.kernel.counters.add(`ldp/${session.id}`, status.toLowerCase().replace(/\W+/g, '-'));
    // A bad Notification gets no advisory Notification in return, or two speakers could exchange them for ever.
    if (ends || about?.type !== MessageType.Notification) this.outbox.notify(session, status, about, returned);
    const reason = ldpReasons.peerRefused(session.data.peer, status, message);
    if (ends) session.send({ type: 'error found', reason });
  }

  private understoodCapabilities(): Set<number> {
    return new Set(this.clients.flatMap(({ capabilityCodes = [] }) => capabilityCodes));
  }
}
