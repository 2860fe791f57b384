import { ipv4, mac, Writer } from '@belay/wire';
import { LMP_PORT } from './messages';

/** Where Config goes on a point-to-point channel (RFC 4204, 9). */
export const allSystems = (localAddress: string): string => (localAddress.includes(':') ? 'ff02::1' : '224.0.0.1');

const BROADCAST = 'ff:ff:ff:ff:ff:ff';
const IPV4 = 0x0800;
const IPV6 = 0x86dd;
const UDP = 17;
const [ETHERNET_OCTETS, IPV4_OCTETS, IPV6_OCTETS, UDP_OCTETS, SHORTEST_FRAME] = [14, 20, 40, 8, 60];

function checksum(header: Uint8Array): number {
  let sum = header.reduce((total, octet, index) => total + (index % 2 ? octet : octet << 8), 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return ~sum & 0xffff;
}

/** A Test message as a broadcast with TTL 1, so that a data link needs no address (12.5.6). */
export function encodeTestFrame(sourceMac: string, nodeId: string, message: Uint8Array): Uint8Array {
  const writer = new Writer();
  mac.write(writer, BROADCAST);
  mac.write(writer, sourceMac);
  writer
    .uint(2, IPV4)
    .uint(2, 0x45c0)
    .uint(2, IPV4_OCTETS + UDP_OCTETS + message.length);
  writer.zeros(32).uint(1, 1).uint(1, UDP).zeros(16);
  ipv4.write(writer, nodeId);
  ipv4.write(writer, '255.255.255.255');
  writer
    .uint(2, LMP_PORT)
    .uint(2, LMP_PORT)
    .uint(2, UDP_OCTETS + message.length)
    .zeros(16)
    .bytes(message);
  const frame = writer.zeros(Math.max(0, SHORTEST_FRAME - writer.length) * 8).finish();
  const sum = checksum(frame.subarray(ETHERNET_OCTETS, ETHERNET_OCTETS + IPV4_OCTETS));
  frame.set([sum >> 8, sum & 255], ETHERNET_OCTETS + 10);
  return frame;
}

/** The UDP payload of an Ethernet frame to LMP's port, whatever its addresses. */
export function lmpPayloadOf(frame: Uint8Array): Uint8Array | undefined {
  const octet = (at: number): number => frame[at] ?? 0;
  const word = (at: number): number => octet(at) * 256 + octet(at + 1);
  const isIpv4 = word(12) === IPV4;
  if ((!isIpv4 && word(12) !== IPV6) || octet(ETHERNET_OCTETS + (isIpv4 ? 9 : 6)) !== UDP) return undefined;
  const udp = ETHERNET_OCTETS + (isIpv4 ? (octet(ETHERNET_OCTETS) & 15) * 4 : IPV6_OCTETS);
  return word(udp + 2) === LMP_PORT ? frame.subarray(udp + UDP_OCTETS, udp + word(udp + 4)) : undefined;
}
