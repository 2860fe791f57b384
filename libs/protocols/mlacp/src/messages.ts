import { connectionTlvs, type ConnectionTlvs } from '@belay/iccp';
import { barrierTlv, type BarrierTlv } from '@belay/redundancy';
import {
  bits,
  checkInteger,
  flag,
  list,
  mac,
  named,
  reserved,
  sized,
  struct,
  text,
  tlv,
  u16,
  u32,
  u64,
  u8,
  type Fields,
  type Tlv,
} from '@belay/wire';

const name = sized(1, text(20));
const flags = { reserved: reserved(5), prioritySet: flag, purge: flag, synchronized: flag };
const operationalState = named(u8, { Up: 0, Down: 1, 'Administratively Down': 2, Test: 3 });

/** RFC 7275, 7.2.1 and 7.2.2. */
export const MLACP_CONNECTION = {
  title: 'mLACP',
  connectCode: 0x0030,
  disconnectCode: 0x0031,
  disconnectCauseCode: 0x003a,
};
const connection = connectionTlvs(MLACP_CONNECTION);
export const Connect: ConnectionTlvs['Connect'] = connection.Connect;
export const Disconnect: ConnectionTlvs['Disconnect'] = connection.Disconnect;
export const DisconnectCause: ConnectionTlvs['DisconnectCause'] = connection.DisconnectCause;

/** RFC 7275, 7.2.3. */
export const SystemConfig = tlv(0x0032, 'mLACP System Config', { systemId: mac, systemPriority: u16, nodeId: u8 });
export type SystemConfig = Fields<typeof SystemConfig>;

/** RFC 7275, 7.2.4. */
export const AggregatorConfig = tlv(0x0036, 'mLACP Aggregator Config', {
  roid: u64,
  aggregatorId: u16,
  mac,
  actorKey: u16,
  memberPortsPriority: u16,
  ...flags,
  name,
});
export type AggregatorConfig = Fields<typeof AggregatorConfig>;

/** RFC 7275, 7.2.5. */
export const PortConfig = tlv(0x0033, 'mLACP Port Config', {
  portNumber: u16,
  mac,
  actorKey: u16,
  portPriority: u16,
  speedMbps: u32,
  ...flags,
  name,
});
export type PortConfig = Fields<typeof PortConfig>;

/** RFC 7275, 7.2.6. Port number 0 stands for all of the aggregator's ports. */
export const PortPriority = tlv(0x0034, 'mLACP Port Priority', {
  opCode: named(u16, { 'Local Priority Change Notification': 0, 'Remote Request for Priority Change': 1 }),
  portNumber: u16,
  aggregatorId: u16,
  lastPriority: u16,
  currentPriority: u16,
});
export type PortPriority = Fields<typeof PortPriority>;

/** RFC 7275, 7.2.7. */
export const PortState = tlv(0x0035, 'mLACP Port State', {
  partnerSystemId: mac,
  partnerSystemPriority: u16,
  partnerPortNumber: u16,
  partnerPortPriority: u16,
  partnerKey: u16,
  partnerState: u8,
  actorState: u8,
  actorPortNumber: u16,
  actorKey: u16,
  selected: named(u8, { SELECTED: 0, UNSELECTED: 1, STANDBY: 2 }),
  state: operationalState,
  aggregatorId: u16,
});
export type PortState = Fields<typeof PortState>;

/** RFC 7275, 7.2.8. */
export const AggregatorState = tlv(0x0037, 'mLACP Aggregator State', {
  partnerSystemId: mac,
  partnerSystemPriority: u16,
  partnerKey: u16,
  aggregatorId: u16,
  actorKey: u16,
  state: operationalState,
});
export type AggregatorState = Fields<typeof AggregatorState>;

/** RFC 7275, 7.2.9. `id` is a port number or an aggregator id; with 0, `actorKey` chooses, and with both 0, all. */
export const SynchronizationRequest = tlv(0x0038, 'mLACP Synchronization Request', {
  requestNumber: u16,
  configuration: flag,
  state: flag,
  requestType: named(bits(14), { System: 0, Aggregator: 1, Port: 2, All: 0x3fff }),
  id: u16,
  actorKey: u16,
});
export type SynchronizationRequest = Fields<typeof SynchronizationRequest>;

/** RFC 7275, 7.2.10. */
export const SynchronizationData = tlv(0x0039, 'mLACP Synchronization Data', {
  requestNumber: u16,
  flags: named(u16, { Start: 0, End: 1 }),
});
export type SynchronizationData = Fields<typeof SynchronizationData>;

export const Barrier: BarrierTlv = barrierTlv(0x3be1, 'mLACP');

/** A vendor TLV: what the active PE has learnt from the customer, for the next to announce into the core. */
export const CustomerAddresses = tlv(
  0x3be3,
  'Belay Customer Addresses',
  { roid: u64, removed: flag, reserved: reserved(15), addresses: list(mac) },
  { unknownBit: true },
);
export type CustomerAddresses = Fields<typeof CustomerAddresses>;

/** A vendor TLV: the same for addresses in VLANs, each with its outer tag's EtherType and VLAN id. */
export const TaggedAddresses = tlv(
  0x3bea,
  'Belay Tagged Customer Addresses',
  { roid: u64, removed: flag, reserved: reserved(15), addresses: list(struct({ mac, tag: u32 })) },
  { unknownBit: true },
);

/** A vendor TLV: how many of an aggregator's services have a pseudowire on the sender, and how many of those a bad path. */
export const CarriedServices = tlv(
  0x3be5,
  'Belay Carried Services',
  { aggregatorId: u16, isImpaired: flag, reserved: reserved(15), carried: u32, failed: u32, tooSmall: u32 },
  { unknownBit: true },
);

/** A vendor TLV: the CE that the sender knows an aggregator to serve, whether or not it hears it now. A system of zeros is none. */
export const ServedPartner = tlv(
  0x3be8,
  'Belay Served Partner',
  { aggregatorId: u16, system: mac, key: u16, speedMbps: u32 },
  { unknownBit: true },
);

export const mlacpTlvs: readonly Tlv<unknown>[] = [
  SystemConfig,
  AggregatorConfig,
  PortConfig,
  PortPriority,
  PortState,
  AggregatorState,
  SynchronizationRequest,
  SynchronizationData,
  Barrier,
  TaggedAddresses,
  CustomerAddresses,
  CarriedServices,
  ServedPartner,
];

/** RFC 7275, 7.2.3. */
export const portNumberOf = (nodeId: number, index: number): number => 0x8000 | (nodeId << 12) | index;
export const MAX_NODE_ID = 7;
export const PORTS_A_NODE = 4096;

/** For numbers that no configuration has bounded. */
export const checkedPortNumberOf = (nodeId: number, index: number): number =>
  portNumberOf(checkInteger(nodeId, MAX_NODE_ID, 'nodeId'), checkInteger(index, PORTS_A_NODE - 1, 'index'));
