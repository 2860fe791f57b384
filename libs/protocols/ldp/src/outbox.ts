import type { Kernel } from '@belay/actors';
import { joinTlvs, toHex, type RawTlv } from '@belay/wire';
import { encodePdus, MESSAGE_HEADER_OCTETS, MessageType, PDU_HEADER_OCTETS, tlvOctets, type Message } from './messages';
import type { LdpSession, Link } from './session';
import type { StatusName } from './status';
import { ReturnedTlvs, statusTlv } from './tlvs';
import type { TcpEffect } from './transport';

/** How many octets of TLVs one message can hold. */
export const messageRoom = ({ maxPduLength }: Link): number => maxPduLength - PDU_HEADER_OCTETS - MESSAGE_HEADER_OCTETS;

/** Gathers all that a step sends on a session into full PDUs and one write. */
export class Outbox {
  private readonly queued = new Map<LdpSession, Message[]>();

  constructor(private readonly kernel: Kernel) {
    kernel.beforeStepEnds(() => {
      for (const session of this.queued.keys()) this.flush(session);
      return false;
    });
  }

  /** Returns the message's id. */
  send(session: LdpSession, type: number, tlvs: readonly RawTlv[], unknownBit?: boolean): number {
    const { link } = session.data;
    if (!link) return 0;
    const id = (link.lastMessageId = (link.lastMessageId % 0xffffffff) + 1);
    const messages = this.queued.get(session);
    if (messages) messages.push({ type, id, unknownBit, tlvs });
    else this.queued.set(session, [{ type, id, unknownBit, tlvs }]);
    return id;
  }

  notify(session: LdpSession, status: StatusName, about?: Pick<Message, 'id' | 'type'>, returned?: RawTlv): void {
    const { link } = session.data;
    if (!link) return;
    const tlvs = [statusTlv(status, about)];
    if (returned) tlvs.push(ReturnedTlvs.of({ bytes: toHex(joinTlvs([returned])) }));
    this.send(session, MessageType.Notification, tlvOctets(tlvs) > messageRoom(link) ? tlvs.slice(0, 1) : tlvs);
    this.kernel.counters.add(`ldp/${session.id}`, 'notifications-sent');
  }

  flush(session: LdpSession): void {
    const messages = this.queued.get(session);
    const { link } = session.data;
    this.queued.delete(session);
    if (!messages || !link) return;
    const bytes = toHex(encodePdus(link.local, messages, link.maxPduLength));
    this.kernel.emit<TcpEffect>({ type: 'tcp.send', connection: link.connection, bytes });
    this.kernel.counters.add(`ldp/${session.id}`, 'messages-sent', messages.length);
    if (session.state === 'OPENREC' || session.state === 'OPERATIONAL') {
      session.startTimer('KeepAlive due', link.keepAliveMs / 3);
    }
  }
}
