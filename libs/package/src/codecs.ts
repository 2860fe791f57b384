// `belay/codecs`. Every name here is kept in later releases.
export { attempt, decode, encode, fromHex, joinTlvs, Malformed, splitTlvs, toHex } from '@belay/wire';
export type { Field, Fields, Hex, RawTlv, Tlv } from '@belay/wire';
export * as bfd from './codecs/bfd';
export * as iccp from './codecs/iccp';
export * as lacp from './codecs/lacp';
export * as ldp from './codecs/ldp';
export * as lmp from './codecs/lmp';
export * as mlacp from './codecs/mlacp';
export * as pwRed from './codecs/pw-red';
