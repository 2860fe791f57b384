import {
  BadValue,
  bits,
  checkInteger,
  checkObject,
  decode,
  encode,
  flag,
  float32,
  inField,
  ipv4,
  ipv6,
  list,
  Malformed,
  named,
  noneOf,
  octets,
  reserved,
  sized,
  struct,
  text,
  u16,
  u32,
  u8,
  type Field,
  type Fields,
  type Hex,
  type Random,
  type Reader,
  type Writer,
} from '@belay/wire';

/** A Link_Id or an Interface_Id: a number if it is unnumbered, and otherwise an IPv4 or IPv6 address. */
export type Id = number | string;

const FAMILIES = ['IPv4', 'IPv6', 'unnumbered'] as const;
const ID_FIELDS = [ipv4, ipv6, u32] as Field<Id>[];
const familyIndex = (id: Id): number => (typeof id !== 'string' ? 2 : id.includes(':') ? 1 : 0);
export const familyOf = (id: Id): string => FAMILIES[familyIndex(id)] as string;
/** The zero id of the same family, which stands for a whole TE link (13.13) or for all TE links (12.5.1). */
export const zeroLike = (id: Id): Id => ['0.0.0.0', '::', 0][familyIndex(id)] as Id;

/** An object of RFC 4204, 13, in each of its C-Types. */
export interface LmpObject<Value> {
  name: string;
  class: number;
  bodies: ReadonlyMap<number, Field<Value>>;
  cTypeOf(value: Value): number;
  /** Whether the value has `negotiable`, the N bit. Other objects are sent with N=0, and their N is ignored. */
  hasNegotiable?: boolean;
}

const plain = <Value>(name: string, objectClass: number, cType: number, body: Field<Value>): LmpObject<Value> => ({
  name,
  class: objectClass,
  bodies: new Map([[cType, body]]),
  cTypeOf: () => cType,
});

/** An object with a C-Type for each family of ids. `cTypes` lists those for IPv4, IPv6 and unnumbered. */
const byFamily = <Value>(
  name: string,
  objectClass: number,
  cTypes: readonly number[],
  body: (id: Field<Id>) => Field<Value>,
  idOf: (value: Value) => Id | undefined,
): LmpObject<Value> => ({
  name,
  class: objectClass,
  bodies: new Map(ID_FIELDS.map((id, index) => [cTypes[index] as number, body(id)])),
  cTypeOf(value) {
    try {
      return cTypes[familyIndex(idOf(value) ?? 0)] as number;
    } catch {
      // The value has the wrong shape. Any of the bodies refuses it, and names the field.
      return cTypes[familyIndex(0)] as number;
    }
  },
});

const identifier = (name: string, objectClass: number, cTypes: number[]): LmpObject<Id> =>
  byFamily<Id>(
    name,
    objectClass,
    cTypes,
    (id) => id,
    (id) => id,
  );

const negotiable = <Value>(object: LmpObject<Value>) =>
  ({ ...object, hasNegotiable: true }) as unknown as LmpObject<Value & { negotiable: boolean }>;

/** The Interface Switching Type subobject (RFC 4204, 13.12.1.1). Bandwidths are in bytes a second. */
const switching = struct({ switchingType: u8, encodingType: u8, minBandwidth: float32, maxBandwidth: float32 });
/** The Wavelength subobject (RFC 4204, 13.12.1.2). */
const wavelength = struct({ reserved: reserved(16), wavelength: u32 });

export type Subobject =
  | ({ type: 'switching' } & Fields<typeof switching>)
  | ({ type: 'wavelength' } & Fields<typeof wavelength>)
  | { type: 'unknown'; code: number; contents: Hex };

