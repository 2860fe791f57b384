import { BadValue, checkFlag, checkInteger, checkList, checkObject, inField, noneOf } from '@belay/wire';
import { decodeNamed, fromHex, Malformed, Reader, toHex, Writer, type Hex, type Random } from '@belay/wire';
import { lmpObjects, type LmpObject, type ObjectName, type ObjectValue } from './objects';

export const LMP_PORT = 701;
const VERSION = 1;
const COMMON_HEADER_OCTETS = 8;
const OBJECT_HEADER_OCTETS = 4;

/** An object in a message. `?` is optional. `*` is required, but an unknown C-Type is left for a Nack to answer. */
type Slot = ObjectName | `${ObjectName}${'?' | '*'}`;

const CONFIG_ANSWER = ['localCcId', 'localNodeId', 'remoteCcId', 'messageIdAck', 'remoteNodeId'] as const;

/** RFC 4204, 12, RFC 6898, 2.1, and RFC 4207, 4: each message's objects in order. Msg Type counts these from 1. */
export const lmpMessages = {
  Config: ['localCcId', 'messageId', 'localNodeId', 'helloConfig*', 'behaviorConfig?'],
  ConfigAck: [...CONFIG_ANSWER, 'helloConfig?', 'behaviorConfig?'],
  ConfigNack: [...CONFIG_ANSWER, 'helloConfig*', 'behaviorConfig?'],
  Hello: ['localCcId', 'hello'],
  BeginVerify: ['localLinkId', 'messageId', 'remoteLinkId?', 'beginVerify*'],
  BeginVerifyAck: ['localLinkId?', 'messageIdAck', 'beginVerifyAck', 'verifyId'],
  BeginVerifyNack: ['localLinkId?', 'messageIdAck', 'beginVerifyError'],
  EndVerify: ['messageId', 'verifyId'],
  EndVerifyAck: ['messageIdAck', 'verifyId'],
  Test: ['localInterfaceId', 'verifyId'],
  TestStatusSuccess: ['localLinkId', 'messageId', 'localInterfaceId', 'remoteInterfaceId', 'verifyId'],
  TestStatusFailure: ['messageId', 'verifyId'],
  TestStatusAck: ['messageIdAck', 'verifyId'],
  LinkSummary: ['messageId', 'teLink*', 'dataLinks*'],
  LinkSummaryAck: ['messageIdAck'],
  LinkSummaryNack: ['messageIdAck', 'linkSummaryError', 'dataLinks?'],
  ChannelStatus: ['localLinkId', 'messageId', 'channelStatus'],
  ChannelStatusAck: ['messageIdAck'],
  ChannelStatusRequest: ['localLinkId', 'messageId', 'channelStatusRequest?'],
  ChannelStatusResponse: ['messageIdAck', 'channelStatus'],
  TraceMonitor: ['messageId', 'localInterfaceId', 'trace'],
  TraceMonitorAck: ['messageIdAck'],
  TraceMonitorNack: ['messageIdAck', 'traceError'],
  TraceMismatch: ['messageId', 'localInterfaceId'],
  TraceMismatchAck: ['messageIdAck'],
  TraceReq: ['messageId', 'localInterfaceId', 'traceRequest'],
  TraceReport: ['messageIdAck', 'trace'],
  TraceReqNack: ['messageIdAck', 'traceError'],
  InsertTrace: ['messageId', 'localInterfaceId', 'trace'],
  InsertTraceAck: ['messageIdAck'],
  InsertTraceNack: ['messageIdAck', 'traceError'],
  PlannedWork: ['localLinkId', 'messageId', 'plannedWork'],
  PlannedWorkAck: ['messageIdAck'],
} as const satisfies Record<string, readonly Slot[]>;

export type MessageType = keyof typeof lmpMessages;

/** An object whose class or C-Type is not known. */
export interface UnknownObject {
  class: number;
  cType: number;
  negotiable: boolean;
  contents: Hex;
}

type Slots<Type extends MessageType> = (typeof lmpMessages)[Type][number];
type Optional<Each> = Each extends `${infer Name extends ObjectName}${'?' | '*'}` ? Name : never;
type Held<Name extends ObjectName> = Name extends 'dataLinks' ? ObjectValue<Name>[] : ObjectValue<Name>;

