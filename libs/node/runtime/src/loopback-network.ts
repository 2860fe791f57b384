import type { NodeConfig } from '@belay/config';
import { HostError } from '@belay/linux';

/** The far end of a link in a lab: a UDP endpoint, and its name for the link. */
export interface FarEnd {
  address: string;
  port: number;
  interface: string;
}

/** Puts a node on loopback sockets, so that it needs no privilege and no interface. It is plain JSON. */
export interface LoopbackNetwork {
  /** An IPv4 loopback address for each configured address, the node's and its peers'. Others cannot be reached. */
  addresses: Record<string, string>;
  /** The same on every node. On `links` a node receives its interfaces' frames. */
  ports: NodeConfig['protocolPorts'] & { links: number };
  /** By interface. One that is not named here exists too, and its frames go nowhere. */
  links: Record<string, FarEnd>;
  /** The interfaces that start without carrier. */
  dark?: string[];
}

/** A frame on a lab's link: the length of the receiving interface's name, that name, and the frame. */
export function encodeLinkDatagram(receivingInterface: string, frame: Uint8Array): Buffer {
  const end = 1 + Buffer.byteLength(receivingInterface);
  const bytes = Buffer.allocUnsafe(end + frame.length);
  bytes[0] = bytes.write(receivingInterface, 1);
  bytes.set(frame, end);
  return bytes;
}

const utf8 = new TextDecoder();

export function decodeLinkDatagram(bytes: Uint8Array): { interface: string; frame: Uint8Array } {
  const end = 1 + (bytes[0] ?? 0);
  return { interface: utf8.decode(bytes.subarray(1, end)), frame: bytes.subarray(end) };
}

/** Between the addresses of the configuration and those of sockets: the same on a real network. */
export class Addressing {
  private readonly outward?: Map<string, string>;
  private readonly inward?: Map<string, string>;
  private readonly cut = new Set<string>();

  constructor(private readonly network?: LoopbackNetwork) {
    if (!network) return;
    this.outward = new Map(Object.entries(network.addresses));
    this.inward = new Map(Array.from(this.outward, ([configured, real]) => [real, configured]));
  }

  get isLab(): boolean {
    return this.network !== undefined;
  }

  /** Where multicast on a link goes: in a lab, to the node at the cable's far end. */
  across(link: string, group: string): string | undefined {
    return this.network ? this.network.links[link]?.address : group;
  }

  real(configured: string): string | undefined {
    return this.outward ? this.outward.get(configured) : configured;
  }

  /** For an address that the node binds to. */
  own(configured: string): string {
    const real = this.real(configured);
    if (real === undefined) throw new HostError(`The lab has no loopback address for ${configured}.`);
    return real;
  }

  configured(real: string): string {
    return this.inward?.get(real) ?? real;
  }

  setCut(configured: string, cut: boolean): void {
    this.cut[cut ? 'add' : 'delete'](configured);
  }

  isCut(configured: string): boolean {
    return this.cut.size > 0 && this.cut.has(configured);
  }
}
