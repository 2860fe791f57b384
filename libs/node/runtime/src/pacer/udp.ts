import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import {
  BFD_SOURCE_PORTS,
  endpointText,
  errorCode,
  explain,
  hasLibc,
  type UdpOptions,
  UdpSender,
  UdpSocket,
} from '@belay/linux';

export interface Udp {
  send(bytes: Uint8Array, address: string, port: number): void;
  multicast?(bytes: Uint8Array, group: string, port: number, link: string): void;
  drain(): void;
  close(): void;
}

export type Sender = Omit<Udp, 'drain'>;

export type UdpListener = (bytes: Uint8Array, address: string, port: number, ttl?: number, waitedMs?: number) => void;

/** Without Linux's system calls this uses `node:dgram`, which reports no TTL and cannot be read on demand. */
export async function openUdp(
  address: string,
  port: number,
  listener: UdpListener,
  options: UdpOptions = {},
): Promise<Udp> {
  if (hasLibc() || options.link) return new UdpSocket(address, port, listener, options);
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(port, address), 'listening');
  } catch (error) {
    socket.close();
    throw explain(error, `bind UDP ${endpointText(address, port)}`, 'CAP_NET_BIND_SERVICE');
  }
  socket.setTTL(255);
  socket.on('error', () => undefined).on('message', (bytes, from) => listener(bytes, from.address, from.port));
  return {
    send: (bytes, to, toPort) => socket.send(Buffer.from(bytes), toPort, to),
    drain: () => undefined,
    close: () => void socket.close(),
  };
}

const MAX_SOURCE_PORT_ATTEMPTS = 64;

/** Opens a socket on a free one of BFD's source ports. */
export function onSourcePort<Socket>(open: (port: number) => Socket): Socket {
  for (let attempt = 1; ; attempt++) {
    try {
      return open(randomInt(...BFD_SOURCE_PORTS));
    } catch (error) {
      if (errorCode(error) !== 'EADDRINUSE' || attempt === MAX_SOURCE_PORT_ATTEMPTS) throw error;
    }
  }
}

/** The systems without Linux's calls take their ephemeral ports from BFD's range. */
export const openSender = async (address: string): Promise<Sender> =>
  hasLibc() ? onSourcePort((port) => new UdpSender(address, port)) : openUdp(address, 0, () => undefined);
