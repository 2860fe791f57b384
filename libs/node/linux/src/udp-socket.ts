import { isLinkLocal } from '@belay/wire';
import { ReceivingSocket, SO_TIMESTAMPNS } from './datagram-batch';
import {
  AF_INET,
  growBuffers,
  IPPROTO_IP,
  IPPROTO_IPV6,
  markAsNetworkControl,
  openSocket,
  setOption,
  SO_RCVBUF,
  SOCK_DGRAM,
  SOL_SOCKET,
} from './descriptor';
import { attempting } from './host-error';
import { libc } from './libc';
import { bindBesideDaemon } from './shared-ports';
import { encodeSocketAddress, endpointText, familyOf } from './socket-address';

const IPV4_OPTIONS = { level: IPPROTO_IP, ttl: 2, receiveTtl: 12, multicastLoop: 34 };
const IPV6_OPTIONS = { level: IPPROTO_IPV6, ttl: 16, receiveTtl: 51, multicastLoop: 19 };
const [SO_BINDTODEVICE, IP_MULTICAST_IF, IPV6_MULTICAST_IF] = [25, 32, 17];
const IPV6_FREEBIND = 78;
const MAX_REMEMBERED_DESTINATIONS = 8192;

/** `bytes` is valid only during the call. `waitedMs` is how long the datagram lay in its socket. */
export type DatagramListener = (
  bytes: Uint8Array,
  address: string,
  port: number,
  ttl: number,
  waitedMs: number,
) => void;

export interface UdpOptions {
  /** For a multicast or link-local address, the one interface on which it is heard. */
  link?: string;
  /** The room for what waits, in each direction. */
  bufferBytes?: number;
}

function bindUdp(address: string, port: number, link: string | undefined, prepare: (fd: number) => void): number {
  const family = familyOf(address);
  const options = family === AF_INET ? IPV4_OPTIONS : IPV6_OPTIONS;
  return attempting(`bind UDP ${endpointText(address, port)}${link ? ` on ${link}` : ''}`, 'CAP_NET_BIND_SERVICE', () =>
    openSocket(family, SOCK_DGRAM, 0, (fd) => {
      setOption(fd, options.level, options.ttl, 255);
      setOption(fd, options.level, options.receiveTtl, 1);
      markAsNetworkControl(fd, family);
      setOption(fd, options.level, options.multicastLoop, 0);
      if (link) setOption(fd, SOL_SOCKET, SO_BINDTODEVICE, Buffer.from(link));
      // A link-local address is gone while its link is down, and tentative for a while after.
      if (link && isLinkLocal(address)) setOption(fd, IPPROTO_IPV6, IPV6_FREEBIND, 1);
      prepare(fd);
      bindBesideDaemon(fd, address, port, link);
    }),
  );
}

/** Unlike `node:dgram`, it tells each datagram's TTL (RFC 5881, 5) and can be read on demand. It sends with TTL 255. */
export class UdpSocket extends ReceivingSocket {
  private readonly destinations = new Map<string, Buffer>();
  /** The last destination, which is most often the next too. */
  private address = '';
  private to: Buffer = Buffer.of();

  constructor(
    address: string,
    port: number,
    listener: DatagramListener,
    { link, bufferBytes = 1 << 20 }: UdpOptions = {},
  ) {
    const socket = bindUdp(address, port, link, (fd) => {
      setOption(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
      growBuffers(fd, bufferBytes);
    });
    super(socket, (each) => listener(each.bytes, each.address, each.port, each.ttl, each.waitedMs));
  }

  /** A datagram that cannot be sent is lost, as it might be further on. */
  send(bytes: Uint8Array, address: string, port: number): void {
    if (address !== this.address) [this.address, this.to] = [address, this.destinationOf(address)];
    const { to } = this;
    to[2] = port >> 8;
    to[3] = port & 0xff;
    libc().sendto(this.fd, bytes, bytes.length, 0, to, to.length);
  }

  /** Sends to a multicast group on one interface; nothing, if that has gone. */
  multicast(bytes: Uint8Array, group: string, port: number, link: string): void {
    const index = libc().interfaceIndex(link);
    const isIpv4 = familyOf(group) === AF_INET;
    const choice = new Uint8Array((isIpv4 ? Int32Array.of(0, 0, index) : Int32Array.of(index)).buffer);
    const [level, option] = isIpv4 ? [IPPROTO_IP, IP_MULTICAST_IF] : [IPPROTO_IPV6, IPV6_MULTICAST_IF];
    if (index > 0 && libc().setsockopt(this.fd, level, option, choice, choice.length) === 0)
      this.send(bytes, group, port);
  }

  private destinationOf(address: string): Buffer {
    if (this.destinations.size >= MAX_REMEMBERED_DESTINATIONS) this.destinations.clear();
    const to = this.destinations.get(address) ?? encodeSocketAddress(address, 0);
    this.destinations.set(address, to);
    return to;
  }
}

/** A source port that only sends, to one destination at a time. It is connected, which saves a route lookup for each datagram. */
export class UdpSender {
  private fd: number;
  private address = '';
  private port = 0;

  constructor(address: string, port: number, link?: string) {
    this.fd = bindUdp(address, port, link, (fd) => setOption(fd, SOL_SOCKET, SO_RCVBUF, 0));
  }

  send(bytes: Uint8Array, address: string, port: number): void {
    const { send, connect } = libc();
    if (address !== this.address || port !== this.port) {
      const to = encodeSocketAddress(address, port);
      this.address = '';
      if (connect(this.fd, to, to.length) < 0) return;
      [this.address, this.port] = [address, port];
    }
    // The ICMP error for an earlier datagram fails one call, and must not cost this one.
    if (send(this.fd, bytes, bytes.length, 0) < 0) send(this.fd, bytes, bytes.length, 0);
  }

  close(): void {
    libc().close(this.fd);
    this.fd = -1;
  }
}
