export { ipv4, ipv4ToNumber, ipv6, isLinkLocal, mac, NO_MAC } from './addresses';
export { BadValue, checkBytes, checkFlag, checkInteger, checkList, checkObject, inField, noneOf } from './bad-value';
export {
  bits,
  decode,
  decodeNamed,
  encode,
  type Field,
  type Fields,
  flag,
  float32,
  list,
  named,
  octets,
  type Random,
  reserved,
  sized,
  struct,
  text,
  truncateUtf8,
  u16,
  u32,
  u64,
  u8,
} from './fields';
export { concatBytes, fromHex, type Hex, sameBytes, toHex } from './hex';
export { attempt, Malformed, Reader } from './reader';
export { joinTlvs, rawTlv, type RawTlv, rawTlvs, splitTlvs, tlv, type Tlv, TLV_HEADER_OCTETS, tlvOctets } from './tlv';
export { Writer } from './writer';
