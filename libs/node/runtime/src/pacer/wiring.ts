import type { Frame } from '@belay/actors';
import { SLOW_PROTOCOLS } from '@belay/lacp';
import { BURST_BYTES, EchoSocket, ETHER_TYPES, PacketSocket, udpPortFilter } from '@belay/linux';
import { LMP_PORT } from '@belay/lmp';
import { type Addressing, decodeLinkDatagram, encodeLinkDatagram, type LoopbackNetwork } from '../loopback-network';
import { openUdp } from './udp';

/** An interface with its index, or without one while it cannot carry frames. */
export type Attachment = { name: string; index?: number };

/** What differs between a host and a lab below the protocols' sockets. A missing privilege makes a call throw. */
export interface Wiring {
  attach(attachments: readonly Attachment[]): void;
  /** From now on, frames to LMP's port are received too. */
  hearTests?(): void;
  send(frame: Frame): void;
  /** Tests IP reachability. */
  probe(address: string): void;
  drain(): void;
  close(): void;
}

export interface WiringListener {
  receive(frame: Frame): void;
  answered(address: string): void;
}

/** Each socket opens when it is first needed, so that a node without ports needs no privilege. */
export function hostWiring(nodeAddress: string, listener: WiringListener): Wiring {
  const indexes = new Map<string, number>();
  const names = new Map<number, string>();
  let packets: PacketSocket | undefined;
  let tests: PacketSocket[] | undefined;
  let echoes: EchoSocket | undefined;
  const receive = (bytes: Uint8Array, index: number): void => {
    const name = names.get(index);
    if (name !== undefined) listener.receive({ via: 'link', interface: name, bytes });
  };
  return {
    attach(attachments) {
      for (const { name } of attachments) {
        names.delete(indexes.get(name) ?? 0);
        indexes.delete(name);
      }
      for (const { name, index } of attachments) {
        if (index === undefined) continue;
        indexes.set(name, index);
        names.set(index, name);
      }
      if (indexes.size > 0) packets ??= new PacketSocket(SLOW_PROTOCOLS.etherType, receive);
    },
    hearTests() {
      tests ??= Object.values(ETHER_TYPES).map(
        (type) => new PacketSocket(type, receive, udpPortFilter(type, LMP_PORT)),
      );
    },
    send(frame) {
      const index = indexes.get(frame.interface);
      if (index !== undefined) packets?.send(frame.bytes, index);
    },
    probe: (address) => (echoes ??= new EchoSocket(nodeAddress, listener.answered)).probe(address),
    drain() {
      packets?.drain();
      echoes?.drain();
    },
    close() {
      packets?.close();
      for (const socket of tests ?? []) socket.close();
      echoes?.close();
    },
  };
}

/** No interface has a slash in its name. Loopback would answer an ICMP Echo for a node that is dead. */
const ECHO = { request: '/echo', reply: '/reply' };
const NO_FRAME = new Uint8Array();

export async function loopbackWiring(
  nodeAddress: string,
  { links, ports }: LoopbackNetwork,
  addressing: Addressing,
  listener: WiringListener,
): Promise<Wiring> {
  const farEnds = new Map(Object.entries(links));
  const attached = new Set<string>();
  const echo = (kind: string, address: string): void => {
    const to = addressing.real(address);
    if (to && !addressing.isCut(address)) socket.send(encodeLinkDatagram(kind, NO_FRAME), to, ports.links);
  };
  const receive = (bytes: Uint8Array, from: string): void => {
    const { interface: name, frame } = decodeLinkDatagram(bytes);
    if (attached.has(name)) listener.receive({ via: 'link', interface: name, bytes: frame });
    else if (name === ECHO.request) echo(ECHO.reply, addressing.configured(from));
    else if (name === ECHO.reply) listener.answered(addressing.configured(from));
  };
  const socket = await openUdp(addressing.own(nodeAddress), ports.links, receive, { bufferBytes: BURST_BYTES });
  return {
    attach(attachments) {
      for (const { name, index } of attachments) attached[index === undefined ? 'delete' : 'add'](name);
    },
    send({ interface: name, bytes }) {
      const far = farEnds.get(name);
      if (far && attached.has(name)) socket.send(encodeLinkDatagram(far.interface, bytes), far.address, far.port);
    },
    probe: (address) => echo(ECHO.request, address),
    drain: () => socket.drain(),
    close: () => socket.close(),
  };
}
