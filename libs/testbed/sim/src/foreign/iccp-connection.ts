import * as Iccp from '@belay/iccp/codec';
import { PDU_HEADER_OCTETS, type Message } from '@belay/ldp/codec';
import { flag, joinTlvs, reserved, splitTlvs, fromHex, tlv, toHex, u16, type RawTlv } from '@belay/wire';
import type { ForeignHost } from './host';
import type { LdpListener, LdpModel } from './ldp-session';

export interface IccpUser {
  /** The first code of its TLVs, which is that of its Connect TLV, and the last. */
  readonly codes: readonly [number, number];
  connected(connection: IccpModel): void;
  /** Returns the TLVs that it refuses. */
  received(connection: IccpModel, tlvs: RawTlv[]): RawTlv[];
  /** The member has failed or left: what it advertised no longer holds. */
  forget(connection: IccpModel): void;
  changed(): void;
}

const connectTlv = (code: number) => tlv(code, 'Connect', { version: u16, acknowledged: flag, unused: reserved(15) });
/** The LDP message's header and the RG ID, with room to spare for what a NAK adds. */
const OVERHEAD_OCTETS = PDU_HEADER_OCTETS + 8 + 8 + 40;

/** RFC 7275, 4 and 6: one application's connection with one member of one group. */
export class IccpModel implements LdpListener {
  isOperational = false;
  /** The member has failed or takes no part, and so forwards nothing. */
  isOut = false;
  private sent: 'nothing' | 'A=0' | 'A=1' = 'nothing';

  constructor(
    private readonly host: ForeignHost,
    readonly group: number,
    readonly ldp: LdpModel,
    private readonly user: IccpUser,
  ) {
    ldp.listeners.push(this);
  }

  changed(): void {
    const capability = this.ldp.capabilities.get(Iccp.IccpCapability.code);
    const isCapable = this.ldp.isUp && capability !== undefined && Iccp.IccpCapability.parse(capability).advertised;
    if (!isCapable) this.reset(this.ldp.isUp || this.isOut);
    else if (this.sent === 'nothing') this.connect(false);
  }

  /** BFD or the Hellos have shown the member to be gone, or back. */
  setOut(isOut: boolean): void {
    if (!this.isOperational) this.reset(isOut, this.sent);
  }

  received(_: LdpModel, { type, id, tlvs }: Message): void {
    if (type < Iccp.IccpMessageType['RG Connect'] || type > Iccp.IccpMessageType['RG Application Data']) return;
    if (Iccp.RgId.find(tlvs)?.group !== this.group) return;
    const body = tlvs.filter(({ code }) => code !== Iccp.RgId.code);
    const nak = Iccp.Nak.find(body);
    const own = (nak ? splitTlvs(fromHex(nak.tlvs)) : body).filter(({ code }) => this.isOwn(code));
    if (type === Iccp.IccpMessageType['RG Application Data']) this.takeData(id, body, own);
    else if (type === Iccp.IccpMessageType['RG Connect']) this.takeConnect(own[0]);
    else if (nak) {
      const isUnknown = nak.status === Iccp.IccpStatus['Unknown ICCP RG'];
      if (isUnknown || (own[0] && nak.status === Iccp.IccpStatus['ICCP Application not in RG']))
        this.reset(true, 'A=0');
    } else if (own[0] || Iccp.DisconnectCode.find(body)?.status === Iccp.IccpStatus['ICCP RG Removed'])
      this.reset(true, 'A=0');
  }

  sendData(tlvs: readonly RawTlv[]): void {
    if (!this.isOperational) return;
    const room = this.host.choose('each TLV has its own message', [false, true])
      ? 0
      : this.ldp.maxPduLength - OVERHEAD_OCTETS;
    let message: RawTlv[] = [];
    for (const each of tlvs) {
      if (message.length > 0 && joinTlvs([...message, each]).length > room) {
        this.send('RG Application Data', message);
        message = [];
      }
      message.push(each);
    }
    if (message.length > 0) this.send('RG Application Data', message);
  }

  private isOwn(code: number): boolean {
    return code >= this.user.codes[0] && code <= this.user.codes[1];
  }

  private reset(isOut: boolean, sent: typeof this.sent = 'nothing'): void {
    this.isOperational = false;
    this.isOut = isOut;
    this.sent = sent;
    if (isOut) this.user.forget(this);
    this.user.changed();
  }

  private connect(acknowledged: boolean): void {
    const name = Iccp.SenderName.of({ name: this.host.config.name });
    if (this.sent === 'nothing' && this.host.choose('the group connects before the application', [false, true]))
      this.send('RG Connect', [name]);
    this.send('RG Connect', [name, connectTlv(this.user.codes[0]).of({ version: 1, acknowledged })]);
    this.sent = acknowledged ? 'A=1' : 'A=0';
  }

  /** 9.1.1 and 9.2.2.1. */
  private takeConnect(raw: RawTlv | undefined): void {
    if (!raw) return this.isOperational ? undefined : this.connect(this.sent === 'A=1');
    const { acknowledged } = connectTlv(raw.code).parse(raw);
    this.isOut = false;
    if (this.sent !== 'A=1' || (!acknowledged && this.isOperational)) this.connect(true);
    const wasOperational = this.isOperational;
    this.isOperational = acknowledged;
    if (acknowledged && !wasOperational) this.user.connected(this);
    this.user.changed();
  }

  private takeData(id: number, body: RawTlv[], own: RawTlv[]): void {
    if (!this.isOperational) return;
    const isStrict = this.host.choose('an unknown TLV has its whole message refused', [false, true]);
    if (isStrict && body.some(({ unknownBit }) => unknownBit)) return this.refuse(id, body);
    if (own.length === 0) return;
    for (const each of this.user.received(this, own)) this.refuse(id, [each]);
    this.user.changed();
  }

  private refuse(rejectedMessageId: number, tlvs: RawTlv[]): void {
    const nak = { status: Iccp.IccpStatus['ICCP Rejected Message'], rejectedMessageId, tlvs: toHex(joinTlvs(tlvs)) };
    if (joinTlvs(tlvs).length > this.ldp.maxPduLength - OVERHEAD_OCTETS) return;
    this.send('RG Notification', [Iccp.SenderName.of({ name: this.host.config.name }), Iccp.Nak.of(nak)]);
  }

  private send(name: Iccp.IccpMessageName, tlvs: readonly RawTlv[]): void {
    this.ldp.send(Iccp.IccpMessageType[name], [Iccp.RgId.of({ group: this.group }), ...tlvs]);
  }
}
