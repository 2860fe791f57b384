import type { Kernel } from '@belay/actors';
import type { RawTlv } from '@belay/wire';
import { FecType, type FecElement } from './fec';
import { fillRuns, MessageType, type Message } from './messages';
import { messageRoom } from './outbox';
import type { LdpSession, Link } from './session';
import type { LdpSpeaker } from './speaker';
import { AddressList, Fec, GenericLabel, HopCount, LabelRequestMessageId, TypedWildcardCapability } from './tlvs';

/** RFC 3032, 2.1: the peer pops the transport label, so a pseudowire's label arrives outermost. */
const IMPLICIT_NULL = 3;
const IPV4 = { family: 1, wildcardInfo: '0001', octets: 4, bits: 32 };
/** An Address List's TLV header and family. */
const ADDRESS_LIST_OCTETS = 6;

/**
 * Makes this node the egress of an LSP to itself, which a router needs before it uses a pseudowire. Each peer gets a label
 * for the node's own /32s, and the addresses by which it knows this node as a next hop (RFC 5036, 2.7 and 3.5.5.1).
 */
export class OwnLabels {
  /** `interfaces` holds the addresses of the host's interfaces that lead to peers. */
  private readonly host: { interfaces: string[] };

  constructor(
    kernel: Kernel,
    private readonly ldp: LdpSpeaker,
  ) {
    this.host = kernel.cell('ldp-own-addresses', { interfaces: [] as string[] });
    ldp.listen({
      capabilities: () => [TypedWildcardCapability.of({ advertised: true })],
      up: (session) => this.advertise(session),
      receive: (session, message) => message.type === MessageType['Label Request'] && this.answer(session, message),
    });
  }

  setInterfaceAddresses(addresses: string[]): void {
    const before = this.host.interfaces;
    this.host.interfaces = addresses;
    for (const session of this.ldp.operationalSessions()) {
      const own = this.prefixesOf(session);
      const only = (these: string[], others: string[]): string[] =>
        these.filter((each) => !others.includes(each) && !own.includes(each));
      if (own.length === 0) continue;
      this.sendAddresses(session, MessageType.Address, only(addresses, before));
      this.sendAddresses(session, MessageType['Address Withdraw'], only(before, addresses));
    }
  }

  /** A router may name its neighbour by either. A session dedicated to ICCP carries no labels (RFC 7275, 4.6). */
  private prefixesOf(session: LdpSession): string[] {
    const { localAddress, lsrId } = this.ldp.endpointsOf(session);
    return session.data.dedicated ? [] : [...new Set([localAddress, lsrId])];
  }

  private advertise(session: LdpSession): void {
    const own = this.prefixesOf(session);
    if (own.length === 0) return;
    this.sendAddresses(session, MessageType.Address, [...new Set([...own, ...this.host.interfaces])]);
    for (const prefix of own) this.map(session, prefix);
  }

  /** RFC 5036, 3.5.8.1; RFC 5918, 4 and 6. The speaker answers a request for any other prefix with No Route. */
  private answer(session: LdpSession, { id, tlvs }: Message): boolean {
    const elements = Fec.find(tlvs)?.elements ?? [];
    const wildcard = elements.find((each) => each.type === 'typed-wildcard');
    const names = (element: FecElement, prefix: string): boolean =>
      element.type === 'prefix' && element.prefix === prefix && element.length === IPV4.bits;
    if (wildcard && wildcard.fecType !== FecType.prefix) return false;
    const asked = this.prefixesOf(session).filter((prefix) =>
      wildcard ? wildcard.info === IPV4.wildcardInfo : elements.some((each) => names(each, prefix)),
    );
    const more = [LabelRequestMessageId.of({ messageId: id })];
    // A.2.8: a request with a Hop Count gets one back.
    if (HopCount.find(tlvs)) more.push(HopCount.of({ count: 1 }));
    for (const prefix of asked) this.map(session, prefix, more);
    return asked.length > 0;
  }

  private map(session: LdpSession, prefix: string, more: RawTlv[] = []): void {
    const fec = Fec.of({ elements: [{ type: 'prefix', family: IPV4.family, prefix, length: IPV4.bits }] });
    this.ldp.send(session, MessageType['Label Mapping'], [fec, GenericLabel.of({ label: IMPLICIT_NULL }), ...more]);
  }

  private sendAddresses(session: LdpSession, type: number, all: readonly string[]): void {
    const room = messageRoom(session.data.link as Link) - ADDRESS_LIST_OCTETS;
    for (const addresses of fillRuns(all, room, () => IPV4.octets))
      this.ldp.send(session, type, [AddressList.of({ list: { family: IPV4.family, addresses } })]);
  }
}
