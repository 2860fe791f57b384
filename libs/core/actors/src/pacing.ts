import type { Tagged } from './outcome';
import type { Timer } from './timer-queue';

export type DatagramProtocol = 'ldp' | 'bfd' | 'bfd-multihop' | 'lmp';

/** UDP, to or from the protocol's port. As in a Frame, `bytes` is valid only during the call that hands it over. */
export interface Datagram {
  via: DatagramProtocol;
  /** The address of the far end. */
  address: string;
  /** The address of this end. When sending, the default is the node's address. */
  localAddress?: string;
  /** The interface that the configuration names for link-local addresses. */
  zone?: string;
  /** The TTL as received, where the host can tell. Datagrams are sent with 255. */
  ttl?: number;
  /** How long the datagram waited in its socket, by the wall clock, where the host can tell. */
  waitedMs?: number;
  /** The link, for multicast. */
  interface?: string;
  bytes: Uint8Array;
}

/** A whole Ethernet frame on one interface. */
export interface Frame {
  via: 'link';
  interface: string;
  bytes: Uint8Array;
}

/** A BFD packet over the core. The host finds the route to the peer, and authenticates what the peer sends. */
export interface CorePacket {
  via: 'core';
  peer: string;
  /** As a datagram's. */
  waitedMs?: number;
  bytes: Uint8Array;
}

/** A VCCV packet, from just below the labels. `label` is this node's own for the pseudowire, in both directions. */
export interface PseudowirePacket {
  via: 'pseudowire';
  label: number;
  bytes: Uint8Array;
}

export type Packet = Datagram | Frame | CorePacket | PseudowirePacket;

/** A protocol pacer's only way to time, randomness and the world. */
export interface PacerIo<Report extends Tagged> {
  /** On the same monotonic clock as the units'. */
  readonly now: number;
  /** For how long in all the pacer has been kept from running when it was due. */
  readonly stalledMs: number;
  random(): number;
  timer(expire: () => void): Timer;
  send(packet: Packet): void;
  /** Each report becomes an input of the gateway's unit and a log record, so report only changes and silences. */
  report(report: Report): void;
  /** Counts reach the unit in infrequent batches, so that a flood of packets writes almost no log. */
  count(subject: string, name: string): void;
  key(file: string): Uint8Array | undefined;
  readonly keptKeys?: KeptKeys;
  readonly repeats?: RepeatFilter;
}

/** A data plane may keep a pseudowire's repeated packet from the pacer, and note only when it came. */
export interface RepeatFilter {
  /** Without `bytes`, every packet is delivered again. */
  expect(label: number, bytes?: Uint8Array): void;
  /** How long ago the last one was kept back; Infinity if none was. */
  ageMs(label: number): number;
}

/** Keys in use, as JSON values by session. They outlast a restart and never enter the log. */
export interface KeptKeys {
  get(session: string): unknown;
  set(session: string, key: unknown): void;
  delete(session: string): void;
}

/** One protocol's keepalives: it sends what it is told to, periodically, and watches for silence. */
export interface ProtocolPacer<Order extends Tagged> {
  order(order: Order): void;
  receive(packet: Packet): void;
}

/** The gateway's unit sends a step's orders to the pacer as one effect, and gets reports back in batches. */
export type PacerEffect<Order extends Tagged = Tagged> = { type: 'pacer.orders'; orders: Order[] };
