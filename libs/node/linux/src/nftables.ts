import { attribute, eachAttribute, type NetlinkRequest, NLA_F_NESTED } from './netlink';

/** The messages of nf_tables, with the numbers of linux/netfilter/nf_tables.h. Unlike route netlink's, its integers are big-endian. */
export const NETLINK_NETFILTER = 12;
export const NFTABLES_EVENTS = 1 << 6;
export const Family = { inet: 1, arp: 3, bridge: 7 } as const;
export const Meta = { protocol: 1, iif: 4, oif: 5, iifname: 6, oifname: 7 } as const;

const SUBSYSTEM = 10;
const BATCH = { begin: 16, end: 17 };
const Message = {
  newTable: 0,
  deleteTable: 2,
  newChain: 3,
  newRule: 6,
  deleteRule: 8,
  newSet: 9,
  newElements: 12,
  getElements: 13,
  deleteElements: 14,
};
const NLM_F_CREATE = 0x400;
const NLM_F_APPEND = 0x800;
const NFGENMSG_BYTES = 4;
const [VERDICT_REGISTER, REGISTER] = [0, 1];
const [NF_DROP, NF_ACCEPT] = [0, 1];
const IFNAMSIZ = 16;
/** The second 32 bits of `REGISTER`. */
const SECOND_WORD = 9;
const LINK_HEADER = 0;
const SET_WITH_TIMEOUTS_FROM_RULES = 0x30;
/** What `nft` itself stores with a set whose keys are in the host's byte order. */
const HOST_ORDER = '000401000000';
/** What it stores for `typeof iif . ether saddr . @ll,96,32`. Without that, a ruleset that it has listed would not load again. */
const SENDER_TYPEOF =
  '000400000000035600040d000000014e000e0004090000000106000404000000011400040700000001' +
  '0c0004110000000104020000000226000407000000011e000400000000010400000000020401000000030460000000040420000000';
/** The types by which `nft` prints a set. */
const KEYS = {
  name: { type: 41, bytes: IFNAMSIZ, notes: HOST_ORDER },
  index: { type: 20, bytes: 4, notes: HOST_ORDER },
  sender: { type: 0x14244, bytes: 16, notes: SENDER_TYPEOF },
};

export interface Table {
  family: number;
  name: string;
}

/** An interface's name or index. */
export type Element = string | number;
export type Expression = Buffer;

const text = (type: number, value: string): Buffer => attribute(type, Buffer.from(`${value}\0`));
const nested = (type: number, ...parts: Buffer[]): Buffer => attribute(type | NLA_F_NESTED, Buffer.concat(parts));

function integer(type: number, value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return attribute(type, bytes);
}

function message(kind: number, { family, name }: Table, flags: number, ...attributes: Buffer[]): NetlinkRequest {
  const body = Buffer.concat([Buffer.of(family, 0, 0, 0), text(1, name), ...attributes]);
  return { type: (SUBSYSTEM << 8) | kind, flags, body };
}

const expression = (name: string, ...data: Buffer[]): Expression => nested(1, text(1, name), nested(2, ...data));
const load = (meta: number): Expression => expression('meta', integer(1, REGISTER), integer(2, meta));
const find = (set: string, inverted: number): Expression =>
  expression('lookup', text(1, set), integer(2, REGISTER), integer(5, inverted));
const lookUp = (meta: number, set: string, inverted: number): Expression =>
  Buffer.concat([load(meta), find(set, inverted)]);

export const isIn = (meta: number, set: string): Expression => lookUp(meta, set, 0);
export const isNotIn = (meta: number, set: string): Expression => lookUp(meta, set, 1);

const compare = (isUnequal: number, etherType: number): Expression =>
  expression(
    'cmp',
    integer(1, REGISTER),
    integer(2, isUnequal),
    nested(3, attribute(1, [etherType >> 8, etherType & 0xff])),
  );

export const isNotEtherType = (etherType: number): Expression =>
  Buffer.concat([load(Meta.protocol), compare(1, etherType)]);

/** The kernel shows the Ethernet header with its VLAN tag, even where it has taken that out. */
const loadHeader = (register: number, offset: number, octets: number): Expression =>
  expression('payload', integer(1, register), integer(2, LINK_HEADER), integer(3, offset), integer(4, octets));

export const hasTag = (etherType: number): Expression =>
  Buffer.concat([loadHeader(REGISTER, 12, 2), compare(0, etherType)]);

/** `iif . ether saddr . @ll,96,32`: a frame's interface, source address and outer tag. */
const LOAD_SENDER = Buffer.concat([load(Meta.iif), loadHeader(SECOND_WORD, 6, 6), loadHeader(SECOND_WORD + 2, 12, 4)]);

export const isNewSender = (set: string): Expression => Buffer.concat([LOAD_SENDER, find(set, 1)]);

/** The rule ends here if the set is full. */
export const addSender = (set: string): Expression =>
  Buffer.concat([LOAD_SENDER, expression('dynset', text(1, set), integer(3, 0), integer(4, REGISTER))]);

