import { sameJson } from '@belay/actors';
import { decodeSlowFrame, encodeLacpdu, LACP_TIME_MS, LacpState, NO_PARTNER, type PortInfo } from '@belay/lacp';
import { decode, mac, Writer } from '@belay/wire';

export interface CeHost {
  now(): number;
  send(port: number, frame: Uint8Array): void;
  /** The ports that it sends traffic on, or the partners that it sees, have changed. */
  changed(): void;
}

interface CePort {
  carrier: boolean;
  partner?: PortInfo;
  /** Whether the partner's last LACPDU described this port correctly. */
  isKnown: boolean;
  heardAt: number;
  said: string;
  isDistributing: boolean;
}

export type LacpRate = 'fast' | 'slow';

/** How long a CE that asks for this rate waits for a LACPDU. */
export const ceTimeoutMs = (rate?: LacpRate): number =>
  rate === 'slow' ? LACP_TIME_MS.longTimeout : LACP_TIME_MS.shortTimeout;

const KEY = 1;
const aggregatorOf = ({ system, systemPriority, key }: PortInfo): string => `${system} ${systemPriority} ${key}`;

/**
 * A customer's switch with one bundle, which knows nothing of mLACP. It shares only the frame layout with the PEs' LACP,
 * so that it can judge them. Call `tick` every second, unless the host repeats its frames and watches for silence.
 */
export class ModelCe {
  private readonly ports: CePort[];
  private readonly system: string;
  /** A server that boots: it has carrier and no LACP, and uses whichever of its links forwards. */
  isSilent = false;

  constructor(
    private readonly host: CeHost,
    /** The CE's system id, or a number from which one is made. */
    id: string | number,
    portCount: number,
    private readonly speaksLacp: boolean,
    private readonly rate: LacpRate = 'fast',
  ) {
    this.system = typeof id === 'string' ? id : decode(mac, new Writer().uint(2, 0x02ce).uint(4, id).finish());
    this.ports = Array.from({ length: portCount }, () => ({
      carrier: false,
      isKnown: false,
      heardAt: 0,
      said: '',
      isDistributing: false,
    }));
  }

  /** The systems that its ports lead to. */
  get partners(): string[] {
    return [...new Set(this.ports.flatMap(({ partner }) => partner?.system ?? []))];
  }

  isDistributing(port: number): boolean {
    return this.ports[port]?.isDistributing ?? false;
  }

  setCarrier(index: number, carrier: boolean): void {
    Object.assign(this.ports[index] ?? {}, { carrier, partner: undefined, said: '' });
    this.run(false);
  }

  setSilent(isSilent: boolean): void {
    this.isSilent = isSilent;
    for (const port of this.ports) Object.assign(port, { partner: undefined, said: '' });
    this.run(false);
  }

  /** Receives a frame on a port. Without `bytes`, the partner has fallen silent. */
  receive(index: number, bytes: Uint8Array | undefined): void {
    const port = this.ports[index];
    if (!bytes) return this.setCarrier(index, port?.carrier ?? false);
    const frame = decodeSlowFrame(bytes);
    if (!port?.carrier || !this.speaksLacp || this.isSilent || frame?.type !== 'LACPDU') return;
    const { actor, partner } = frame.pdu;
    port.heardAt = this.host.now();
    const isKnown = partner.system === this.system && partner.port === index + 1 && partner.key === KEY;
    if (isKnown && port.isKnown && sameJson(actor, port.partner)) return;
    port.partner = actor;
    port.isKnown = isKnown;
    if (!isKnown) port.said = '';
    this.run(false);
  }

  tick(): void {
    const timeoutMs = ceTimeoutMs(this.rate);
    for (const port of this.ports) if (this.host.now() - port.heardAt > timeoutMs) port.partner = undefined;
    this.run(true);
  }

  private run(isPeriodic: boolean): void {
    const isOffered = ({ partner, isKnown }: CePort): boolean =>
      isKnown && ((partner?.state ?? 0) & LacpState.synchronization) !== 0;
    const rank = (port: CePort): number => (isOffered(port) ? Number(port.isDistributing) + 2 : port.partner ? 1 : 0);
    const leader = this.ports.reduce((best, port) => (rank(port) > rank(best) ? port : best)).partner;
    let isChanged = !isPeriodic;
    this.ports.forEach((port, index) => {
      const { partner, carrier } = port;
      const isSelected =
        partner !== undefined && leader !== undefined && aggregatorOf(partner) === aggregatorOf(leader);
      const isDistributing = this.speaksLacp ? isSelected && isOffered(port) : carrier;
      isChanged ||= isDistributing !== port.isDistributing;
      port.isDistributing = isDistributing;
      if (!carrier || !this.speaksLacp || this.isSilent) return;
      const { activity, shortTimeout, aggregation, synchronization, collecting, distributing, defaulted } = LacpState;
      const bits =
        (isSelected ? synchronization : 0) |
        (isDistributing ? collecting | distributing : 0) |
        (partner ? 0 : defaulted);
      const lastSent = `${bits} ${partner && Object.values(partner)}`;
      if (!isPeriodic && lastSent === port.said) return;
      port.said = lastSent;
      const state = activity | (this.rate === 'fast' ? shortTimeout : 0) | aggregation | bits;
      const actor = {
        systemPriority: 0xffff,
        system: this.system,
        key: KEY,
        portPriority: 0x8000,
        port: index + 1,
        state,
      };
      this.host.send(index, encodeLacpdu(this.system, actor, partner ?? NO_PARTNER));
    });
    if (isChanged) this.host.changed();
  }
}
