import type { CorePacket } from '@belay/actors';
import type { CoreOffer } from '@belay/bfd';
import { type DatagramListener, HostError, InterfaceTap, taggedFrameFilter, UdpSocket } from '@belay/linux';
import { encode, mac } from '@belay/wire';
import type { CoreKey } from '../core-key';
import { CoreEnvelopes, TAG_OCTETS } from './core-envelope';

/** IEEE 802's Local Experimental EtherType 1. */
const ETHER_TYPE = 0x88b5;
const ETHERNET_OCTETS = 14;
const LEAST_FRAME_OCTETS = 60;
/** These ports lie above Linux's default range of ephemeral ports. */
const UDP_PORTS = { first: 61_000, count: 4536 };
const NO_ADDRESS = '0.0.0.0';
/** Packets are still sent on an interface for this long after the peer was last heard on it. */
const KEEP_TRYING_MS = 10_000;

/** A core interface, as the host has it now. */
export interface CoreInterface {
  index: number;
  mac: string;
  hasCarrier: boolean;
  address?: string;
}

interface End extends CoreInterface {
  tap?: InterfaceTap;
  udp?: UdpSocket;
  upSince: number;
}

interface Peer {
  offer: CoreOffer;
  isAlive: boolean;
  /** When each of this node's ends last had an authentic packet from it. */
  heardAt: number[];
}

function frameOf(to: string, from: string, payload: Uint8Array): Buffer {
  const header = [encode(mac, to), encode(mac, from), Buffer.of(ETHER_TYPE >> 8, ETHER_TYPE & 0xff)];
  return Buffer.concat([...header, payload], Math.max(LEAST_FRAME_OCTETS, ETHERNET_OCTETS + payload.length));
}

/** If the host refuses a socket on the core, the node runs without BFD over that path. */
function optional<Socket>(open: () => Socket): Socket | undefined {
  try {
    return open();
  } catch (error) {
    if (error instanceof HostError) return undefined;
    throw error;
  }
}

/**
 * Carries BFD between the members' core interfaces, paired in order: as frames for a bridged core, and as UDP where both
 * have an address. A bridge floods a frame for an address that it has not learnt, to customers too, so each end makes
 * itself known first, and nothing is sent for long to one that is not known to be there.
 */
export class CoreSockets {
  private readonly envelopes: CoreEnvelopes;
  /** The UDP port is derived from the key, so that the peers still know it after a restart. */
  private readonly port: number;
  private readonly peers = new Map<string, Peer>();
  private ends: End[] = [];

  constructor(
    key: CoreKey,
    private readonly now: () => number,
    private readonly receive: (packet: CorePacket) => void,
  ) {
    this.envelopes = new CoreEnvelopes(key);
    this.port = UDP_PORTS.first + (this.envelopes.publicKey.readUInt16BE(TAG_OCTETS) % UDP_PORTS.count);
  }

  open(interfaces: readonly CoreInterface[]): CoreOffer {
    const before = this.ends;
    this.ends = interfaces.map((each) => this.endOf(each, before));
    for (const { tap, udp } of before) {
      if (!this.ends.some((end) => end.tap === tap)) tap?.close();
      if (!this.ends.some((end) => end.udp === udp)) udp?.close();
    }
    this.makeKnown();
    const ends = this.ends.map(({ hasCarrier, mac: own, address, udp }) => ({
      hasCarrier,
      mac: own,
      address: (udp && address) ?? NO_ADDRESS,
      port: udp ? this.port : 0,
    }));
    return { publicKey: this.envelopes.publicKey.toString('hex'), ends };
  }

  setPeer(name: string, offer: CoreOffer, isAlive: boolean): void {
    this.envelopes.setPeerKey(name, offer.publicKey);
    this.peers.set(name, { offer, isAlive, heardAt: this.peers.get(name)?.heardAt ?? [] });
    if (isAlive) this.makeKnown();
  }

  send({ peer: name, bytes }: CorePacket): void {
    const peer = this.peers.get(name);
    const envelope = this.envelopes.seal(name, bytes);
    if (!peer || !envelope) return;
    const triedSince = this.now() - KEEP_TRYING_MS;
    this.ends.forEach((end, at) => {
      const far = peer.offer.ends[at];
      const isRecent = (peer.heardAt[at] ?? -Infinity) > triedSince || (!peer.isAlive && end.upSince > triedSince);
      if (!far || !(isRecent || (peer.isAlive && far.hasCarrier))) return;
      end.tap?.send(frameOf(far.mac, end.mac, envelope));
      if (far.port !== 0) end.udp?.send(envelope, far.address, far.port);
    });
  }

  drain(): void {
    for (const { tap, udp } of this.ends) {
      tap?.drain();
      udp?.drain();
    }
  }

  close(): void {
    this.open([]);
  }

  private endOf(wanted: CoreInterface, before: readonly End[]): End {
    const { index, address, hasCarrier } = wanted;
    const known = before.find((end) => end.index === index);
    const filter = taggedFrameFilter(ETHER_TYPE, this.envelopes.publicKey.subarray(0, TAG_OCTETS));
    const hearFrame = (frame: Uint8Array, waitedMs: number): void =>
      this.hear(index, frame.subarray(ETHERNET_OCTETS), waitedMs);
    const hear: DatagramListener = (envelope, _address, _port, _ttl, waitedMs) => this.hear(index, envelope, waitedMs);
    const tap = known?.tap ?? optional(() => new InterfaceTap(index, filter, hearFrame));
    const kept = known?.address === address && known?.udp ? known : undefined;
    const udp =
      kept?.udp ?? (address === undefined ? undefined : optional(() => new UdpSocket(address, this.port, hear)));
    return { ...wanted, tap, udp, upSince: known?.hasCarrier === hasCarrier ? known.upSince : this.now() };
  }

  /** Sends each end a frame from itself: a bridge learns the end's address from it, and forwards it nowhere. */
  private makeKnown(): void {
    for (const end of this.ends) end.tap?.send(frameOf(end.mac, end.mac, Buffer.of()));
  }

  private hear(index: number, envelope: Uint8Array, waitedMs: number): void {
    const { peer: name = '', packet } = this.envelopes.open(envelope) ?? {};
    const peer = this.peers.get(name);
    if (!peer) return;
    peer.heardAt[this.ends.findIndex((end) => end.index === index)] = this.now();
    if (packet) this.receive({ via: 'core', peer: name, waitedMs, bytes: packet });
  }
}
