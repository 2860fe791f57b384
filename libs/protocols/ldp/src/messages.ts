import { BadValue, checkBytes, checkFlag, checkInteger, checkList, checkObject, inField, ipv4 } from '@belay/wire';
import { rawTlvs, Reader, splitTlvs, struct, tlvOctets, u16, Writer } from '@belay/wire';
import type { Fields, RawTlv, Tlv } from '@belay/wire';
import { LdpError } from './status';

export { tlvOctets };

export const LDP_VERSION = 1;
export const DEFAULT_MAX_PDU_LENGTH = 4096;
export const PDU_HEADER_OCTETS = 10;
export const MESSAGE_HEADER_OCTETS = 8;
/** The Version and PDU Length fields, which the length leaves out. */
const PDU_PREFIX_OCTETS = 4;
const MIN_PDU_LENGTH = 14;

/** RFC 5036, 3.7; RFC 5561, 4. */
export const MessageType = {
  Notification: 0x0001,
  Hello: 0x0100,
  Initialization: 0x0200,
  KeepAlive: 0x0201,
  Capability: 0x0202,
  Address: 0x0300,
  'Address Withdraw': 0x0301,
  'Label Mapping': 0x0400,
  'Label Request': 0x0401,
  'Label Withdraw': 0x0402,
  'Label Release': 0x0403,
  'Label Abort Request': 0x0404,
} as const;

const TYPE_NAMES = new Map<number, string>(Object.entries(MessageType).map(([name, type]) => [type, name]));
export const messageName = (type: number): string => TYPE_NAMES.get(type) ?? `message 0x${type.toString(16)}`;
export const isBaseMessage = (type: number): boolean => TYPE_NAMES.has(type);

/** RFC 5036, 2.2.2. */
export const ldpIdentifier = struct({ lsrId: ipv4, labelSpace: u16 });
export type LdpIdentifier = Fields<typeof ldpIdentifier>;

export const formatIdentifier = ({ lsrId, labelSpace }: LdpIdentifier): string => `${lsrId}:${labelSpace}`;
export const sameIdentifier = (a: LdpIdentifier, b: LdpIdentifier): boolean =>
  a.lsrId === b.lsrId && a.labelSpace === b.labelSpace;

/** RFC 5036, 3.5. */
export interface Message {
  type: number;
  id: number;
  unknownBit?: boolean;
  tlvs: readonly RawTlv[];
}

/** A message whose body is not yet split into TLVs, because the body of an unknown type need not be TLVs. */
export interface RawMessage extends Omit<Message, 'tlvs'> {
  body: Uint8Array;
}

/** RFC 5036, 3.1. */
export interface Pdu {
  sender: LdpIdentifier;
  messages: RawMessage[];
}

/** The size of the first PDU in `stream`, or undefined until all of it has come. A bad header throws at once. */
export function wholePduOctets(stream: Uint8Array, maxPduLength = 0xffff): number | undefined {
  if (checkBytes(stream, 'bytes').length < PDU_PREFIX_OCTETS) return undefined;
  const reader = new Reader(stream);
  const [version, length] = [reader.uint(2), reader.uint(2)];
  if (version !== LDP_VERSION) throw new LdpError('Bad Protocol Version', `a PDU has version ${version}`);
  if (length < MIN_PDU_LENGTH || length > maxPduLength) {
    throw new LdpError('Bad PDU Length', `a PDU's length is ${length}, not ${MIN_PDU_LENGTH} to ${maxPduLength}`);
  }
  return length <= reader.remaining ? length + PDU_PREFIX_OCTETS : undefined;
}

/** Decodes exactly one PDU. */
export function decodePdu(bytes: Uint8Array): Pdu {
  if (wholePduOctets(bytes) !== bytes.length) {
    throw new LdpError('Bad PDU Length', `${bytes.length} octets are not one whole PDU`);
  }
  const reader = new Reader(bytes.subarray(PDU_PREFIX_OCTETS));
  const sender = ldpIdentifier.read(reader);
  const messages: RawMessage[] = [];
  while (reader.remaining > 0) {
    if (reader.remaining < MESSAGE_HEADER_OCTETS) throw new LdpError('Bad Message Length', 'a message is cut short');
    const [head, length] = [reader.uint(2), reader.uint(2)];
    if (length < 4 || length > reader.remaining) {
      throw new LdpError('Bad Message Length', `a message's length is ${length}, not 4 to ${reader.remaining}`);
    }
    const id = reader.uint(4);
    messages.push({ type: head & 0x7fff, id, unknownBit: head >= 0x8000, body: reader.bytes(length - 4) });
  }
  return { sender, messages };
}

export const parseMessage = ({ type, id, unknownBit, body }: RawMessage): Message => ({
  type,
  id,
  unknownBit,
  tlvs: splitTlvs(body),
});

const messageOctets = (message: Message): number => MESSAGE_HEADER_OCTETS + tlvOctets(message?.tlvs);

function writeMessage(writer: Writer, message: Message): void {
  const { type, id, unknownBit = false, tlvs } = checkObject(message);
  writer.uint(2, checkInteger(type, 0x7fff, 'type') | (checkFlag(unknownBit, 'unknownBit') ? 0x8000 : 0));
  checkInteger(id, 0xffff_ffff, 'id');
  inField('tlvs', () => writer.sized(2, () => rawTlvs.write(writer.uint(4, id), tlvs)));
}

/** Cuts `items` into as few runs as fit `room`, in order. An item too large for any run stands alone. */
export function fillRuns<Item>(items: readonly Item[], room: number, size: (item: Item) => number): Item[][] {
  const runs: Item[][] = [];
  let left = -1;
  for (const item of items) {
    const octets = size(item);
    if (octets > left) {
      runs.push([]);
      left = room;
    }
    runs.at(-1)?.push(item);
    left -= octets;
  }
  return runs;
}

/** Packs messages into few PDUs. The limit is taken to include the first four octets, as some peers count it. */
export function encodePdus(
  sender: LdpIdentifier,
  messages: readonly Message[],
  maxPduLength = DEFAULT_MAX_PDU_LENGTH,
): Uint8Array {
  checkInteger(maxPduLength, 0xffff, 'maxPduLength');
  const runs = fillRuns(checkList(messages, 'messages'), maxPduLength - PDU_HEADER_OCTETS, messageOctets);
  const writer = runs.length > 1 ? new Writer(runs.length * maxPduLength) : new Writer();
  let index = 0;
  for (const run of runs) {
    writer.uint(2, LDP_VERSION).sized(2, () => {
      inField('sender', () => ldpIdentifier.write(writer, sender));
      try {
        for (const message of run) {
          writeMessage(writer, message);
          index++;
        }
      } catch (error) {
        throw BadValue.under('messages', BadValue.under(index, error));
      }
    });
  }
  return writer.finish();
}

/** A mandatory parameter (RFC 5036, 3.5.1.2.1). */
export function required<T>(declared: Tlv<T>, tlvs: readonly RawTlv[]): T {
  const fields = declared.find(tlvs);
  if (fields === undefined) throw new LdpError('Missing Message Parameters', `a message lacks its ${declared.name}`);
  return fields;
}

/** The first TLV that is unknown and may not be ignored (RFC 5036, 3.3). */
export const firstUnknown = (tlvs: readonly RawTlv[], known: ReadonlySet<number>): RawTlv | undefined =>
  tlvs.find(({ code, unknownBit }) => !unknownBit && !known.has(code));
