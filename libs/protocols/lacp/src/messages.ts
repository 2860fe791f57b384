import {
  checkObject,
  encode,
  inField,
  mac,
  Malformed,
  NO_MAC,
  noneOf,
  octets,
  Reader,
  reserved,
  struct,
  u16,
  u32,
  u8,
  type Field,
  type Fields,
} from '@belay/wire';

export const SLOW_PROTOCOLS = { address: '01:80:c2:00:00:02', etherType: 0x8809, lacp: 1, marker: 2 } as const;
export const ETHERNET_HEADER_OCTETS = 14;

/** The bits of Actor_State and Partner_State. */
export const LacpState = {
  activity: 0x01,
  shortTimeout: 0x02,
  aggregation: 0x04,
  synchronization: 0x08,
  collecting: 0x10,
  distributing: 0x20,
  defaulted: 0x40,
  expired: 0x80,
} as const;

export const LACP_TIME_MS = { fastPeriodic: 1000, slowPeriodic: 30_000, shortTimeout: 3000, longTimeout: 90_000 };

const PortInfo = struct({
  systemPriority: u16,
  system: mac,
  key: u16,
  portPriority: u16,
  port: u16,
  state: u8,
  reserved: reserved(24),
});
/** One end of a link, as a LACPDU describes it. */
export type PortInfo = Fields<typeof PortInfo>;

export const NO_PARTNER: PortInfo = { systemPriority: 0, system: NO_MAC, key: 0, portPriority: 0, port: 0, state: 0 };

/** A slow protocol's TLV stands at a fixed place, and its length counts its header. A receiver does not check its type. */
const information = <T>(type: number, length: number, name: string, value: Field<T>): Field<T> => ({
  read(reader) {
    reader.uint(1);
    if (reader.uint(1) !== length) throw new Malformed('length', `the ${name} TLV is not ${length} octets long`);
    return value.read(reader);
  },
  write: (writer, fields) => value.write(writer.uint(1, type).uint(1, length), fields),
  sample: (random) => value.sample(random),
});

/** A LACPDU after its subtype. Later versions put more TLVs where version 1 has its terminator and padding. */
export const Lacpdu = struct({
  version: u8,
  actor: information(1, 20, 'Actor', PortInfo),
  partner: information(2, 20, 'Partner', PortInfo),
  collector: information(3, 16, 'Collector', struct({ maxDelay: u16, reserved: reserved(96) })),
});
export type Lacpdu = Fields<typeof Lacpdu>;

export const MarkerPdu = struct({
  version: u8,
  /** 1 is a Marker, and 2 a Marker Response. */
  tlvType: u8,
  length: u8,
  requesterPort: u16,
  requesterSystem: mac,
  transaction: u32,
});
export type MarkerPdu = Fields<typeof MarkerPdu>;

export type SlowFrame = { source: string } & ({ type: 'LACPDU'; pdu: Lacpdu } | { type: 'Marker'; pdu: MarkerPdu });

const Header = struct({ destination: octets(6), source: mac, etherType: u16, subtype: u8 });
const FRAME_OCTETS = 124;

/** Returns undefined for a frame of another protocol. */
export function decodeSlowFrame(frame: Uint8Array): SlowFrame | undefined {
  const reader = new Reader(frame);
  const { source, etherType, subtype } = Header.read(reader);
  if (etherType !== SLOW_PROTOCOLS.etherType) return undefined;
  if (subtype === SLOW_PROTOCOLS.lacp) return { source, type: 'LACPDU', pdu: Lacpdu.read(reader) };
  return subtype === SLOW_PROTOCOLS.marker ? { source, type: 'Marker', pdu: MarkerPdu.read(reader) } : undefined;
}

export function encodeSlowFrame(slow: SlowFrame): Uint8Array {
  const { source, type, pdu } = checkObject(slow);
  if (type !== 'LACPDU' && type !== 'Marker') throw noneOf(type, ['LACPDU', 'Marker'], 'type');
  const subtype = type === 'LACPDU' ? SLOW_PROTOCOLS.lacp : SLOW_PROTOCOLS.marker;
  const destination = SLOW_PROTOCOLS.address.replaceAll(':', '');
  const frame = new Uint8Array(FRAME_OCTETS);
  frame.set(encode(Header, { destination, source, etherType: SLOW_PROTOCOLS.etherType, subtype }));
  const body = inField('pdu', () => (type === 'LACPDU' ? encode(Lacpdu, pdu) : encode(MarkerPdu, pdu)));
  frame.set(body, ETHERNET_HEADER_OCTETS + 1);
  return frame;
}

export const encodeLacpdu = (source: string, actor: PortInfo, partner: PortInfo): Uint8Array =>
  encodeSlowFrame({ source, type: 'LACPDU', pdu: { version: 1, actor, partner, collector: { maxDelay: 0 } } });

/**
 * Whether two descriptions name one port of one aggregator. The port priority is left out: it changes with every
 * switchover, and an answer that crossed the change must not take the port out of sync.
 */
export const isSamePort = (a: PortInfo, b: PortInfo): boolean =>
  a.port === b.port && isSameAggregator(a, b) && ((a.state ^ b.state) & LacpState.aggregation) === 0;

export const isSameAggregator = (a: PortInfo, b: PortInfo): boolean =>
  a.system === b.system && a.systemPriority === b.systemPriority && a.key === b.key;
