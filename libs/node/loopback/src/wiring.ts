import { BURST_BYTES } from '@belay/linux';
import { openUdp, type Wiring, type WiringListener } from '@belay/runtime';
import type { LoopbackIp } from './ip';

/** A frame on a loopback link: the length of the receiving interface's name, that name, and the frame. */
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

/** Probes go to these made-up interfaces. ICMP Echo would not do: loopback answers it even for a node that is dead. */
const ECHO = { request: '/echo', reply: '/reply' };
const NO_FRAME = new Uint8Array();

/** Carries the frames of all a node's interfaces over one UDP socket. */
export async function loopbackWiring(ip: LoopbackIp, nodeAddress: string, listener: WiringListener): Promise<Wiring> {
  const farEnds = new Map(Object.entries(ip.network.links));
  const attached = new Set<string>();
  const echo = (kind: string, address: string): void => {
    const to = ip.socketAddress(address);
    if (to && ip.hasRoute(address)) socket.send(encodeLinkDatagram(kind, NO_FRAME), to, ip.ports.links);
  };
  const receive = (bytes: Uint8Array, from: string): void => {
    const { interface: name, frame } = decodeLinkDatagram(bytes);
    if (attached.has(name)) listener.receive({ via: 'link', interface: name, bytes: frame });
    else if (name === ECHO.request) echo(ECHO.reply, ip.configuredAddress(from));
    else if (name === ECHO.reply) listener.answered(ip.configuredAddress(from));
  };
  const socket = await openUdp(ip.bindAddress(nodeAddress), ip.ports.links, receive, { bufferBytes: BURST_BYTES });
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
