import { DatagramBatch, type DatagramListener, DATAGRAMS_A_BATCH } from './datagram-batch';
import {
  AF_INET,
  bindTo,
  growBuffers,
  IPPROTO_IP,
  IPPROTO_IPV6,
  openSocket,
  setOption,
  SOCK_DGRAM,
  SOL_SOCKET,
  whileReadable,
} from './descriptor';
import { attempting } from './host-error';
import { libc } from './libc';
import { encodeSocketAddress, endpointText, familyOf } from './socket-address';

const IPV4_OPTIONS = { level: IPPROTO_IP, ttl: 2, receiveTtl: 12, trafficClass: 1, multicastLoop: 34 };
const IPV6_OPTIONS = { level: IPPROTO_IPV6, ttl: 16, receiveTtl: 51, trafficClass: 67, multicastLoop: 19 };
const [SO_BINDTODEVICE, SO_TIMESTAMPNS, IP_MULTICAST_IF, IPV6_MULTICAST_IF] = [25, 35, 32, 17];
/** DSCP CS6 (RFC 4594, 3.2). */
const NETWORK_CONTROL = 0xc0;
/** A flood on one socket must not keep its thread from the others. */
export const MAX_READS_PER_DRAIN = 2048;
const MAX_REMEMBERED_DESTINATIONS = 8192;

/** For all the sockets of a thread. */
let sharedBatch: DatagramBatch | undefined;

/** Unlike `node:dgram`, it tells each datagram's TTL (RFC 5881, 5) and can be read on demand. It sends with TTL 255. */
export class UdpSocket {
  readonly close: () => void;
  private readonly fd: number;
  private readonly destinations = new Map<string, Buffer>();
  /** The last destination, which for a BFD session's socket is the only one. */
  private address = '';
  private to: Buffer = Buffer.of();
  private received = 0;

  constructor(
    address: string,
    port: number,
    private readonly listener: DatagramListener,
    /** For a multicast `address`, the one interface on which it is heard. */
    link?: string,
  ) {
    const family = familyOf(address);
    const options = family === AF_INET ? IPV4_OPTIONS : IPV6_OPTIONS;
    this.fd = attempting(
      `bind UDP ${endpointText(address, port)}${link ? ` on ${link}` : ''}`,
      'CAP_NET_BIND_SERVICE',
      () =>
        openSocket(family, SOCK_DGRAM, 0, (fd) => {
          setOption(fd, options.level, options.ttl, 255);
          setOption(fd, options.level, options.receiveTtl, 1);
          setOption(fd, options.level, options.trafficClass, NETWORK_CONTROL);
          setOption(fd, options.level, options.multicastLoop, 0);
          setOption(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
          if (link) setOption(fd, SOL_SOCKET, SO_BINDTODEVICE, Buffer.from(link));
          growBuffers(fd, 1 << 20);
          bindTo(fd, encodeSocketAddress(address, port));
        }),
    );
    this.close = whileReadable(
      this.fd,
      () => this.drain(),
      () => this.received,
    );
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

  drain(): void {
    const batch = (sharedBatch ??= new DatagramBatch());
    for (let reads = 0; reads < MAX_READS_PER_DRAIN; reads += DATAGRAMS_A_BATCH) {
      const count = batch.receive(this.fd, this.listener);
      this.received += count;
      if (count < DATAGRAMS_A_BATCH) return;
    }
  }

  private destinationOf(address: string): Buffer {
    if (this.destinations.size >= MAX_REMEMBERED_DESTINATIONS) this.destinations.clear();
    const to = this.destinations.get(address) ?? encodeSocketAddress(address, 0);
    this.destinations.set(address, to);
    return to;
  }
}
