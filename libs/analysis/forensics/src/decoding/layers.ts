import { decodeVccv, type VccvMessage } from '@belay/vccv';
import { attempt, ipv4, ipv6, mac, Malformed, Reader, type Field } from '@belay/wire';

/** What a link layer carries. */
export interface LinkPayload {
  etherType: number;
  /** The sender's MAC address, where the link has one. */
  source?: string;
  bytes: Uint8Array;
  /** Set, with EtherType 0, for a packet of a pseudowire's control channel. */
  vccv?: { labels: number[]; message: VccvMessage };
}

export interface IpPacket {
  source: string;
  destination: string;
  protocol: number;
  bytes: Uint8Array;
  /** How many bytes of it the capture left out. */
  cutBytes: number;
  fragment?: { id: number; offset: number; isLast: boolean };
}

const ETHER_TYPE = { ipv4: 0x0800, ipv6: 0x86dd } as const;
export const IP_PROTOCOL = { tcp: 6, udp: 17, gre: 47 } as const;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
export const MPLS_UNICAST = 0x8847;
const MPLS = [MPLS_UNICAST, 0x8848];
const IPV6_OPTIONS = [0, 43, 60];
const IPV6_FRAGMENT = 44;
/** Tags, label stacks and pseudowires within one another. */
const MAX_LAYERS = 16;

export const byVersion = (bytes: Uint8Array): LinkPayload => ({
  etherType: (bytes[0] ?? 0) >> 4 === 6 ? ETHER_TYPE.ipv6 : ETHER_TYPE.ipv4,
  bytes,
});

export function ethernet(reader: Reader): LinkPayload {
  reader.bytes(6);
  return { source: mac.read(reader), etherType: reader.uint(2), bytes: reader.bytes() };
}

function cookedSource(reader: Reader): string {
  const source = mac.read(reader);
  reader.bytes(2);
  return source;
}

const skipping = (octets: number, read: (reader: Reader) => LinkPayload) => (reader: Reader) => {
  reader.bytes(octets);
  return read(reader);
};
const rawIp = (reader: Reader): LinkPayload => byVersion(reader.bytes());

const PPP_PROTOCOLS: Record<number, number> = { 0x0021: ETHER_TYPE.ipv4, 0x0057: ETHER_TYPE.ipv6, 0x0281: 0x8847 };

function ppp(reader: Reader): LinkPayload {
  const first = reader.uint(2);
  return { etherType: PPP_PROTOCOLS[first === 0xff03 ? reader.uint(2) : first] ?? 0, bytes: reader.bytes() };
}

/** After the address comes RFC 2427's NLPID for IPv4, or Cisco's EtherType. */
function frameRelay(reader: Reader): LinkPayload {
  const type = reader.uint(4) & 0xffff;
  return { etherType: type === 0x03cc ? ETHER_TYPE.ipv4 : type, bytes: reader.bytes() };
}

/** By tcpdump.org's LINKTYPE values: loopback, Ethernet, PPP, raw IP, Cisco HDLC, Frame Relay and the two of Linux's `any`. */
const LINKS = new Map<number, (reader: Reader) => LinkPayload>([
  [0, skipping(4, rawIp)],
  [1, ethernet],
  [9, ppp],
  [50, ppp],
  [101, rawIp],
  [104, skipping(2, (reader) => ({ etherType: reader.uint(2), bytes: reader.bytes() }))],
  [107, frameRelay],
  [108, skipping(4, rawIp)],
  [113, skipping(6, (reader) => ({ source: cookedSource(reader), etherType: reader.uint(2), bytes: reader.bytes() }))],
  [228, rawIp],
  [229, rawIp],
  [
    276,
    (reader) => {
      const etherType = reader.uint(2);
      reader.bytes(10);
      return { etherType, source: cookedSource(reader), bytes: reader.bytes() };
    },
  ],
]);

export const isKnownLink = (linkType: number): boolean => LINKS.has(linkType);

