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

export const rawTlv: Field<RawTlv> = {
  read(reader) {
    const head = reader.uint(2);
    const value = reader.bytes(reader.uint(2));
    return { code: head & 0x3fff, unknownBit: head >= 0x8000, forwardBit: (head & 0x4000) !== 0, value };
  },
  write: (writer, { code, unknownBit, forwardBit, value }) =>
    writer
      .uint(2, code | (unknownBit ? 0x8000 : 0) | (forwardBit ? 0x4000 : 0))
      .uint(2, value.length)
      .bytes(value),
  sample: (random) => ({
    code: Math.floor(random() * 0x4000),
    unknownBit: random() < 0.5,
    forwardBit: false,
    value: new Uint8Array(Math.floor(random() * 8)),
  }),
};

const rawTlvs = list(rawTlv);

export const splitTlvs = (bytes: Uint8Array): RawTlv[] => decode(rawTlvs, bytes);

export function joinTlvs(tlvs: readonly RawTlv[]): Uint8Array {
  const writer = new Writer(tlvs.reduce((length, { value }) => length + TLV_HEADER_OCTETS + value.length, 0));
  for (const each of tlvs) rawTlv.write(writer, each);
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
  const of = (fields: T): RawTlv => ({ code, unknownBit, forwardBit, value: encode(body, fields) });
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
