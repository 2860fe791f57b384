import { once } from 'node:events';
import { connect, createServer, type Server, Socket } from 'node:net';
import { constants } from 'node:os';
import {
  AF_INET,
  bindTo,
  IPPROTO_IP,
  markAsNetworkControl,
  openSocket,
  setOption,
  SO_REUSEADDR,
  SO_SNDBUFFORCE,
  SOCK_STREAM,
  SOL_SOCKET,
  whenWritable,
} from './descriptor';
import { attempting, explain } from './host-error';
import { checked, hasLibc, lastErrno, libc, systemError } from './libc';
import { encodeSocketAddress, endpointText } from './socket-address';

const IPPROTO_TCP = 6;
const TCP_MD5SIG = 14;
const MSG_NOSIGNAL = 0x4000;
const IP_TTL = 2;
const IP_MINTTL = 21;
export const MAX_MD5_KEY_BYTES = 80;

/** How connections with one IPv4 peer are protected. */
export interface TcpProtection {
  /** RFC 2385. */
  md5Key?: Uint8Array;
  /** RFC 6720: segments that arrive with less are dropped, and ours leave with 255. */
  minTtl?: number;
}

/** An empty key removes the peer's. */
function setMd5Key(fd: number, address: string, key: Uint8Array): void {
  const option = Buffer.alloc(136 + MAX_MD5_KEY_BYTES);
  option.set(encodeSocketAddress(address, 0));
  option.writeUInt16LE(key.length, 130);
  option.set(key, 136);
  attempting(`set the TCP MD5 key for ${address}`, undefined, () => setOption(fd, IPPROTO_TCP, TCP_MD5SIG, option));
}

function requireTtl(fd: number, minTtl: number): void {
  setOption(fd, IPPROTO_IP, IP_TTL, 255);
  setOption(fd, IPPROTO_IP, IP_MINTTL, minTtl);
}

/** Node has no public way to a socket's descriptor. */
function descriptorOf(socket: Socket | Server): number {
  return (socket as unknown as { _handle: { fd: number } })._handle.fd;
}

/** Enlarges the send buffer. Without CAP_NET_ADMIN it does nothing: a capped fixed size is worse than the kernel's tuning. */
export function reserveForSending(socket: Socket, bytes: number): void {
  try {
    setOption(descriptorOf(socket), SOL_SOCKET, SO_SNDBUFFORCE, bytes);
  } catch {
    return;
  }
}

const isProtected = ({ md5Key, minTtl }: TcpProtection): boolean => md5Key !== undefined || minTtl !== undefined;
/** Node's own sockets take no option before the handshake, so they serve only where Linux's calls are missing, as for a lab. */
const takesOptions = (protections: Iterable<TcpProtection>): boolean => hasLibc() || [...protections].some(isProtected);

export interface TcpTarget extends TcpProtection {
  localAddress: string;
  address: string;
  port: number;
}

async function connectPlain({ localAddress, address, port }: TcpTarget, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ localAddress, host: address, port, noDelay: true });
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** With a wrong or missing MD5 key the peer never answers, so give `signal` a deadline. */
export async function connectTcp(target: TcpTarget, signal: AbortSignal): Promise<Socket> {
  if (!takesOptions([target])) return connectPlain(target, signal);
  const fd = openSocket(AF_INET, SOCK_STREAM, 0, (fd) => {
    markAsNetworkControl(fd, AF_INET);
    if (target.md5Key) setMd5Key(fd, target.address, target.md5Key);
    if (target.minTtl) requireTtl(fd, target.minTtl);
    bindTo(fd, encodeSocketAddress(target.localAddress, 0));
    const to = encodeSocketAddress(target.address, target.port);
    if (libc().connect(fd, to, to.length) < 0 && lastErrno() !== constants.errno.EINPROGRESS) {
      throw systemError(lastErrno());
    }
  });
  try {
    // A send of nothing returns the handshake's error.
    if (!(await whenWritable(fd, signal))) checked(libc().sendto(fd, new Uint8Array(1), 0, MSG_NOSIGNAL, null, 0));
    return new Socket({ fd }).setNoDelay();
  } catch (error) {
    libc().close(fd);
    throw error;
  }
}

export class TcpListener {
  private readonly server = createServer({ noDelay: true }, (socket) => this.accept(socket));
  private protections: ReadonlyMap<string, TcpProtection> = new Map();

  private constructor(private readonly accepted: (socket: Socket) => void) {}

  /** `protections` is by peer address, and holds from the first SYN. */
  static async open(
    address: string,
    port: number,
    protections: ReadonlyMap<string, TcpProtection>,
    accepted: (socket: Socket) => void,
  ): Promise<TcpListener> {
    const listener = new TcpListener(accepted);
    try {
      if (takesOptions(protections.values())) {
        const fd = openSocket(AF_INET, SOCK_STREAM, 0, (fd) => {
          setOption(fd, SOL_SOCKET, SO_REUSEADDR, 1);
          markAsNetworkControl(fd, AF_INET);
          listener.protectDescriptor(fd, protections);
          bindTo(fd, encodeSocketAddress(address, port));
        });
        listener.server.listen({ fd });
      } else {
        listener.server.listen({ host: address, port });
      }
      await once(listener.server, 'listening');
    } catch (error) {
      throw explain(error, `listen on TCP ${endpointText(address, port)}`, 'CAP_NET_BIND_SERVICE');
    }
    // A failed accept loses one connection, which the peer tries again.
    listener.server.on('error', () => undefined);
    return listener;
  }

  /** Applies to new connections; those already made keep their key. */
  protect(protections: ReadonlyMap<string, TcpProtection>): void {
    this.protectDescriptor(descriptorOf(this.server), protections);
  }

  close(): void {
    this.server.close();
  }

  private protectDescriptor(fd: number, protections: ReadonlyMap<string, TcpProtection>): void {
    for (const [address, { md5Key }] of this.protections) {
      if (md5Key && !protections.get(address)?.md5Key) setMd5Key(fd, address, new Uint8Array());
    }
    for (const [address, { md5Key, minTtl }] of protections) {
      if (md5Key) setMd5Key(fd, address, md5Key);
      // The peer checks the TTL of our SYN-ACK too, so the listener itself must send with 255.
      if (minTtl) setOption(fd, IPPROTO_IP, IP_TTL, 255);
    }
    this.protections = protections;
  }

  /** All peers share the listener, so a peer's minimum TTL can be set only on its accepted connection. */
  private accept(socket: Socket): void {
    const minTtl = this.protections.get(socket.remoteAddress ?? '')?.minTtl;
    if (minTtl) requireTtl(descriptorOf(socket), minTtl);
    this.accepted(socket);
  }
}