/** Nothing says what lies under the last label, so its first nibble has to (RFC 4385, 2). */
function underLabels(reader: Reader, source: string | undefined): LinkPayload {
  const labels: number[] = [];
  let entry;
  do labels.push((entry = reader.uint(4)) >>> 12);
  while ((entry & 0x100) === 0);
  const rest = reader.bytes();
  const nibble = (rest[0] ?? 0) >> 4;
  // RFC 5085, 5.1.1 and 5.1.3: VCCV has the nibble 1, or a label with TTL 1.
  const message =
    (nibble === 1 || (nibble === 4 && (entry & 0xff) === 1)) && attempt(() => decodeVccv(rest, nibble === 1));
  if (message && !(message instanceof Malformed))
    return { etherType: 0, source, bytes: rest, vccv: { labels, message } };
  if (nibble === 4 || nibble === 6) return byVersion(rest);
  const hasControlWord = nibble === 0 && rest[0] === 0 && (rest[1] ?? 0) < 0x40;
  return ethernet(new Reader(rest.subarray(hasControlWord ? 4 : 0)));
}

/** Takes off the link's header. Throws Malformed if the frame ends in it. */
export const linkPayloadOf = (linkType: number, frame: Uint8Array): LinkPayload | undefined =>
  LINKS.get(linkType)?.(new Reader(frame));

/** Takes off VLAN tags and MPLS labels. Throws Malformed if the frame ends in them. */
export function withoutTags(payload: LinkPayload): LinkPayload | undefined {
  for (let layer = 0; layer < MAX_LAYERS; layer++) {
    const reader = new Reader(payload.bytes);
    if (MPLS.includes(payload.etherType)) payload = underLabels(reader, payload.source);
    else if (!VLAN_TAGS.includes(payload.etherType)) return payload;
    else payload = { source: payload.source, etherType: reader.uint(4) & 0xffff, bytes: reader.bytes() };
  }
  return undefined;
}

const addresses = (field: Field<string>, reader: Reader) => ({
  source: field.read(reader),
  destination: field.read(reader),
});

/** A length of zero is what segmentation offload leaves. */
function body(reader: Reader, length: number): Pick<IpPacket, 'bytes' | 'cutBytes'> {
  const stated = length > 0 ? length : reader.remaining;
  return { cutBytes: Math.max(0, stated - reader.remaining), bytes: reader.bytes(Math.min(stated, reader.remaining)) };
}

function readIpv4(reader: Reader): IpPacket | undefined {
  const first = reader.uint(2) >> 8;
  const [length, id, flags] = [reader.uint(2), reader.uint(2), reader.uint(2)];
  const protocol = reader.uint(2) & 0xff;
  reader.bytes(2);
  const [ends, headerOctets] = [addresses(ipv4, reader), (first & 15) * 4];
  if (first >> 4 !== 4 || headerOctets < 20) return undefined;
  reader.bytes(headerOctets - 20);
  const fragment = flags & 0x3fff ? { id, offset: (flags & 0x1fff) * 8, isLast: !(flags & 0x2000) } : undefined;
  return { ...ends, protocol, fragment, ...body(reader, length - headerOctets) };
}

function readIpv6(reader: Reader): IpPacket {
  reader.bytes(4);
  const length = reader.uint(2);
  let protocol = reader.uint(2) >> 8;
  const ends = addresses(ipv6, reader);
  const { bytes, cutBytes } = body(reader, length);
  const rest = new Reader(bytes);
  while (IPV6_OPTIONS.includes(protocol)) {
    protocol = rest.uint(1);
    rest.bytes(rest.uint(1) * 8 + 6);
  }
  if (protocol !== IPV6_FRAGMENT) return { ...ends, protocol, cutBytes, bytes: rest.bytes() };
  const [next, place, id] = [rest.uint(2) >> 8, rest.uint(2), rest.uint(4)];
  return {
    ...ends,
    protocol: next,
    cutBytes,
    fragment: { id, offset: place & ~7, isLast: !(place & 1) },
    bytes: rest.bytes(),
  };
}

export function ipPacketOf({ etherType, bytes }: LinkPayload): IpPacket | undefined {
  if (etherType === ETHER_TYPE.ipv4) return readIpv4(new Reader(bytes));
  return etherType === ETHER_TYPE.ipv6 ? readIpv6(new Reader(bytes)) : undefined;
}
