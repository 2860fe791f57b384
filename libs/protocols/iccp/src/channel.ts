import type { Kernel } from '@belay/actors';
import { fillRuns, messageRoom, tlvOctets, type LdpSession, type LdpSpeaker } from '@belay/ldp';
import { attempt, fromHex, joinTlvs, Malformed, toHex, type RawTlv } from '@belay/wire';
import { CiscoIccpCapability, ICCP_VERSION, IccpCapability, IccpMessageType, IccpStatus } from './messages';
import { Nak, RgId, SenderName, type IccpMessageName, type Refusal } from './messages';
import { NO_SETTINGS, type IccpSettings } from './settings';

export const CAPABILITIES = [IccpCapability, CiscoIccpCapability];

export interface Address {
  group: number;
  peer: string;
}

export const peerIsCapable = ({ data: { link } }: LdpSession): boolean =>
  CAPABILITIES.some((declared) => {
    const hex = link?.peerCapabilities[declared.code];
    if (hex === undefined) return false;
    const fields = attempt(() =>
      declared.parse({ code: declared.code, unknownBit: true, forwardBit: false, value: fromHex(hex) }),
    );
    return !(fields instanceof Malformed) && fields.major === ICCP_VERSION.major;
  });

/** Chooses the LDP session that carries ICCP with each peer, and lays messages out for it (RFC 7275, 4.6 and 6). */
export class Channel {
  readonly config: { settings: IccpSettings };

  constructor(
    private readonly kernel: Kernel,
    private readonly ldp: LdpSpeaker,
  ) {
    this.config = kernel.cell('iccp-settings', { settings: NO_SETTINGS });
  }

  /** A node that wants a dedicated session advertises ICCP only on that session, so that the peer uses it too. */
  capabilities(session: LdpSession): RawTlv[] {
    const peer = this.eligible(session.data.peer);
    if (!peer || (peer.dedicated && !session.data.dedicated)) return [];
    return CAPABILITIES.slice(0, peer.cisco ? 2 : 1).map((each) => each.of({ advertised: true, ...ICCP_VERSION }));
  }

  /** Whether the group is configured and not shut down. */
  runs(group: number): boolean {
    return this.config.settings.groups.some(({ id, shutdown }) => id === group && !shutdown);
  }

  sessionWith(peer: string): LdpSession | undefined {
    const [shared, dedicated] = [false, true].map((each) => this.ldp.session(peer, each));
    const isShared = !this.eligible(peer)?.dedicated && (!dedicated || (shared && peerIsCapable(shared)));
    const session = isShared ? shared : dedicated;
    return session?.state === 'OPERATIONAL' ? session : undefined;
  }

  /** Returns the message's id. */
  send(
    { group, peer }: Address,
    name: IccpMessageName,
    tlvs: readonly RawTlv[],
    session = this.sessionWith(peer),
  ): number {
    if (!session) return 0;
    return this.ldp.send(session, IccpMessageType[name], [RgId.of({ group }), ...tlvs]);
  }

  sendConnect(to: Address, ...applicationTlv: RawTlv[]): number {
    return this.send(to, 'RG Connect', [this.senderName(), ...applicationTlv]);
  }

  sendData(to: Address, tlvs: readonly RawTlv[]): void {
    const runs = this.cut(to, tlvs, [], this.sessionWith(to.peer));
    for (const run of runs) this.send(to, 'RG Application Data', run);
    this.count(to, 'data-sent', runs.length);
  }

  /** Sends a NAK. If the TLVs to echo do not fit one PDU, it sends several NAKs of the same message. */
  sendNak(to: Address, { status, message }: Refusal, session = this.sessionWith(to.peer)): void {
    const nak = (echoed: readonly RawTlv[]): RawTlv[] => [
      this.senderName(),
      Nak.of({ status: IccpStatus[status], rejectedMessageId: message.id, tlvs: toHex(joinTlvs(echoed)) }),
    ];
    const runs = this.cut(to, message.tlvs, nak([]), session);
    for (const run of runs.length > 0 ? runs : [[]]) this.send(to, 'RG Notification', nak(run), session);
    this.count(to, 'naks-sent');
  }

  /** Groups that are not configured share one counter subject, so that a peer cannot create subjects without limit. */
  count({ group, peer }: Address, name: string, amount = 1): void {
    const isKnown = this.config.settings.groups.some(({ id, members }) => id === group && members.includes(peer));
    this.kernel.counters.add(isKnown ? `iccp/${group}/${peer}` : 'iccp', name, amount);
  }

  private cut(to: Address, tlvs: readonly RawTlv[], beside: RawTlv[], session: LdpSession | undefined): RawTlv[][] {
    if (!session?.data.link) return [];
    const room = messageRoom(session.data.link) - tlvOctets([RgId.of(to), ...beside]);
    const size = (each: RawTlv): number => tlvOctets([each]);
    const fitting = tlvs.filter((each) => size(each) <= room);
    if (fitting.length < tlvs.length) this.count(to, 'oversized-tlvs', tlvs.length - fitting.length);
    return fillRuns(fitting, room, size);
  }

  private senderName(): RawTlv {
    return SenderName.of({ name: this.config.settings.senderName });
  }

  private eligible(peer: string): IccpSettings['eligible'][number] | undefined {
    return this.config.settings.eligible.find(({ name }) => name === peer);
  }
}
