import { BadValue, checkBytes, checkFlag, checkInteger, checkObject } from './bad-value';
import {
  decode,
  decodeNamed,
  encode,
  list,
  struct,
  type Field,
  type Layout,
  type LayoutFields,
  type Random,
} from './fields';
import { Malformed } from './reader';
import { Writer } from './writer';

/** A TLV as LDP and ICCP frame it (RFC 5036, 3.3), its value not yet decoded. */
export interface RawTlv {
  code: number;
  /** The U bit: ignore the TLV in silence if it is unknown. */
  unknownBit: boolean;
  forwardBit: boolean;
  value: Uint8Array;
}

export const TLV_HEADER_OCTETS = 4;
const MAX_VALUE_OCTETS = 0xffff;

function fitting(value: Uint8Array, field?: string): Uint8Array {
  if (value.length <= MAX_VALUE_OCTETS) return value;
  throw new BadValue(`takes ${value.length} octets, and has room for ${MAX_VALUE_OCTETS}`, field);
}

export const rawTlv: Field<RawTlv> = {
  read(reader) {
    const head = reader.uint(2);
    const value = reader.bytes(reader.uint(2));
    return { code: head & 0x3fff, unknownBit: head >= 0x8000, forwardBit: (head & 0x4000) !== 0, value };
  },
  write(writer, raw) {
    const { code, unknownBit = false, forwardBit = false, value } = checkObject(raw);
    const flags =
      (checkFlag(unknownBit, 'unknownBit') ? 0x8000 : 0) | (checkFlag(forwardBit, 'forwardBit') ? 0x4000 : 0);
    writer.uint(2, checkInteger(code, 0x3fff, 'code') | flags);
    writer.uint(2, fitting(checkBytes(value, 'value'), 'value').length).bytes(value);
  },
  sample: (random) => ({
    code: Math.floor(random() * 0x4000),
    unknownBit: random() < 0.5,
    forwardBit: false,
    value: new Uint8Array(Math.floor(random() * 8)),
  }),
};

export const rawTlvs: Field<readonly RawTlv[]> = list(rawTlv);

export const splitTlvs = (bytes: Uint8Array): RawTlv[] => decode(rawTlvs, bytes) as RawTlv[];

/** It counts what is no TLV as empty, which leaves the refusal to the writer. */
export function tlvOctets(tlvs: readonly RawTlv[]): number {
  let octets = 0;
  if (Array.isArray(tlvs)) for (const each of tlvs) octets += TLV_HEADER_OCTETS + (each?.value?.length ?? 0);
  return octets;
}

export function joinTlvs(tlvs: readonly RawTlv[]): Uint8Array {
  const writer = new Writer(tlvOctets(tlvs));
  rawTlvs.write(writer, tlvs);
  return writer.finish();
}

/** A declared TLV. As a field of another layout it is a sub-TLV, header included. */
export interface Tlv<T> extends Field<T> {
  readonly code: number;
  readonly name: string;
  of(fields: T): RawTlv;
  parse(raw: RawTlv): T;
  /** Decodes the first TLV of this type in a list. */
  find(tlvs: readonly RawTlv[]): T | undefined;
}

export function tlv<L extends Layout>(
  code: number,
  name: string,
  layout: L,
  { unknownBit = false, forwardBit = false }: { unknownBit?: boolean; forwardBit?: boolean } = {},
): Tlv<LayoutFields<L>> {
  type T = LayoutFields<L>;
  const body = struct(layout);
  const of = (fields: T): RawTlv => {
    try {
      return { code, unknownBit, forwardBit, value: fitting(encode(body, fields)) };
    } catch (error) {
      throw BadValue.in(name, error);
    }
  };
  const parse = (raw: RawTlv): T => {
    if (raw.code !== code) throw new Malformed('value', `TLV 0x${raw.code.toString(16)} stands where ${name} must`);
    return decodeNamed(name, body, raw.value);
  };
  return {
    code,
    name,
    of,
    parse,
    find(tlvs) {
      const raw = tlvs.find((each) => each.code === code);
      return raw && parse(raw);
    },
    read: (reader) => parse(rawTlv.read(reader)),
    write: (writer, fields) => rawTlv.write(writer, of(fields)),
    sample: (random: Random) => body.sample(random),
  };
}
