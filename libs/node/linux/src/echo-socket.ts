import { randomInt } from 'node:crypto';
import { MAX_READS_PER_DRAIN } from './datagram-batch';
import { AF_INET, bindTo, markAsNetworkControl, openSocket, SOCK_DGRAM, SOCK_RAW, whileReadable } from './descriptor';
import { attempting } from './host-error';
import { libc } from './libc';
import { decodeAddress, encodeSocketAddress } from './socket-address';

const IPPROTO_ICMP = 1;
const ECHO_REPLY = 0;
const ECHO_REQUEST = 8;

/** ICMP Echo (RFC 792): the test of IP reachability for a peer without BFD (RFC 7275, 5). */
export class EchoSocket {
  readonly close: () => void;
  private readonly fd: number;
  /** A raw socket hears every reply with its IP header; a ping socket hears only its own, without. */
  private raw = false;
  private readonly identifier = randomInt(0x10000);
  private sequence = 0;
  private readonly reply = Buffer.alloc(128);
  private readonly source = Buffer.alloc(16);

  constructor(
    localAddress: string,
    private readonly answered: (address: string) => void,
  ) {
    const open = (type: number): number =>
      openSocket(AF_INET, type, IPPROTO_ICMP, (fd) => {
        markAsNetworkControl(fd, AF_INET);
        bindTo(fd, encodeSocketAddress(localAddress, 0));
      });
    try {
      this.fd = open(SOCK_DGRAM);
    } catch {
      this.raw = true;
      this.fd = attempting(`send ICMP Echo from ${localAddress}`, 'CAP_NET_RAW', () => open(SOCK_RAW));
    }
    this.close = whileReadable(this.fd, () => this.drain());
  }

  probe(address: string): void {
    this.sequence = (this.sequence + 1) & 0xffff;
    const request = Buffer.alloc(8);
    request[0] = ECHO_REQUEST;
    request.writeUInt16BE(0xffff - (((ECHO_REQUEST << 8) + this.identifier + this.sequence) % 0xffff), 2);
    request.writeUInt16BE(this.identifier, 4);
    request.writeUInt16BE(this.sequence, 6);
    const to = encodeSocketAddress(address, 0);
    libc().sendto(this.fd, request, request.length, 0, to, to.length);
  }

  drain(): void {
    for (let reads = 0; reads < MAX_READS_PER_DRAIN; reads++) {
      const room = Int32Array.of(this.source.length);
      const length = libc().recvfrom(this.fd, this.reply, this.reply.length, 0, this.source, room);
      if (length < 0) return;
      const start = this.raw ? (this.reply.readUInt8(0) & 0xf) * 4 : 0;
      if (length < start + 8 || this.reply[start] !== ECHO_REPLY) continue;
      if (!this.raw || this.reply.readUInt16BE(start + 4) === this.identifier)
        this.answered(decodeAddress(this.source));
    }
  }
}