/** A decoded message: plain JSON, with a field for each object. */
export type Message<Type extends MessageType = MessageType> = Type extends MessageType
  ? { type: Type; controlChannelDown?: boolean; restart?: boolean; unknown?: UnknownObject[] } & {
      [Name in Slots<Type> & ObjectName]: Held<Name>;
    } & { [Name in Optional<Slots<Type>>]?: Held<Name> }
  : never;

const TYPES = Object.keys(lmpMessages) as MessageType[];
/** Belay's own messages, with Msg Types for Private Use (RFC 4204, 16). */
const PRIVATE_CODES: Partial<Record<MessageType, number>> = { PlannedWork: 251, PlannedWorkAck: 252 };
const CODES = new Map(TYPES.map((type, index) => [type, PRIVATE_CODES[type] ?? index + 1]));
const TYPE_OF_CODE = new Map(Array.from(CODES, ([type, code]) => [code, type]));
const objects = lmpObjects as Record<ObjectName, LmpObject<unknown>>;
const nameOf = (slot: Slot): ObjectName => slot.replace(/[?*]/, '') as ObjectName;
const NAMES = new Map(TYPES.map((type) => [type, lmpMessages[type].map(nameOf)]));
const BY_CODE = new Map(
  (Object.keys(objects) as ObjectName[]).flatMap((name) =>
    Array.from(objects[name].bodies, ([cType, body]) => [objects[name].class * 256 + cType, { name, body }] as const),
  ),
);

/** The name of a Msg Type, for a message that does not decode. */
export const messageTypeOf = (bytes: Uint8Array): MessageType | undefined => TYPE_OF_CODE.get(bytes[3] ?? 0);

/** The Message_Id of a message, of which the start is enough. That of a Config is left out: each channel numbers its own. */
export function messageIdOf(start: Uint8Array): number | undefined {
  const view = new DataView(start.buffer, start.byteOffset, start.length);
  const { class: wanted } = objects.messageId;
  for (let at = COMMON_HEADER_OCTETS; messageTypeOf(start) !== 'Config' && at + 8 <= start.length;) {
    if (start[at + 1] === wanted) return (view.getUint8(at) & 0x7f) === 1 ? view.getUint32(at + 4) : undefined;
    at += Math.max(OBJECT_HEADER_OCTETS, view.getUint16(at + 2));
  }
  return undefined;
}

function writeObject(writer: Writer, head: Omit<UnknownObject, 'contents'>, write: () => void): void {
  const { negotiable = false } = head;
  writer
    .uint(1, (checkFlag(negotiable, 'negotiable') ? 0x80 : 0) | checkInteger(head.cType, 0x7f, 'cType'))
    .uint(1, checkInteger(head.class, 0xff, 'class'))
    .sized(2, write, OBJECT_HEADER_OCTETS);
}

function writeKnown(writer: Writer, object: LmpObject<unknown>, value: unknown): void {
  const cType = object.cTypeOf(value);
  const negotiable = object.hasNegotiable ? checkObject(value as UnknownObject).negotiable : false;
  writeObject(writer, { class: object.class, cType, negotiable }, () => object.bodies.get(cType)?.write(writer, value));
}

function writeEach<Item>(key: string, items: Item[], write: (item: Item) => void): void {
  inField(key, () => checkList(items).forEach((item, index) => inField(index, () => write(item))));
}

/** Whether a message may be without the object of this slot. */
function mayLack(message: Message, slot: Slot): boolean {
  if (!slot.endsWith('*')) return slot.endsWith('?');
  const { class: wanted } = objects[nameOf(slot)];
  const standsIn = (name: ObjectName): boolean =>
    objects[name].class === wanted && Reflect.get(message, name) !== undefined;
  return Boolean(NAMES.get(message.type)?.some(standsIn) || message.unknown?.some((each) => each?.class === wanted));
}

