import type { PseudowireConfig, ServiceConfig } from '@belay/config';
import * as Ldp from '@belay/ldp/codec';
import type { ForeignHost } from './host';
import type { LdpListener, LdpModel } from './ldp-session';

/** RFC 4446, 3.5, and RFC 6870, 11. */
export const PW_STATUS = { notForwarding: 0x01, circuitFault: 0x06, faults: 0x1f, standby: 0x20 } as const;
const ETHERNET = 5;
const MTU_PARAMETER = 1;

/** RFC 8077: the signalling of one pseudowire with a PWid FEC. */
export class PseudowireModel implements LdpListener {
  remote: { label: number; status: number; controlWord: boolean; isAlike: boolean } | undefined;
  private sent: { status: number; controlWord: boolean } | undefined;

  constructor(
    private readonly host: ForeignHost,
    private readonly service: ServiceConfig,
    readonly config: PseudowireConfig,
    readonly label: number,
    readonly ldp: LdpModel,
    private readonly onChange: () => void,
  ) {
    ldp.listeners.push(this);
  }

  get isBound(): boolean {
    return this.remote?.isAlike === true && this.remote.controlWord === this.sent?.controlWord;
  }

  /** The peer's status, or Not Forwarding until the labels are bound. */
  get remoteStatus(): number {
    return this.isBound ? (this.remote?.status ?? 0) : PW_STATUS.notForwarding;
  }

  changed(): void {
    if (!this.ldp.isUp) this.remote = this.sent = undefined;
    this.onChange();
  }

  received(_: LdpModel, { type, id, tlvs }: Ldp.Message): void {
    const [fec] = Ldp.Fec.find(tlvs)?.elements ?? [];
    if (fec?.type !== 'pwid' || fec.pwId !== this.config.pwId) return;
    const status = Ldp.PwStatus.find(tlvs)?.status ?? 0;
    const label = Ldp.GenericLabel.find(tlvs)?.label ?? 0;
    if (type === Ldp.MessageType['Label Mapping']) {
      const mtu = parseInt(fec.parameters.find((each) => each.id === MTU_PARAMETER)?.value ?? '0', 16);
      this.remote = {
        label,
        status,
        controlWord: fec.controlWord,
        isAlike: mtu === this.service.mtu && fec.pwType === ETHERNET,
      };
    } else if (type === Ldp.MessageType['Label Withdraw']) {
      this.remote = undefined;
      this.ldp.send(
        Ldp.MessageType['Label Release'],
        tlvs.filter(({ code }) => code !== Ldp.Status.code),
      );
    } else if (type === Ldp.MessageType['Label Request']) {
      this.sent = undefined;
      this.map(PW_STATUS.standby, [Ldp.LabelRequestMessageId.of({ messageId: id })]);
    } else if (type === Ldp.MessageType.Notification && this.remote) this.remote.status = status;
    this.onChange();
  }

  signal(status: number): void {
    if (!this.ldp.isUp) return;
    // 7.2: the end that prefers the control word gives it up.
    if (this.sent?.controlWord && this.remote?.controlWord === false) {
      const withdrawn = [this.fec(true), Ldp.GenericLabel.of(this), Ldp.statusTlv('Wrong C-bit')];
      this.ldp.send(Ldp.MessageType['Label Withdraw'], withdrawn);
      this.sent = undefined;
      this.onChange();
    }
    if (!this.sent) return this.map(status);
    if (this.sent.status === status) return;
    this.sent.status = status;
    this.ldp.send(Ldp.MessageType.Notification, [
      Ldp.statusTlv('PW Status'),
      Ldp.PwStatus.of({ status }),
      this.fec(this.sent.controlWord),
    ]);
  }

  private map(status: number, more: Ldp.Message['tlvs'] = []): void {
    const controlWord =
      this.host.choose('prefers the control word', [true, false]) && this.remote?.controlWord !== false;
    const mtu = { id: MTU_PARAMETER, value: this.service.mtu.toString(16).padStart(4, '0') };
    const description = { id: 3, value: '6d6f64656c' };
    const fec = this.fec(controlWord, this.host.choose('interface parameters', [[mtu], [description, mtu]]));
    this.sent = { status, controlWord };
    this.ldp.send(Ldp.MessageType['Label Mapping'], [
      fec,
      Ldp.GenericLabel.of(this),
      Ldp.PwStatus.of({ status }),
      ...more,
    ]);
    this.onChange();
  }

  private fec(controlWord: boolean, parameters: Ldp.InterfaceParameter[] = []) {
    const { pwId, groupId } = this.config;
    return Ldp.Fec.of({ elements: [{ type: 'pwid', controlWord, pwType: ETHERNET, groupId, pwId, parameters }] });
  }
}