function unknownSubobject(value: Subobject & { type: 'unknown' }): [code: number, contents: Uint8Array] {
  if (value.type !== 'unknown') throw noneOf(value.type, ['switching', 'wavelength', 'unknown'], 'type');
  const contents = inField('contents', () => encode(octets(), value.contents));
  if (contents.length % 4 !== 2 || contents.length > 250)
    throw BadValue.of(value.contents, '2, 6, 10 and so on up to 250 octets', 'contents');
  return [checkInteger(value.code, 0xff, 'code'), contents];
}

const subobject: Field<Subobject> = {
  read(reader) {
    const [code, length] = [reader.uint(1), reader.uint(1)];
    if (length < 4 || length % 4 !== 0) throw new Malformed('length', `a subobject has length ${length}`);
    const contents = reader.bytes(length - 2);
    if (code === 1) return { type: 'switching', ...decode(switching, contents) };
    if (code === 2) return { type: 'wavelength', ...decode(wavelength, contents) };
    return { type: 'unknown', code, contents: decode(octets(), contents) };
  },
  write(writer, value) {
    checkObject(value);
    const [code, contents] =
      value.type === 'switching'
        ? [1, encode(switching, value)]
        : value.type === 'wavelength'
          ? [2, encode(wavelength, value)]
          : unknownSubobject(value);
    writer
      .uint(1, code)
      .uint(1, contents.length + 2)
      .bytes(contents);
  },
  sample: (random: Random) =>
    random() < 0.5
      ? { type: 'switching', ...switching.sample(random) }
      : { type: 'wavelength', ...wavelength.sample(random) },
};

const teLink = (id: Field<Id>) =>
  struct({
    unused: reserved(6),
    verification: flag,
    faultManagement: flag,
    reserved: reserved(24),
    localId: id,
    remoteId: id,
  });

const dataLink = (id: Field<Id>) =>
  struct({
    unused: reserved(5),
    failed: flag,
    allocated: flag,
    port: flag,
    reserved: reserved(24),
    localId: id,
    remoteId: id,
    subobjects: list(subobject),
  });

const channelStatus = (id: Field<Id>) =>
  list(struct({ id, active: flag, transmit: flag, status: named(bits(30), { ok: 1, degrade: 2, fail: 3 }) }));

const beginVerify = struct({
  unused: reserved(14),
  ports: flag,
  allLinks: flag,
  verifyIntervalMs: u16,
  dataLinkCount: u32,
  encodingType: u8,
  reserved: reserved(8),
  transportMechanisms: u16,
  transmissionRate: float32,
  wavelength: u32,
});

/** A field that is followed by zeros up to a multiple of four octets. */
const padded = <Value>(field: Field<Value>): Field<Value> => ({
  read(reader: Reader) {
    const before = reader.remaining;
    const value = field.read(reader);
    reader.bytes((reader.remaining - before) & 3);
    return value;
  },
  write(writer: Writer, value) {
    const bytes = encode(field, value);
    writer.bytes(bytes).zeros((-bytes.length & 3) * 8);
  },
  sample: field.sample,
});

/** RFC 4207, 4.1.1.1. */
const trace = padded(struct({ traceType: u16, message: sized(2, octets()) }));

export const MAX_REASON_OCTETS = 200;

/** For each reason, the data links that are worked on. The zero id stands for the TE link itself. */
const plannedWork = (id: Field<Id>) =>
  list(struct({ reason: padded(sized(4, text(MAX_REASON_OCTETS))), ids: sized(4, list(id)) }));