function writeObjects(writer: Writer, message: Message): void {
  const unknown = checkList(message.unknown ?? [], 'unknown');
  (NAMES.get(message.type) as ObjectName[]).forEach((name, index) => {
    const held: unknown = Reflect.get(message, name);
    if (held === undefined) {
      if (!mayLack(message, lmpMessages[message.type][index] as Slot)) throw new BadValue('is missing', name);
    } else if (name === 'dataLinks')
      writeEach(name, held as unknown[], (each) => writeKnown(writer, objects[name], each));
    else inField(name, () => writeKnown(writer, objects[name], held));
  });
  writeEach('unknown', unknown, (each) =>
    writeObject(writer, checkObject(each), () => writer.bytes(inField('contents', () => fromHex(each.contents)))),
  );
}

export function encodeMessage(message: Message): Uint8Array {
  const { type, controlChannelDown = false, restart = false } = checkObject(message);
  const code = CODES.get(type);
  if (code === undefined) throw noneOf(type, TYPES, 'type');
  try {
    const flags =
      (checkFlag(controlChannelDown, 'controlChannelDown') ? 1 : 0) | (checkFlag(restart, 'restart') ? 2 : 0);
    const writer = new Writer()
      .uint(2, VERSION << 12)
      .uint(1, flags)
      .uint(1, code);
    return writer.sized(2, () => writeObjects(writer.zeros(16), message), 6).finish();
  } catch (error) {
    throw BadValue.in(type, error);
  }
}

/** Accepts objects in any order, and keeps the first of each kind (RFC 6898, 2.2). Throws only Malformed. */
export function decodeMessage(bytes: Uint8Array): Message {
  const reader = new Reader(bytes);
  const [version, flags, code, length] = [reader.uint(2) >> 12, reader.uint(1), reader.uint(1), reader.uint(2)];
  reader.uint(2);
  const type = messageTypeOf(bytes);
  if (version !== VERSION) throw new Malformed('value', `version ${version} is not ${VERSION}`);
  if (!type) throw new Malformed('value', `message type ${code} is unknown`);
  if (length !== bytes.length) throw new Malformed('length', `LMP Length is ${length} in ${bytes.length} octets`);
  const message: Record<string, unknown> = { type };
  if (flags & 1) message['controlChannelDown'] = true;
  if (flags & 2) message['restart'] = true;
  const classes = new Set<number>();
  const append = (key: string, value: unknown) => ((message[key] ??= []) as unknown[]).push(value);
  while (reader.remaining > 0) {
    const [first, objectClass, objectLength] = [reader.uint(1), reader.uint(1), reader.uint(2)];
    if (objectLength < OBJECT_HEADER_OCTETS) throw new Malformed('length', `an object has length ${objectLength}`);
    const contents = reader.bytes(objectLength - OBJECT_HEADER_OCTETS);
    const [negotiable, cType] = [first >= 0x80, first & 0x7f];
    const known = BY_CODE.get(objectClass * 256 + cType);
    classes.add(objectClass);
    if (!known) {
      append('unknown', { class: objectClass, cType, negotiable, contents: toHex(contents) });
      continue;
    }
    const value = decodeNamed(objects[known.name].name, known.body, contents);
    if (objects[known.name].hasNegotiable) (value as UnknownObject).negotiable = negotiable;
    if (known.name === 'dataLinks') append(known.name, value);
    else if (NAMES.get(type)?.includes(known.name)) message[known.name] ??= value;
  }
  for (const slot of lmpMessages[type]) {
    const object = objects[nameOf(slot)];
    const isThere = slot.endsWith('?') || (slot.endsWith('*') ? classes.has(object.class) : slot in message);
    if (!isThere) throw new Malformed('value', `${type} lacks ${object.name}`);
  }
  return message as Message;
}

/** A valid message, for fuzzers. */
export function sampleMessage(random: Random, type?: MessageType): Message {
  const pick = <Item>(items: readonly Item[]): Item => items[Math.floor(random() * items.length)] as Item;
  const chosen = type ?? pick(TYPES);
  const fields = (NAMES.get(chosen) as ObjectName[]).map((name) => {
    const sampled = pick([...objects[name].bodies.values()]).sample(random);
    const value = objects[name].hasNegotiable ? { ...(sampled as object), negotiable: random() < 0.5 } : sampled;
    return [name, name === 'dataLinks' ? [value] : value];
  });
  return { type: chosen, ...Object.fromEntries(fields) } as Message;
}
