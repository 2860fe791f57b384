import { bits, concatBytes, encode, ipv4, Malformed, named, Reader, reserved, struct, u16, u8 } from '@belay/wire';

/** RFC 4385, 5, with the channel types of RFC 5085, 5.1.1 and RFC 5885, 3.2. */
const ChannelHeader = struct({
  nibble: bits(4),
  version: bits(4),
  reserved: reserved(8),
  type: named(u16, { bfd: 0x0007, ipv4: 0x0021 }),
});

/** RFC 791, 3.1, up to the options. */
const Ipv4Header = struct({
  version: bits(4),
  words: bits(4),
  service: u8,
  length: u16,
  id: u16,
  fragment: u16,
  ttl: u8,
  protocol: u8,
  checksum: u16,
  source: ipv4,
  destination: ipv4,
});
const UdpHeader = struct({ source: u16, destination: u16, length: u16, checksum: u16 });
/** RFC 792. */
const EchoHeader = struct({
  type: named(u8, { 'Echo Reply': 0, 'Echo Request': 8 }),
  code: u8,
  checksum: u16,
  identifier: u16,
  sequence: u16,
});

const IP_OCTETS = 20;
const UDP_OCTETS = 8;
export const ECHO_HEADER_OCTETS = IP_OCTETS + 8;
const CHECKSUM_AT = { ip: 10, icmp: 2 };
const PROTOCOL = { icmp: 1, udp: 17 };
const DONT_FRAGMENT = 0x4000;
/** RFC 5881, 4 and 5. */
const BFD = { port: 3784, firstSourcePort: 49_152, sourcePorts: 16_384, ttl: 255 };

export interface Ends {
  source: string;
  destination: string;
}

export interface Echo extends Ends {
  type: 'Echo Request' | 'Echo Reply';
  identifier: number;
  sequence: number;
  data: Uint8Array;
}

/** What follows a pseudowire's labels in a VCCV packet. */
export type VccvMessage = { type: 'BFD'; packet: Uint8Array } | Echo;

/** The Internet checksum (RFC 1071), which is 0 over bytes that hold their own. */
function checksumOf(bytes: Uint8Array): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2) sum += ((bytes[at] as number) << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return 0xffff - sum;
}

function withChecksum(bytes: Uint8Array, at: number): Uint8Array {
  bytes.set(encode(u16, checksumOf(bytes)), at);
  return bytes;
}

const channelHeader = (type: 'bfd' | 'ipv4'): Uint8Array => encode(ChannelHeader, { nibble: 1, version: 0, type });

function ipHeader({ source, destination }: Ends, protocol: number, payloadOctets: number): Uint8Array {
  const fixed = { version: 4, words: IP_OCTETS / 4, service: 0, id: 0, fragment: DONT_FRAGMENT, checksum: 0 };
  const header = { ...fixed, length: IP_OCTETS + payloadOctets, ttl: BFD.ttl, protocol, source, destination };
  return withChecksum(encode(Ipv4Header, header), CHECKSUM_AT.ip);
}

/** RFC 5885, 3.2. Without a control word, the session's `discriminator` picks its source port and its address in 127/8. */
export function encodeBfd(packet: Uint8Array, controlWord: boolean, source: string, discriminator: number): Uint8Array {
  if (controlWord) return concatBytes([channelHeader('bfd'), packet]);
  const length = UDP_OCTETS + packet.length;
  const ports = { source: BFD.firstSourcePort + (discriminator % BFD.sourcePorts), destination: BFD.port };
  const ends = { source, destination: `127.0.0.${1 + (discriminator % 254)}` };
  return concatBytes([
    ipHeader(ends, PROTOCOL.udp, length),
    encode(UdpHeader, { ...ports, length, checksum: 0 }),
    packet,
  ]);
}

/** RFC 5085, 5.2.1. It takes as much room in the pseudowire as a customer's frame of its IP length. */
export function encodeEcho(echo: Echo, controlWord: boolean): Uint8Array {
  const { type, identifier, sequence, data } = echo;
  const header = encode(EchoHeader, { type, code: 0, checksum: 0, identifier, sequence });
  const icmp = withChecksum(concatBytes([header, data]), CHECKSUM_AT.icmp);
  return concatBytes([
    ...(controlWord ? [channelHeader('ipv4')] : []),
    ipHeader(echo, PROTOCOL.icmp, icmp.length),
    icmp,
  ]);
}

function decodeIp(bytes: Uint8Array): VccvMessage {
  const { version, words, length, fragment, ttl, protocol, source, destination } = Ipv4Header.read(new Reader(bytes));
  const headerOctets = words * 4;
  if (version !== 4 || headerOctets < IP_OCTETS || length > bytes.length || fragment & ~DONT_FRAGMENT)
    throw new Malformed('value', 'it is no whole IPv4 packet');
  if (checksumOf(bytes.subarray(0, headerOctets)) !== 0) throw new Malformed('value', 'its IP checksum is wrong');
  const payload = bytes.subarray(headerOctets, length);
  const reader = new Reader(payload);
  if (protocol === PROTOCOL.icmp) {
    const { type, identifier, sequence } = EchoHeader.read(reader);
    if (checksumOf(payload) !== 0) throw new Malformed('value', 'its ICMP checksum is wrong');
    return { type, source, destination, identifier, sequence, data: reader.bytes() };
  }
  if (protocol !== PROTOCOL.udp || UdpHeader.read(reader).destination !== BFD.port || ttl !== BFD.ttl)
    throw new Malformed('value', 'it is neither an ICMP Echo nor BFD with TTL 255');
  return { type: 'BFD', packet: reader.bytes() };
}

/** The result shares `bytes`. Throws Malformed. */
export function decodeVccv(bytes: Uint8Array, controlWord: boolean): VccvMessage {
  if (!controlWord) return decodeIp(bytes);
  const reader = new Reader(bytes);
  const { nibble, version, type } = ChannelHeader.read(reader);
  if (nibble !== 1 || version !== 0) throw new Malformed('value', 'it has no Associated Channel Header of version 0');
  return type === 'bfd' ? { type: 'BFD', packet: reader.bytes() } : decodeIp(reader.bytes());
}
