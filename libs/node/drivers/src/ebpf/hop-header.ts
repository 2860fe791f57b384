import { encode, ipv4, mac } from '@belay/wire';

const ETHER_TYPES = { ipv4: 0x0800, mpls: 0x8847 };
const BOTTOM_OF_STACK = 0x100;
const MPLS_UDP_PORT = 6635;
const UDP = 17;
const DONT_FRAGMENT = 0x4000;
const TTL = { ip: 64, mpls: 255 };

export interface HopHeader {
  bytes: Buffer;
  /** Where the IPv4 header is; 0 without one. */
  ipAt: number;
}

export interface HopParts {
  source: string;
  nextHop: string;
  routeLabels: readonly number[];
  /** For MPLS in UDP. */
  udp?: { from: string; to: string };
  /** Those between all that and the pseudowire's own. */
  labels: readonly number[];
}

/** RFC 3032, 2.1. */
function stackOf(labels: readonly number[], endsStack: boolean): Buffer {
  const bytes = Buffer.alloc(labels.length * 4);
  labels.forEach((label, at) => {
    const bottom = endsStack && at === labels.length - 1 ? BOTTOM_OF_STACK : 0;
    bytes.writeUInt32BE(label * 2 ** 12 + bottom + TTL.mpls, at * 4);
  });
  return bytes;
}

/** RFC 7510, 3. The program adds the lengths and the source port, and the UDP checksum stays 0. */
function ipUdpOf({ from, to }: { from: string; to: string }): Buffer {
  const bytes = Buffer.alloc(28);
  bytes[0] = 0x45;
  bytes.writeUInt16BE(DONT_FRAGMENT, 6);
  bytes.set([TTL.ip, UDP], 8);
  bytes.set([...encode(ipv4, from), ...encode(ipv4, to)], 12);
  let sum = 0;
  for (let at = 0; at < 20; at += 2) sum += bytes.readUInt16BE(at);
  bytes.writeUInt16BE(0xffff - (sum % 0xffff), 10);
  bytes.writeUInt16BE(MPLS_UDP_PORT, 22);
  return bytes;
}

/** All that goes in front of a pseudowire's label on the way to one next hop. */
export function hopHeader({ source, nextHop, routeLabels, udp, labels }: HopParts): HopHeader {
  const ethernet = Buffer.concat([encode(mac, nextHop), encode(mac, source), Buffer.alloc(2)]);
  ethernet.writeUInt16BE(udp && routeLabels.length === 0 ? ETHER_TYPES.ipv4 : ETHER_TYPES.mpls, 12);
  const outer = Buffer.concat([ethernet, stackOf(routeLabels, udp !== undefined)]);
  return {
    bytes: Buffer.concat([outer, udp ? ipUdpOf(udp) : Buffer.of(), stackOf(labels, false)]),
    ipAt: udp ? outer.length : 0,
  };
}
