import { Reader } from '@belay/wire';
import { byVersion, ethernet, IP_PROTOCOL, MPLS_UNICAST, type IpPacket, type LinkPayload } from './layers';

/** `isTruncated` says that the mirroring switch left off the end of the frame. */
export type Tunnelled = LinkPayload & { isTruncated?: boolean };

/** RFC 2784, 2.1 and RFC 2890, 2. Routing (RFC 1701) and versions other than 0 are not read. */
const GRE = { checksum: 0x8000, key: 0x2000, sequence: 0x1000, unread: 0x4007 };
const GRE_TYPE = { ethernet: 0x6558, erspan: 0x88be, erspan3: 0x22eb };
/** Bits of the headers of types II and III (draft-foschiano-erspan). */
const ERSPAN = { truncated: 0x0400, frameType: 0x7c00, ipFrame: 0x0800, subheader: 0x0001 };
/** RFC 7348, 5, and Linux's older default. */
const VXLAN_PORTS = [4789, 8472];
/** RFC 7510, 3. */
const MPLS_IN_UDP_PORT = 6635;

function erspan(reader: Reader, isTypeIII: boolean): Tunnelled {
  const isTruncated = (reader.uint(4) & ERSPAN.truncated) !== 0;
  reader.bytes(4);
  const flags = isTypeIII ? reader.uint(4) : 0;
  if (flags & ERSPAN.subheader) reader.bytes(8);
  const isIp = (flags & ERSPAN.frameType) === ERSPAN.ipFrame;
  return { ...(isIp ? byVersion(reader.bytes()) : ethernet(reader)), isTruncated };
}

function gre(reader: Reader): Tunnelled | undefined {
  const [flags, type] = [reader.uint(2), reader.uint(2)];
  if (flags & GRE.unread) return undefined;
  for (const field of [GRE.checksum, GRE.key, GRE.sequence]) if (flags & field) reader.bytes(4);
  // ERSPAN's type I has no header, and differs from type II only in having no sequence number.
  if (type === GRE_TYPE.ethernet || (type === GRE_TYPE.erspan && !(flags & GRE.sequence))) return ethernet(reader);
  if (type === GRE_TYPE.erspan || type === GRE_TYPE.erspan3) return erspan(reader, type === GRE_TYPE.erspan3);
  return { etherType: type, bytes: reader.bytes() };
}

/** What an IP packet carries, if it is GRE, ERSPAN, VXLAN or MPLS in UDP. Throws Malformed if it ends in their headers. */
export function tunnelledIn({ protocol, bytes }: IpPacket, isTaken: (port: number) => boolean): Tunnelled | undefined {
  const reader = new Reader(bytes);
  if (protocol === IP_PROTOCOL.gre) return gre(reader);
  const port = protocol === IP_PROTOCOL.udp ? reader.uint(4) & 0xffff : 0;
  if (isTaken(port) || (port !== MPLS_IN_UDP_PORT && !VXLAN_PORTS.includes(port))) return undefined;
  reader.bytes(4);
  if (port === MPLS_IN_UDP_PORT) return { etherType: MPLS_UNICAST, bytes: reader.bytes() };
  reader.bytes(8);
  return ethernet(reader);
}
