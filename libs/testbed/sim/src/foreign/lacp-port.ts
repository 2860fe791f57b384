import type { Packet } from '@belay/actors';
import { decodeSlowFrame, encodeLacpdu, LacpState, NO_PARTNER, type PortInfo } from '@belay/lacp/codec';
import type { ForeignHost } from './host';

const TIMEOUT_MS = 3000;

/** One port of a foreign member: what it hears from the CE, and what it says. */
export class LacpPortModel {
  partner: PortInfo | undefined;
  /** What its LACPDUs say. Absent while the link is held down. */
  actor: PortInfo | undefined;
  private isKnown = false;
  private heardAt = 0;
  private said = '';

  constructor(
    private readonly host: ForeignHost,
    readonly name: string,
    readonly number: number,
  ) {}

  get hasCarrier(): boolean {
    return this.host.hasCarrier(this.name);
  }

  get works(): boolean {
    return this.hasCarrier && this.partner !== undefined;
  }

  get isPartnerInSync(): boolean {
    return this.works && this.isKnown && ((this.partner?.state ?? 0) & LacpState.synchronization) !== 0;
  }

  /** Returns whether the packet changed anything. */
  receive(packet: Packet): boolean {
    const frame = packet.via === 'link' && packet.interface === this.name && decodeSlowFrame(packet.bytes);
    if (!frame || frame.type !== 'LACPDU') return false;
    const { actor, partner } = frame.pdu;
    const before = JSON.stringify([this.partner, this.isKnown]);
    this.heardAt = this.host.now;
    this.partner = actor;
    this.isKnown = partner.system === this.actor?.system && partner.port === this.number;
    return before !== JSON.stringify([this.partner, this.isKnown]);
  }

  /** Call it every second, and when the carrier changes. */
  age(): void {
    if (!this.hasCarrier || this.host.now - this.heardAt > TIMEOUT_MS) this.partner = undefined;
    this.said = '';
  }

  say(actor: PortInfo | undefined): void {
    this.actor = actor;
    const said = JSON.stringify([actor, this.partner]);
    if (!actor || !this.hasCarrier || said === this.said) return;
    this.said = said;
    this.host.send({
      via: 'link',
      interface: this.name,
      bytes: encodeLacpdu(actor.system, actor, this.partner ?? NO_PARTNER),
    });
  }
}
