import { BadValue, checkFlag, checkList, checkObject, noneOf } from './bad-value';
import { fromHex, toHex, type Hex } from './hex';
import { Malformed, Reader } from './reader';
import { Writer } from './writer';

/** Gives numbers in [0, 1). */
export type Random = () => number;

/**
 * One declaration of a layout: its decoder, its encoder and a generator of valid values. Values are plain JSON.
 * A `write` checks its value, and throws `BadValue`.
 */
export interface Field<T> {
  read(reader: Reader): T;
  write(writer: Writer, value: T): void;
  sample(random: Random): T;
}

export type Layout = Record<string, Field<unknown>>;
export type Fields<F> = F extends { sample(random: Random): infer T } ? T : never;
export type LayoutFields<L extends Layout> = {
  [Name in keyof L as Fields<L[Name]> extends undefined ? never : Name]: Fields<L[Name]>;
};

const below = (random: Random, limit: number): number => Math.floor(random() * limit);

export const uint = (octets: number): Field<number> => ({
  read: (reader) => reader.uint(octets),
  write: (writer, value) => writer.uint(octets, value),
  sample: (random) => below(random, 256 ** octets),
});
export const u8: Field<number> = uint(1);
export const u16: Field<number> = uint(2);
export const u32: Field<number> = uint(4);

/** A field of up to 32 bits, which need not start or end on an octet boundary. */
export const bits = (count: number): Field<number> => ({
  read: (reader) => reader.bits(count),
  write: (writer, value) => writer.bits(count, value),
  sample: (random) => below(random, 2 ** count),
});

/** A field with the bytes of `field`, whose value is converted by `to` and `from`. */
export const mapped = <From, To>(field: Field<From>, to: (from: From) => To, from: (to: To) => From): Field<To> => ({
  read: (reader) => to(field.read(reader)),
  write: (writer, value) => field.write(writer, from(value)),
  sample: (random) => to(field.sample(random)),
});

export const flag: Field<boolean> = mapped(bits(1), Boolean, (value) => (checkFlag(value) ? 1 : 0));

const RESERVED = new WeakSet<object>();

/** Bits that are sent as zero, ignored on receipt and absent from the decoded value. */
export function reserved(bitCount: number): Field<undefined> {
  const field: Field<undefined> = {
    read: (reader) => void (bitCount % 8 === 0 && bitCount > 32 ? reader.bytes(bitCount / 8) : reader.bits(bitCount)),
    write: (writer) => writer.zeros(bitCount),
    sample: () => undefined,
  };
  RESERVED.add(field);
  return field;
}

/** A code point, decoded to its name. A code that has no name is malformed. */
export function named<const Name extends string>(field: Field<number>, codes: Record<Name, number>): Field<Name> {
  const all = Object.keys(codes) as Name[];
  const byName = new Map(all.map((name) => [name, codes[name]]));
  const names = new Map(all.map((name) => [codes[name], name]));
  return {
    read(reader) {
      const code = field.read(reader);
      const name = names.get(code);
      if (name === undefined) throw new Malformed('value', `${code} is none of ${all.join(', ')}`);
      return name;
    },
    write(writer, name) {
      const code = byName.get(name);
      if (code === undefined) throw noneOf(name, all);
      field.write(writer, code);
    },
    sample: (random) => all[below(random, all.length)] as Name,
  };
}

/** A fixed number of octets, or all that remain. */
export const octets = (length?: number): Field<Hex> => ({
  read: (reader) => toHex(reader.bytes(length)),
  write(writer, value) {
    const bytes = fromHex(value);
    if (length !== undefined && bytes.length !== length) throw BadValue.of(value, `${length} octets in hexadecimal`);
    writer.bytes(bytes);
  },
  sample: (random) => toHex(Uint8Array.from({ length: length ?? below(random, 16) }, () => below(random, 256))),
});

const U64_LIMIT = 2n ** 64n;

/** A number is taken too, unless it is so large that it may have been rounded. */
function hexOfU64(value: unknown): Hex {
  const isExact = typeof value === 'string' || typeof value === 'bigint' || Number.isSafeInteger(value);
  const integer = isExact && /^\d{1,20}$/.test(String(value)) ? BigInt(value as string) : U64_LIMIT;
  if (integer >= U64_LIMIT) throw BadValue.of(value, `a decimal string from "0" to "${U64_LIMIT - 1n}"`);
  return integer.toString(16).padStart(16, '0');
}

/** A 64-bit integer as a decimal string, since JSON has no integers that wide. */
export const u64: Field<`${bigint}`> = mapped(octets(8), (hex): `${bigint}` => `${BigInt(`0x${hex}`)}`, hexOfU64);

