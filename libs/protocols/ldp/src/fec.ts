import { BadValue, checkInteger, checkList, checkObject, inField, noneOf, type Writer } from '@belay/wire';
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
  write(writer, parameter) {
    const { id, value } = checkObject(parameter);
    writer.uint(1, checkInteger(id, 0xff, 'id'));
    inField('value', () => writer.sized(1, () => writer.bytes(fromHex(value)), 2));
  },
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
const unknownElement = struct({ code: u8, rest: octets() });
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

function writePrefix(writer: Writer, { family, prefix, length }: FecElement & { type: 'prefix' }): void {
  const known = ADDRESS_FAMILIES[checkInteger(family, 0xffff, 'family')];
  const bytes = inField('prefix', () => (known ? encode(known.field, prefix) : fromHex(prefix)));
  const sent = Math.ceil(checkInteger(length, Math.min(0xff, bytes.length * 8), 'length') / 8);
  if (bytes.subarray(sent).some(Boolean)) throw BadValue.of(prefix, `a prefix of ${length} bits`, 'prefix');
  writer.uint(2, family).uint(1, length).bytes(bytes.subarray(0, sent));
}

const GROUP_ID_OCTETS = 4;

function writePwid(writer: Writer, element: PwidFec): void {
  const { groupId, pwId, parameters } = element;
  pwHead.write(writer, element);
  checkInteger(groupId, 0xffff_ffff, 'groupId');
  if (pwId === undefined) {
    if (parameters !== undefined && checkList(parameters, 'parameters').length > 0)
      throw new BadValue('is missing, and only an element that has one carries parameters', 'pwId');
    return void writer.uint(1, 0).uint(4, groupId);
  }
  try {
    // The PW Info Length leaves out the Group ID that follows it.
    writer.sized(1, () => pwInfo.write(writer.uint(4, groupId), { pwId, parameters }), -GROUP_ID_OCTETS);
  } catch (error) {
    throw error instanceof BadValue && error.field === '' ? BadValue.under('parameters', error) : error;
  }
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
    checkObject(element);
    switch (element.type) {
      case 'unknown':
        return unknownElement.write(writer, element);
      case 'wildcard':
        return writer.uint(1, FecType.wildcard);
      case 'prefix':
        return writePrefix(writer.uint(1, FecType.prefix), element);
      case 'typed-wildcard':
        return typedWildcard.write(writer.uint(1, FecType['typed-wildcard']), element);
      case 'pwid':
        return writePwid(writer.uint(1, FecType.pwid), element);
      case 'generalized': {
        const { identifiers } = element;
        pwHead.write(writer.uint(1, FecType.generalized), element);
        return inField('identifiers', () =>
          writer.sized(1, () => identifiers === undefined || attachmentIdentifiers.write(writer, identifiers)),
        );
      }
      default:
        throw noneOf((element as FecElement).type, [...Object.keys(FecType), 'unknown'], 'type');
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
