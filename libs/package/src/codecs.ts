// `belay/codecs`. Every name here is kept in later releases.
export { attempt, BadValue, decode, encode, fromHex, joinTlvs, Malformed, splitTlvs, toHex } from '@belay/wire';
export type { Field, Fields, Hex, RawTlv, Tlv } from '@belay/wire';
export { CaptureError, dissect } from '@belay/forensics';
export type { CapturedMessage, Decoded, DecodedTlv } from '@belay/forensics';
export { type CaptureOptions, dissectCapture } from './captures';
export * as bfd from '@belay/bfd/codec';
export * as iccp from '@belay/iccp/codec';
export * as lacp from '@belay/lacp/codec';
export * as ldp from '@belay/ldp/codec';
export * as lmp from '@belay/lmp/codec';
export * as mlacp from '@belay/mlacp/codec';
export * as pwRed from '@belay/pw-red/codec';
export * as vendor from './vendor';
