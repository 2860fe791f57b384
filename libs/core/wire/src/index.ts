export { ipv4, ipv4ToNumber, ipv6, isLinkLocal, mac, NO_MAC } from './addresses';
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
  u16,
  u32,
  u64,
  u8,
} from './fields';
export { concatBytes, fromHex, type Hex, sameBytes, toHex } from './hex';
export { attempt, Malformed, Reader } from './reader';
export { joinTlvs, rawTlv, type RawTlv, splitTlvs, tlv, type Tlv, TLV_HEADER_OCTETS } from './tlv';
export { Writer } from './writer';