export const float32: Field<number> = {
  read: (reader) => new Float32Array(Uint32Array.of(reader.uint(4)).buffer)[0] as number,
  write(writer, value) {
    // NaN and the infinities pass: a neighbour may send them, and a Nack echoes what it sent.
    if (typeof value !== 'number' || Number.isFinite(value) !== Number.isFinite(Math.fround(value)))
      throw BadValue.of(value, 'a number that fits a 32-bit float');
    writer.uint(4, new Uint32Array(Float32Array.of(value).buffer)[0] as number);
  },
  sample: (random) => Math.fround(random() * 1e10),
};

/** The longest start of `value` that takes at most `maxOctets` in UTF-8, cut between characters. */
export function truncateUtf8(value: string, maxOctets: number): string {
  if (value.length * 3 <= maxOctets) return value;
  return value.slice(0, utf8.encodeInto(value, new Uint8Array(maxOctets)).read);
}

const utf8 = new TextEncoder();
const fromUtf8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** UTF-8 in all the octets that remain. Longer text is refused when sent and malformed when received. */
export const text = (maxOctets: number): Field<string> => ({
  read(reader) {
    if (reader.remaining > maxOctets) {
      throw new Malformed('length', `a name of ${reader.remaining} octets is longer than ${maxOctets}`);
    }
    return fromUtf8.decode(reader.bytes());
  },
  write(writer, value) {
    const bytes = typeof value === 'string' ? utf8.encode(value) : undefined;
    if (!bytes || bytes.length > maxOctets) throw BadValue.of(value, `text of at most ${maxOctets} octets in UTF-8`);
    writer.bytes(bytes);
  },
  sample: (random) => truncateUtf8('pé-€'.repeat(below(random, 8)), maxOctets),
});

/** A field that is preceded by its length in octets. */
export const sized = <T>(lengthOctets: number, field: Field<T>): Field<T> => ({
  read: (reader) => decode(field, reader.bytes(reader.uint(lengthOctets))),
  write: (writer, value) => writer.sized(lengthOctets, () => field.write(writer, value)),
  sample: (random) => field.sample(random),
});

/** A field that repeats until the octets run out. */
export const list = <T>(field: Field<T>): Field<T[]> => ({
  read(reader) {
    const values: T[] = [];
    while (reader.remaining > 0) values.push(field.read(reader));
    return values;
  },
  write(writer, values) {
    const { length } = checkList(values);
    let index = 0;
    try {
      for (; index < length; index++) field.write(writer, values[index] as T);
    } catch (error) {
      throw BadValue.under(index, error);
    }
  },
  sample: (random) => Array.from({ length: below(random, 4) }, () => field.sample(random)),
});

/**
 * A sequence of named fields. Its reader and writer are compiled from the names, which come only from code. One loop
 * shared by all layouts is several times slower: V8 can specialise neither its calls nor the objects that it builds.
 */
export function struct<L extends Layout>(layout: L): Field<LayoutFields<L>> {
  const fields = Object.values(layout);
  const keys = Object.keys(layout).map((name) => JSON.stringify(name));
  const each = (code: (index: number) => string): string => keys.map((_, index) => code(index)).join('');
  const result = `{${each((index) => (RESERVED.has(fields[index] as object) ? '' : `${keys[index]}: v${index},`))}}`;
  const gather = (method: string): string =>
    `${method}(from) {${each((index) => `const v${index} = f${index}.${method}(from);`)} return ${result};}`;
  const writes = each((index) => `key = ${keys[index]}; f${index}.write(writer, value[${keys[index]}]);`);
  const write = `write(writer, value) {check(value); let key; try {${writes}} catch (error) {throw under(key, error);}}`;
  const compile = new Function(
    'check',
    'under',
    ...keys.map((_, index) => `f${index}`),
    `return {${gather('read')}, ${gather('sample')}, ${write}};`,
  );
  return compile(checkObject, BadValue.under, ...fields) as Field<LayoutFields<L>>;
}

/** Decodes `bytes` whole: octets left over are malformed. */
export function decode<T>(field: Field<T>, bytes: Uint8Array): T {
  const reader = new Reader(bytes);
  const value = field.read(reader);
  if (reader.remaining > 0) throw new Malformed('length', `${reader.remaining} octets too long`);
  return value;
}

/** Like `decode`, with `name` at the start of any error's message. */
export function decodeNamed<T>(name: string, field: Field<T>, bytes: Uint8Array): T {
  try {
    return decode(field, bytes);
  } catch (error) {
    throw error instanceof Malformed ? new Malformed(error.fault, `${name}: ${error.message}`) : error;
  }
}

export function encode<T>(field: Field<T>, value: T): Uint8Array {
  const writer = new Writer();
  field.write(writer, value);
  return writer.finish();
}
