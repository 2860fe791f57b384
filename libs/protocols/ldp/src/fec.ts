import { bits, decode, encode, flag, fromHex, ipv4, ipv6, list, Malformed, octets, Reader } from '@belay/wire';
import { sized, struct, toHex, u16, u32, u8, type Field, type Fields, type Hex } from '@belay/wire';

export const FecType = { wildcard: 0x01, prefix: 0x02, 'typed-wildcard': 0x05, pwid: 0x80, generalized: 0x81 } as const;

export const ADDRESS_FAMILIES: Record<number, { field: Field<string>; octets: number } | undefined> = {
  1: { field: ipv4, octets: 4 },
  2: { field: ipv6, octets: 16 },
};

/** An interface parameter sub-TLV (RFC 8077, 6.4). Its length counts its own header. */
export const interfaceParameter: Field<{ id: number; value: Hex }> = {
  read(reader) {
    const [id, length] = [reader.uint(1), reader.uint(1)];
    if (length < 2) throw new Malformed('length', `an interface parameter has length ${length}`);
    return { id, value: toHex(reader.bytes(length - 2)) };
  },
  write: (writer, { id, value }) => writer.uint(1, id).sized(1, () => writer.bytes(fromHex(value)), 2),
  sample: (random) => ({ id: u8.sample(random), value: octets(2).sample(random) }),
};
export type InterfaceParameter = Fields<typeof interfaceParameter>;

/** RFC 8077, 6.2.2: an AGI, SAII or TAII. */
const attachmentIdentifier = struct({ type: u8, value: sized(1, octets()) });
export const attachmentIdentifiers = struct({
  agi: attachmentIdentifier,
  saii: attachmentIdentifier,
  taii: attachmentIdentifier,
});
export type AttachmentIdentifiers = Fields<typeof attachmentIdentifiers>;

const pwHead = struct({ controlWord: flag, pwType: bits(15) });
const pwInfo = struct({ pwId: u32, parameters: list(interfaceParameter) });
const typedWildcard = struct({ fecType: u8, info: sized(1, octets()) });
type PwHead = Fields<typeof pwHead>;

/** Without `pwId`, the element stands for every pseudowire of its group (RFC 8077, 6.1). */
export type PwidFec = { type: 'pwid'; groupId: number; pwId?: number; parameters: InterfaceParameter[] } & PwHead;
/** Without `identifiers`, it stands for all pseudowires of the message's PW Group ID TLV (RFC 8077, 6.2.2). */
export type GeneralizedFec = { type: 'generalized'; identifiers?: AttachmentIdentifiers } & PwHead;

export type FecElement =
  | { type: 'wildcard' }
  /** `prefix` is hexadecimal in a family other than IPv4 and IPv6. */
  | { type: 'prefix'; family: number; prefix: string; length: number }
  /** RFC 5918. */
  | ({ type: 'typed-wildcard' } & Fields<typeof typedWildcard>)
  | PwidFec
  | GeneralizedFec
  /** Elements have no common length field, so an unknown one takes the rest of its TLV. */
  | { type: 'unknown'; code: number; rest: Hex };

const WILDCARD_TYPES: readonly number[] = [FecType.prefix, FecType.pwid, FecType.generalized];

/** False for an element that gets Unknown FEC (RFC 5036, 3.4.1.1; RFC 5918, 4). */
export const isDecodable = (element: FecElement): boolean =>
  element.type === 'typed-wildcard' ? WILDCARD_TYPES.includes(element.fecType) : element.type !== 'unknown';

function readPrefix(reader: Reader): FecElement {
  const [family, length] = [u16.read(reader), u8.read(reader)];
  const bytes = reader.bytes(Math.ceil(length / 8));
  const known = ADDRESS_FAMILIES[family];
  if (!known) return { type: 'prefix', family, prefix: toHex(bytes), length };
  if (bytes.length > known.octets) throw new Malformed('value', `a prefix of ${length} bits is too long`);
  const whole = new Uint8Array(known.octets);
  whole.set(bytes);
  return { type: 'prefix', family, prefix: decode(known.field, whole), length };
}

/** RFC 5036, 3.4.1. */
export const fecElement: Field<FecElement> = {
  read(reader) {
    const code = reader.uint(1);
    if (code === FecType.wildcard) return { type: 'wildcard' };
    if (code === FecType.prefix) return readPrefix(reader);
    if (code === FecType['typed-wildcard']) return { type: 'typed-wildcard', ...typedWildcard.read(reader) };
    if (code !== FecType.pwid && code !== FecType.generalized) {
      return { type: 'unknown', code, rest: toHex(reader.bytes()) };
    }
    const { controlWord, pwType } = pwHead.read(reader);
    const length = reader.uint(1);
    if (code === FecType.generalized) {
      const identifiers = length === 0 ? undefined : decode(attachmentIdentifiers, reader.bytes(length));
      return { type: 'generalized', controlWord, pwType, identifiers };
    }
    const groupId = reader.uint(4);
    const info = length === 0 ? { parameters: [] } : decode(pwInfo, reader.bytes(length));
    return { type: 'pwid', controlWord, pwType, groupId, ...info };
  },
  write(writer, element) {
    if (element.type === 'unknown') return writer.uint(1, element.code).bytes(fromHex(element.rest));
    writer.uint(1, FecType[element.type]);
    switch (element.type) {
      case 'prefix': {
        const known = ADDRESS_FAMILIES[element.family];
        const bytes = known ? encode(known.field, element.prefix) : fromHex(element.prefix);
        writer.uint(2, element.family).uint(1, element.length);
        return writer.bytes(bytes.subarray(0, Math.ceil(element.length / 8)));
      }
      case 'typed-wildcard':
        return typedWildcard.write(writer, element);
      case 'pwid': {
        const { pwId, parameters } = element;
        const length = parameters.reduce((sum, { value }) => sum + 2 + value.length / 2, 4);
        pwHead.write(writer, element);
        writer.uint(1, pwId === undefined ? 0 : length).uint(4, element.groupId);
        return pwId === undefined ? undefined : pwInfo.write(writer, { pwId, parameters });
      }
      case 'generalized':
        pwHead.write(writer, element);
        return writer.sized(1, () => element.identifiers && attachmentIdentifiers.write(writer, element.identifiers));
      case 'wildcard':
        return undefined;
    }
  },
  sample(random) {
    const head = pwHead.sample(random);
    const elements: FecElement[] = [
      { type: 'wildcard' },
      { type: 'prefix', family: 1, prefix: ipv4.sample(random), length: 32 },
      { type: 'typed-wildcard', ...typedWildcard.sample(random) },
      { type: 'pwid', ...head, groupId: u32.sample(random), ...pwInfo.sample(random) },
      { type: 'generalized', ...head, identifiers: attachmentIdentifiers.sample(random) },
    ];
    return elements[Math.floor(random() * elements.length)] as FecElement;
  },
};