const DROP = expression('immediate', integer(1, VERDICT_REGISTER), nested(2, nested(2, integer(1, NF_DROP))));

/** Adding a table, set or chain that exists already is no error. */
export const addTable = (table: Table): NetlinkRequest => message(Message.newTable, table, NLM_F_CREATE);

/** With `limits`, rules may add to it, and each element leaves by itself. */
export function addSet(
  table: Table,
  name: string,
  key: keyof typeof KEYS,
  limits?: { size: number; timeoutMs: number },
): NetlinkRequest {
  const { type, bytes, notes } = KEYS[key];
  const attributes = [
    text(2, name),
    integer(4, type),
    integer(5, bytes),
    integer(10, 0),
    attribute(13, Buffer.from(notes, 'hex')),
  ];
  if (limits) {
    const timeout = Buffer.alloc(8);
    timeout.writeUInt32BE(limits.timeoutMs, 4);
    attributes.push(
      integer(3, SET_WITH_TIMEOUTS_FROM_RULES),
      nested(9, integer(1, limits.size)),
      attribute(11, timeout),
    );
  }
  return message(Message.newSet, table, NLM_F_CREATE, ...attributes);
}

/** A chain on a hook, with these rules and no other. */
export function chain(table: Table, name: string, hook: number, rules: Expression[][]): NetlinkRequest[] {
  const base = [nested(4, integer(1, hook), integer(2, 0)), integer(5, NF_ACCEPT), text(7, 'filter')];
  return [
    message(Message.newChain, table, NLM_F_CREATE, text(3, name), ...base),
    message(Message.deleteRule, table, 0, text(2, name)),
    ...rules.map((rule) =>
      message(Message.newRule, table, NLM_F_CREATE | NLM_F_APPEND, text(2, name), nested(4, ...rule)),
    ),
  ];
}

/** Drops what matches all the expressions of one of `drops`. */
export const dropChain = (table: Table, name: string, hook: number, drops: Expression[][]): NetlinkRequest[] =>
  chain(
    table,
    name,
    hook,
    drops.map((matches) => [...matches, DROP]),
  );

/** A plan opens thousands of ports, so each element is a copy of one blank, which ends with the key. */
function listOf(keys: readonly Element[]): Buffer {
  const keyBytes = typeof keys[0] === 'number' ? Int32Array.BYTES_PER_ELEMENT : IFNAMSIZ;
  const blank = nested(1, nested(1, attribute(1, Buffer.alloc(keyBytes))));
  const list = Buffer.alloc(keys.length * blank.length, blank);
  keys.forEach((key, index) => {
    const at = (index + 1) * blank.length - keyBytes;
    if (typeof key === 'number') list.writeInt32LE(key, at);
    else list.write(key, at, keyBytes);
  });
  return list;
}

/** The most elements in one message, since a netlink attribute holds at most 64 KiB. */
export const MAX_ELEMENTS = 2000;

function elements(kind: number, table: Table, set: string, keys: readonly Element[]): NetlinkRequest {
  return message(kind, table, kind === Message.newElements ? NLM_F_CREATE : 0, text(2, set), nested(3, listOf(keys)));
}

export const addElements = (table: Table, set: string, keys: readonly Element[]): NetlinkRequest[] => [
  elements(Message.newElements, table, set, keys),
];

/** Deleting one that is absent would fail the transaction, so they are added first. */
export const deleteElements = (table: Table, set: string, keys: readonly Element[]): NetlinkRequest[] => [
  ...addElements(table, set, keys),
  elements(Message.deleteElements, table, set, keys),
];

export const getElements = (table: Table, set: string): NetlinkRequest =>
  message(Message.getElements, table, 0, text(2, set));

/** Reads the keys in one reply to `getElements`. */
export function parseKeys<Key>(body: Buffer, parse: (key: Buffer) => Key): Key[] {
  const keys: Key[] = [];
  const descend = (path: readonly number[], from: number, to: number): void => {
    if (path.length === 0) keys.push(parse(body.subarray(from, to)));
    else eachAttribute(body, from, to, (type, start, end) => type === path[0] && descend(path.slice(1), start, end));
  };
  descend([3, 1, 1, 1], NFGENMSG_BYTES, body.length);
  return keys;
}

/** Whether an event tells that the table of this name, or a rule of it, was deleted. */
export function isRemovalFrom(name: string, type: number, body: Buffer): boolean {
  if (![Message.deleteTable, Message.deleteRule].includes(type - (SUBSYSTEM << 8))) return false;
  let table = '';
  eachAttribute(body, NFGENMSG_BYTES, body.length, (kind, start, end) => {
    if (kind === 1) table = body.toString('utf8', start, end - 1);
  });
  return table === name;
}

/** Wraps requests so that the kernel carries out all of them or none. */
export function transaction(requests: readonly NetlinkRequest[]): NetlinkRequest[] {
  const body = Buffer.of(0, 0, 0, SUBSYSTEM);
  return [{ type: BATCH.begin, body }, ...requests, { type: BATCH.end, body }];
}
