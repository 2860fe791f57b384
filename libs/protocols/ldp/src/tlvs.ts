import {
  bits,
  checkInteger,
  checkObject,
  flag,
  inField,
  ipv4,
  ipv6,
  list,
  mac,
  octets,
  reserved,
  tlv,
  u16,
  u32,
  u8,
} from '@belay/wire';
import type { Field, Fields, RawTlv, Tlv } from '@belay/wire';
import { ADDRESS_FAMILIES, fecElement, interfaceParameter } from './fec';
import { ldpIdentifier, type Message } from './messages';
import { isFatal, statusCode, type StatusName } from './status';

const IGNORABLE = { unknownBit: true };

/** Addresses of a family other than IPv4 and IPv6 are one hexadecimal string. */
const familyAndAddresses: Field<{ family: number; addresses: string[] }> = {
  read(reader) {
    const family = reader.uint(2);
    return { family, addresses: list(ADDRESS_FAMILIES[family]?.field ?? octets()).read(reader) };
  },
  write(writer, value) {
    const { family, addresses } = checkObject(value);
    writer.uint(2, checkInteger(family, 0xffff, 'family'));
    inField('addresses', () => list(ADDRESS_FAMILIES[family]?.field ?? octets()).write(writer, addresses));
  },
  sample: (random) => ({ family: 1, addresses: list(ipv4).sample(random) }),
};

/** RFC 5036, 3.4. */
export const Fec = tlv(0x0100, 'FEC', { elements: list(fecElement) });
export const AddressList = tlv(0x0101, 'Address List', { list: familyAndAddresses });
export const HopCount = tlv(0x0103, 'Hop Count', { count: u8 });
export const PathVector = tlv(0x0104, 'Path Vector', { lsrIds: list(ipv4) });
export const GenericLabel = tlv(0x0200, 'Generic Label', { unused: reserved(12), label: bits(20) });
export const AtmLabel = tlv(0x0201, 'ATM Label', { unused: reserved(2), vBits: bits(2), vpi: bits(12), vci: u16 });
export const FrameRelayLabel = tlv(0x0202, 'Frame Relay Label', { unused: reserved(7), len: bits(2), dlci: bits(23) });
export const Status = tlv(0x0300, 'Status', {
  fatal: flag,
  forward: flag,
  code: bits(30),
  messageId: u32,
  messageType: u16,
});
export type Status = Fields<typeof Status>;

/** RFC 5036, 3.5.1; RFC 5561, 8. */
export const ExtendedStatus = tlv(0x0301, 'Extended Status', { code: u32 });
export const ReturnedPdu = tlv(0x0302, 'Returned PDU', { bytes: octets() });
export const ReturnedMessage = tlv(0x0303, 'Returned Message', { bytes: octets() });
export const ReturnedTlvs = tlv(0x0304, 'Returned TLVs', { bytes: octets() }, IGNORABLE);

/** RFC 5036, 3.5.2. The G bit (RFC 6720) means nothing in a targeted Hello. */
export const CommonHelloParameters = tlv(0x0400, 'Common Hello Parameters', {
  holdTimeS: u16,
  targeted: flag,
  requestTargeted: flag,
  gtsm: flag,
  unused: reserved(13),
});
export const Ipv4TransportAddress = tlv(0x0401, 'IPv4 Transport Address', { address: ipv4 });
export const ConfigurationSequenceNumber = tlv(0x0402, 'Configuration Sequence Number', { sequence: u32 });
export const Ipv6TransportAddress = tlv(0x0403, 'IPv6 Transport Address', { address: ipv6 });

/** RFC 5036, 3.5.3. */
export const CommonSessionParameters = tlv(0x0500, 'Common Session Parameters', {
  version: u16,
  keepAliveTimeS: u16,
  downstreamOnDemand: flag,
  loopDetection: flag,
  unused: reserved(6),
  pathVectorLimit: u8,
  maxPduLength: u16,
  receiver: ldpIdentifier,
});
export const AtmSessionParameters = tlv(0x0501, 'ATM Session Parameters', { bytes: octets() });
export const FrameRelaySessionParameters = tlv(0x0502, 'Frame Relay Session Parameters', { bytes: octets() });

const capability = { advertised: flag, unused: reserved(7) };
/** RFC 5561, 9. */
export const DynamicCapability = tlv(0x0506, 'Dynamic Capability Announcement', capability, IGNORABLE);
/** RFC 5918, 5. */
export const TypedWildcardCapability = tlv(0x050b, 'Typed Wildcard FEC Capability', capability, IGNORABLE);

/** RFC 5036, 3.5.7. */
export const LabelRequestMessageId = tlv(0x0600, 'Label Request Message ID', { messageId: u32 });

/** RFC 4762, 6.2.1. */
export const MacList = tlv(0x0404, 'MAC List', { addresses: list(mac) }, IGNORABLE);

/** RFC 8077, 6.3.2, 6.2.2.1 and 6.2.2.2. */
export const PwStatus = tlv(0x096a, 'PW Status', { status: u32 }, IGNORABLE);
export const PwInterfaceParameters = tlv(0x096b, 'PW Interface Parameters', { parameters: list(interfaceParameter) });
export const PwGroupId = tlv(0x096c, 'PW Group ID', { groupId: u32 });

export const ldpTlvs: readonly Tlv<unknown>[] = [
  Fec,
  AddressList,
  HopCount,
  PathVector,
  GenericLabel,
  AtmLabel,
  FrameRelayLabel,
  Status,
  ExtendedStatus,
  ReturnedPdu,
  ReturnedMessage,
  ReturnedTlvs,
  CommonHelloParameters,
  Ipv4TransportAddress,
  ConfigurationSequenceNumber,
  Ipv6TransportAddress,
  MacList,
  CommonSessionParameters,
  AtmSessionParameters,
  FrameRelaySessionParameters,
  DynamicCapability,
  TypedWildcardCapability,
  LabelRequestMessageId,
  PwStatus,
  PwInterfaceParameters,
  PwGroupId,
];

export const KNOWN_TLV_CODES: ReadonlySet<number> = new Set(ldpTlvs.map(({ code }) => code));

export const statusTlv = (name: StatusName, about?: Pick<Message, 'id' | 'type'>): RawTlv =>
  Status.of({
    fatal: isFatal(name),
    forward: false,
    code: statusCode(name),
    messageId: about?.id ?? 0,
    messageType: about?.type ?? 0,
  });
