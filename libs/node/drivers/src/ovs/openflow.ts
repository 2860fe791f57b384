import { crc32 } from 'node:zlib';
import type { Hex } from '@belay/wire';

/** OpenFlow 1.3 with Open vSwitch's extensions. Parts are hexadecimal, so that flows join and compare as strings. */
const hex = (octets: number, value: number): Hex => value.toString(16).padStart(octets * 2, '0');
const padded = (part: Hex): Hex => part.padEnd(Math.ceil(part.length / 16) * 16, '0');
const macHex = (mac: string): Hex => mac.replaceAll(':', '');

export const OpenFlowType = {
  hello: 0,
  error: 1,
  echoRequest: 2,
  echoReply: 3,
  setConfig: 9,
  portStatus: 12,
  flowMod: 14,
  multipartRequest: 18,
  multipartReply: 19,
  barrierRequest: 20,
  barrierReply: 21,
} as const;

export const OPENFLOW_VERSION = 4;
export const HEADER_OCTETS = 8;

export const message = (type: number, xid: number, body: Hex = ''): Hex =>
  hex(1, OPENFLOW_VERSION) + hex(1, type) + hex(2, HEADER_OCTETS + body.length / 2) + hex(4, xid) + body;

const MPLS = 0x8847;
const VLAN_PRESENT = 0x1000;
const IN_PORT: Hex = '00000002';
const register = (number: number): Hex => `0001${hex(1, number * 2)}04`;

export const match = {
  inPort: (port: number): Hex => `80000004${hex(4, port)}`,
  destination: (mac: string): Hex => `80000606${macHex(mac)}`,
  ethertype: (type: number): Hex => `80000a02${hex(2, type)}`,
  vlan: (id: number): Hex => `80000c02${hex(2, VLAN_PRESENT | id)}`,
  anyVlan: '80000d0410001000',
  mpls: `80000a02${hex(2, MPLS)}`,
  label: (label: number, isBottom: boolean): Hex => `80004404${hex(4, label)}80004801${hex(1, Number(isBottom))}`,
  register: (number: number, value: number): Hex => register(number) + hex(4, value),
};

function standard(type: number, body: Hex): Hex {
  const whole = padded(`00000000${body}`);
  return hex(2, type) + hex(2, whole.length / 2) + whole.slice(8);
}

const extension = (subtype: number, body: Hex): Hex => standard(0xffff, `00002320${hex(2, subtype)}${body}`);
const setField = (field: Hex): Hex => standard(25, field);
const load = (field: Hex, bits: number, value: number): Hex => extension(7, hex(2, bits - 1) + field + hex(8, value));
const encap = (packetType: number): Hex => extension(46, `0000${hex(4, packetType)}`);
const decap = (packetType: number): Hex => extension(47, `0000${hex(4, packetType)}`);
const setLabel = (label: number): Hex => setField(`80004404${hex(4, label)}`);

const PacketType = { ethernet: 0, mpls: 0x10000 | MPLS, next: 0xfffe };
const ETH_DST: Hex = '00000206';
const ETH_SRC: Hex = '00000406';

export interface Learning {
  table: number;
  cookie: Hex;
  idleTimeoutS: number;
  limit: number;
  /** Registers: the one that scopes the address, the one that is remembered, and the one that it is recalled into. */
  scope: number;
  from: number;
  into: number;
}

export const action = {
  output: (port: number): Hex => standard(0, `${hex(4, port)}0000`),
  /** Chooses the port by a hash of each flow, so that none is reordered. */
  outputToOneOf: (ports: readonly number[]): Hex =>
    extension(
      12,
      `000100010000${IN_PORT}${hex(2, ports.length)}${hex(10, 0)}${ports.map((port) => hex(2, port)).join('')}`,
    ),
  resubmit: (table: number): Hex => extension(14, `fff8${hex(1, table)}`),
  clone: (actions: Hex): Hex => extension(42, hex(6, 0) + actions),
  setRegister: (number: number, value: number): Hex => load(register(number), 32, value),
  /** Clears the input port, since OpenFlow never sends a frame out by the port that it came in on. */
  forgetInPort: load(IN_PORT, 16, 0),
  setVlan: (id: number): Hex => setField(match.vlan(id)),
  pushVlan: (id: number): Hex => standard(17, '8100') + setField(match.vlan(id)),
  popVlan: standard(18, ''),
  pushLabel: (label: number): Hex => standard(19, hex(2, MPLS)) + setLabel(label),
  popLabel: standard(20, hex(2, MPLS)),
  /** Ethernet in MPLS in Ethernet (RFC 4448), without a control word. */
  encapsulate: (label: number, source: string, destination: string): Hex =>
    encap(PacketType.mpls) +
    setLabel(label) +
    encap(PacketType.ethernet) +
    setField(match.destination(destination)) +
    setField(`80000806${macHex(source)}`),
  decapsulate: decap(PacketType.next) + decap(PacketType.ethernet),
  /** Adds a flow for frames to this frame's source address. */
  learn({ table, cookie, idleTimeoutS, limit, scope, from, into }: Learning): Hex {
    const spec = (head: number, source: Hex, destination: Hex): Hex => `${hex(2, head)}${source}0000${destination}0000`;
    const flow = `${hex(2, idleTimeoutS)}00000001${cookie}0000${hex(1, table)}0000000000${hex(4, limit)}00000000`;
    const isLoad = 1 << 11;
    return extension(
      45,
      flow +
        spec(32, register(scope), register(scope)) +
        spec(48, ETH_SRC, ETH_DST) +
        spec(32 | isLoad, register(from), register(into)),
    );
  },
};