/** The objects of RFC 4204, 13, and of RFC 4207, under the names that they have in a decoded message. */
export const lmpObjects = {
  localCcId: plain('LOCAL_CCID', 1, 1, u32),
  remoteCcId: plain('REMOTE_CCID', 1, 2, u32),
  localNodeId: plain('LOCAL_NODE_ID', 2, 1, ipv4),
  remoteNodeId: plain('REMOTE_NODE_ID', 2, 2, ipv4),
  localLinkId: identifier('LOCAL_LINK_ID', 3, [1, 3, 5]),
  remoteLinkId: identifier('REMOTE_LINK_ID', 3, [2, 4, 6]),
  localInterfaceId: identifier('LOCAL_INTERFACE_ID', 4, [1, 3, 5]),
  remoteInterfaceId: identifier('REMOTE_INTERFACE_ID', 4, [2, 4, 6]),
  messageId: plain('MESSAGE_ID', 5, 1, u32),
  messageIdAck: plain('MESSAGE_ID_ACK', 5, 2, u32),
  helloConfig: negotiable(plain('CONFIG', 6, 1, struct({ helloIntervalMs: u16, helloDeadIntervalMs: u16 }))),
  /** RFC 6898, 3.1: S, D and C are the first three bits. */
  behaviorConfig: negotiable(plain('CONFIG', 6, 3, struct({ flags: { ...octets(), sample: octets(4).sample } }))),
  hello: plain('HELLO', 7, 1, struct({ txSeqNum: u32, rcvSeqNum: u32 })),
  beginVerify: negotiable(plain('BEGIN_VERIFY', 8, 1, beginVerify)),
  beginVerifyAck: plain('BEGIN_VERIFY_ACK', 9, 1, struct({ verifyDeadIntervalMs: u16, transportResponse: u16 })),
  verifyId: plain('VERIFY_ID', 10, 1, u32),
  teLink: negotiable(byFamily('TE_LINK', 11, [1, 2, 3], teLink, ({ localId }) => localId)),
  dataLinks: negotiable(byFamily('DATA_LINK', 12, [1, 2, 3], dataLink, ({ localId }) => localId)),
  channelStatus: byFamily('CHANNEL_STATUS', 13, [1, 2, 3], channelStatus, (entries) => entries[0]?.id),
  channelStatusRequest: byFamily('CHANNEL_STATUS_REQUEST', 14, [1, 2, 3], list, (ids) => ids[0]),
  beginVerifyError: plain('ERROR_CODE', 20, 1, u32),
  linkSummaryError: plain('ERROR_CODE', 20, 2, u32),
  traceError: plain('ERROR_CODE', 20, 3, u32),
  trace: plain('TRACE', 21, 1, trace),
  traceRequest: plain('TRACE_REQ', 22, 1, struct({ traceType: u16, reserved: reserved(16) })),
  /** Belay's own, in a class for Private Use (RFC 4204, 16). */
  plannedWork: byFamily(
    'PLANNED_WORK',
    251,
    [1, 2, 3],
    plannedWork,
    (entries) => entries.find(({ ids }) => ids.length > 0)?.ids[0],
  ),
} as const;

export type ObjectName = keyof typeof lmpObjects;
export type ObjectValue<Name extends ObjectName> =
  (typeof lmpObjects)[Name] extends LmpObject<infer Value> ? Value : never;

/** 13.8: the Test message travels in the payload, as an IP packet. */
export const PAYLOAD_TRANSPORT = 0x8000;

/** The bits of ERROR_CODE (RFC 4204, 13.15). */
export const VerifyError = {
  'verification is not supported': 0x01,
  'unwilling to verify': 0x02,
  'unsupported transport mechanism': 0x04,
  'Link_Id configuration error': 0x08,
  'unknown C-Type': 0x10,
} as const;

export const SummaryError = {
  'unacceptable parameters': 0x01,
  'renegotiate parameters': 0x02,
  'invalid TE_LINK': 0x04,
  'invalid DATA_LINK': 0x08,
  'unknown TE_LINK C-Type': 0x10,
  'unknown DATA_LINK C-Type': 0x20,
} as const;

/** RFC 4207, 4.1.3.1. */
export const TraceError = { 'unsupported trace type': 0x01, 'invalid trace message': 0x02 } as const;

export const errorText = (errors: Record<string, number>, code: number): string =>
  Object.keys(errors)
    .filter((name) => code & (errors[name] as number))
    .join(', ') || `error ${code}`;