/** "BELA": the upper half of every cookie, by which Belay's flows are told from the bridge's others. */
export const cookie = (low = 0): Hex => `42454c41${hex(4, low)}`;

/** Set in the lower half of the cookie of a flow that Belay wrote itself, and clear in those that the switch learns. */
const WRITTEN = 2 ** 31;
/** The rest of that half is a serial number, which is new for each write. */
export const SERIALS = WRITTEN;
export const cookieOfSerial = (serial: number): Hex => cookie(WRITTEN + serial);

/** Table, priority and match: what makes two flows the same. */
export type FlowKey = Hex;
export const flowKey = (table: number, priority: number, fields: Hex = ''): FlowKey =>
  hex(1, table) + hex(2, priority) + fields;

function flowMod(command: number, key: FlowKey, cookieAndMask: Hex, actions: Hex = ''): Hex {
  const [table, priority, fields] = [key.slice(0, 2), key.slice(2, 6), key.slice(6)];
  const head = `${cookieAndMask}${table}${hex(1, command)}00000000${priority}${'ff'.repeat(12)}00000000`;
  const applied = actions && `0004${hex(2, 8 + actions.length / 2)}00000000${actions}`;
  return head + padded(`0001${hex(2, 4 + fields.length / 2)}${fields}`) + applied;
}

const ALL_TABLES = flowKey(0xff, 0);
const NO_MASK = hex(8, 0);

/** Bodies of FLOW_MOD messages. */
export const flowMods = {
  add: (key: FlowKey, actions: Hex, serial = 0): Hex => flowMod(0, key, cookieOfSerial(serial) + NO_MASK, actions),
  remove: (key: FlowKey): Hex => flowMod(4, key, cookie() + NO_MASK),
  removeByCookie: (exact: Hex): Hex => flowMod(3, ALL_TABLES, exact + 'ff'.repeat(8)),
  removeAll: flowMod(3, ALL_TABLES, `${cookie()}ffffffff00000000`),
};

export const MultipartType = { flows: 1, tables: 3, ports: 13 } as const;
const multipart = (type: number, body: Hex = ''): Hex => hex(2, type) + hex(6, 0) + body;

/** Bodies of MULTIPART_REQUEST messages. */
export const readings = {
  ports: multipart(MultipartType.ports),
  tables: multipart(MultipartType.tables),
  /** The written flows whose serials leave `part` when divided by `parts`, which is a power of two. */
  flows: (part: number, parts: number): Hex =>
    multipart(
      MultipartType.flows,
      `ff000000${'ff'.repeat(8)}00000000${cookieOfSerial(part)}ffffffff${hex(4, WRITTEN + parts - 1)}${padded('00010004')}`,
    ),
};

const TABLE_STATS_OCTETS = 24;
const FLOW_STATS = { cookieLow: 28, match: 48 };

/** From the answer to `readings.tables`: how many flows the bridge has outside one table. */
export function countFlows(entries: Buffer, exceptTable: number): number {
  let count = 0;
  for (let at = 0; at + TABLE_STATS_OCTETS <= entries.length; at += TABLE_STATS_OCTETS)
    if (entries[at] !== exceptTable) count += entries.readUInt32BE(at + 4);
  return count;
}

/** From the answer to `readings.flows`: by serial, a checksum of each flow's match and instructions. */
export function flowChecksums(entries: Buffer): Map<number, number> {
  const checksums = new Map<number, number>();
  for (let at = 0; at + FLOW_STATS.match <= entries.length;) {
    const end = at + Math.max(entries.readUInt16BE(at), FLOW_STATS.match);
    checksums.set(
      entries.readUInt32BE(at + FLOW_STATS.cookieLow) - WRITTEN,
      crc32(entries.subarray(at + FLOW_STATS.match, end)),
    );
    at = end;
  }
  return checksums;
}
