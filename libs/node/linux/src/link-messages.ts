import { AF_BRIDGE, attribute, eachAttribute, macAt, type NetlinkRequest, NLA_F_NESTED } from './netlink';

export const RTMGRP_LINK = 1;
export const RTM_NEWLINK = 16;
export const RTM_DELLINK = 17;
export const RTM_GETLINK = 18;
const RTM_SETLINK = 19;
export const IFINFOMSG_BYTES = 16;
const ARPHRD_ETHER = 1;
const IFF_UP = 1;
const IFF_NOARP = 0x80;
const IFF_PROMISC = 0x100;
const IFF_LOWER_UP = 0x10000;
const IFLA = {
  ADDRESS: 1,
  IFNAME: 3,
  MTU: 4,
  MASTER: 10,
  PROTINFO: 12,
  OPERSTATE: 16,
  LINKMODE: 17,
  LINKINFO: 18,
  EXT_MASK: 29,
  PHYS_SWITCH_ID: 36,
  CARRIER_DOWN_COUNT: 48,
};
const IFLA_INFO = { KIND: 1, DATA: 2, SLAVE_KIND: 4, SLAVE_DATA: 5 };
const IFLA_BR = { VLAN_FILTERING: 7, NF_CALL_IPTABLES: 36, NF_CALL_IP6TABLES: 37 };
/** Where each kind of tunnel has its far end: IFLA_VXLAN_GROUP, IFLA_GENEVE_REMOTE and IFLA_GRE_REMOTE, with those of IPv6. */
const REMOTE_ATTRIBUTES: Record<string, number[]> = { vxlan: [2, 16], geneve: [2, 7], gretap: [7], ip6gretap: [7] };
const IFLA_VXLAN_LINK = 3;
const VETH_INFO_PEER = 1;
const NLM_F_CREATE_EXCLUSIVE = 0x400 | 0x200;
const BR_STATE = { DISABLED: 0, FORWARDING: 3 };
const IFLA_BRPORT = { STATE: 1, UNICAST_FLOOD: 9, FLUSH: 24, MCAST_FLOOD: 27, BCAST_FLOOD: 30, ISOLATED: 33 };
const IF_OPER = { UNKNOWN: 0, DORMANT: 5, UP: 6 };
const IF_LINK_MODE_DORMANT = 1;
const RTEXT_FILTER_SKIP_STATS = 8;

export interface Link {
  name: string;
  index: number;
  mac: string;
  mtu: number;
  isEthernet: boolean;
  isBridge?: true;
  /** A port of a switch chip, which may bridge its frames without the kernel. */
  isOffloaded?: true;
  isPromiscuous: boolean;
  /** Administratively up. */
  up: boolean;
  carrier: boolean;
  /** How often it has lost carrier. This shows a flap that was over before it could be reported. */
  carrierDowns: number;
  /** Up in RFC 2863's sense: only then does a bridge forward on it. */
  operational: boolean;
  /** In dormant mode, which keeps it from turning operational by itself. */
  held: boolean;
  /** The index of the bridge that it is a port of. */
  bridge?: number;
  /** Of a bridge: it forwards within VLANs. */
  filtersVlans?: boolean;
  /** Of a bridge: it passes IP packets to the host's firewall, whatever the sysctls of br_netfilter say. */
  callsIptables?: boolean;
  callsIp6tables?: boolean;
  /** Of a tunnel: the address of its far end, and the index of the interface that it is bound to. */
  remote?: string;
  underlay?: number;
}

/** Returns whether the link is a port of a bridge. */
function parseLinkInfo(link: Link, body: Buffer, start: number, end: number): boolean {
  let [kind, bridged] = ['', false];
  const takeSetting = (type: number, from: number, to: number): void => {
    const value = body.subarray(from, to);
    if (kind === 'bridge' && type === IFLA_BR.VLAN_FILTERING) link.filtersVlans = value[0] === 1;
    else if (kind === 'bridge' && type === IFLA_BR.NF_CALL_IPTABLES) link.callsIptables = value[0] === 1;
    else if (kind === 'bridge' && type === IFLA_BR.NF_CALL_IP6TABLES) link.callsIp6tables = value[0] === 1;
    else if (kind === 'vxlan' && type === IFLA_VXLAN_LINK) link.underlay = value.readInt32LE(0);
    else if (REMOTE_ATTRIBUTES[kind]?.includes(type) && value.some(Boolean))
      link.remote = value.length === 4 ? value.join('.') : value.toString('hex').replace(/(.{4})(?!$)/g, '$1:');
  };
  eachAttribute(body, start, end, (type, from, to) => {
    if (type === IFLA_INFO.KIND) kind = body.toString('latin1', from, to - 1);
    else if (type === IFLA_INFO.DATA) eachAttribute(body, from, to, takeSetting);
    else if (type === IFLA_INFO.SLAVE_KIND) bridged = body.toString('latin1', from, to - 1) === 'bridge';
  });
  if (kind === 'bridge') link.isBridge = true;
  return bridged;
}

/** A bridge sends messages of its own family about its ports; they are not about the link. */
export function parseLink(body: Buffer): Link | undefined {
  if (body[0] === AF_BRIDGE) return undefined;
  const flags = body.readUInt32LE(8);
  const link: Link = {
    name: '',
    index: body.readInt32LE(4),
    mac: '00:00:00:00:00:00',
    mtu: 0,
    isEthernet: body.readUInt16LE(2) === ARPHRD_ETHER,
    up: (flags & IFF_UP) !== 0,
    carrier: (flags & IFF_LOWER_UP) !== 0,
    isPromiscuous: (flags & IFF_PROMISC) !== 0,
    carrierDowns: 0,
    operational: false,
    held: false,
  };
  let master: number | undefined;
  let bridged = false;
  eachAttribute(body, IFINFOMSG_BYTES, body.length, (type, start, end) => {
    if (type === IFLA.IFNAME) link.name = body.toString('utf8', start, end - 1);
    else if (type === IFLA.ADDRESS && end - start === 6) link.mac = macAt(body, start);
    else if (type === IFLA.OPERSTATE) link.operational = body[start] === IF_OPER.UP || body[start] === IF_OPER.UNKNOWN;
    else if (type === IFLA.LINKMODE) link.held = body[start] === IF_LINK_MODE_DORMANT;
    else if (type === IFLA.MTU) link.mtu = body.readUInt32LE(start);
    else if (type === IFLA.CARRIER_DOWN_COUNT) link.carrierDowns = body.readUInt32LE(start);
    else if (type === IFLA.PHYS_SWITCH_ID) link.isOffloaded = true;
    else if (type === IFLA.MASTER) master = body.readInt32LE(start);
    else if (type === IFLA.LINKINFO) bridged = parseLinkInfo(link, body, start, end);
  });
  if (bridged) link.bridge = master;
  return link;
}

/** A link as its bridge has it. */
export interface BridgePort {
  isDisabled: boolean;
  /** One for each of unicast, multicast and broadcast. */
  floods: boolean[];
  isIsolated: boolean;
}

const FLOOD_KINDS = [IFLA_BRPORT.UNICAST_FLOOD, IFLA_BRPORT.MCAST_FLOOD, IFLA_BRPORT.BCAST_FLOOD];

/** For the message of a link that is a port of a bridge. */
export function parseBridgePort(body: Buffer): BridgePort {
  const values = new Map<number, number | undefined>();
  eachAttribute(body, IFINFOMSG_BYTES, body.length, (type, start, end) => {
    if (type !== IFLA.LINKINFO) return;
    eachAttribute(body, start, end, (inner, from, to) => {
      if (inner === IFLA_INFO.SLAVE_DATA) eachAttribute(body, from, to, (setting, at) => values.set(setting, body[at]));
    });
  });
  return {
    isDisabled: values.get(IFLA_BRPORT.STATE) === BR_STATE.DISABLED,
    floods: FLOOD_KINDS.map((kind) => values.get(kind) === 1),
    isIsolated: values.get(IFLA_BRPORT.ISOLATED) === 1,
  };
}

export function linkBody(index: number, attributes: readonly Uint8Array[]): Buffer {
  const body = Buffer.concat([new Uint8Array(IFINFOMSG_BYTES), ...attributes]);
  body.writeInt32LE(index, 4);
  return body;
}

const withoutStatistics = attribute(IFLA.EXT_MASK, [RTEXT_FILTER_SKIP_STATS, 0, 0, 0]);
const dormantMode = attribute(IFLA.LINKMODE, [IF_LINK_MODE_DORMANT]);
const dormant = attribute(IFLA.OPERSTATE, [IF_OPER.DORMANT]);
const operational = attribute(IFLA.OPERSTATE, [IF_OPER.UP]);

/** Index 0 is for a dump of all. */
export function getLink(index: number): NetlinkRequest {
  return { type: RTM_GETLINK, body: linkBody(index, [withoutStatistics]) };
}

function withFlag(body: Buffer, flag: number, isSet: boolean): Buffer {
  body.writeUInt32LE(isSet ? flag : 0, 8);
  body.writeUInt32LE(flag, 12);
  return body;
}

export function setLinkUp(index: number, up: boolean): NetlinkRequest {
  return { type: RTM_SETLINK, body: withFlag(linkBody(index, []), IFF_UP, up) };
}

export function setPromiscuous(index: number, isPromiscuous: boolean): NetlinkRequest {
  return { type: RTM_SETLINK, body: withFlag(linkBody(index, []), IFF_PROMISC, isPromiscuous) };
}

/** Both ends are down, and do no ARP. */
export function addVeth(name: string, peer: string, mtu: number): NetlinkRequest {
  const end = (own: string, ...more: Buffer[]): Buffer => {
    const settings = [
      attribute(IFLA.IFNAME, Buffer.from(`${own}\0`)),
      attribute(IFLA.MTU, new Uint8Array(Uint32Array.of(mtu).buffer)),
    ];
    return withFlag(linkBody(0, [...settings, ...more]), IFF_NOARP, true);
  };
  const info = [
    attribute(IFLA_INFO.KIND, Buffer.from('veth\0')),
    attribute(IFLA_INFO.DATA, attribute(VETH_INFO_PEER, end(peer))),
  ];
  return {
    type: RTM_NEWLINK,
    flags: NLM_F_CREATE_EXCLUSIVE,
    body: end(name, attribute(IFLA.LINKINFO, Buffer.concat(info))),
  };
}

export function deleteLink(index: number): NetlinkRequest {
  return { type: RTM_DELLINK, body: linkBody(index, []) };
}

/** A dormant port keeps its carrier and its LACPDUs but is not bridged, and any flap leaves it so. */
export function blockPort(index: number): NetlinkRequest {
  return { type: RTM_SETLINK, body: linkBody(index, [dormantMode, dormant]) };
}

export function openPort(index: number): NetlinkRequest {
  return { type: RTM_SETLINK, body: linkBody(index, [dormantMode, operational]) };
}

function setBridgePort(index: number, attributes: readonly Uint8Array[]): NetlinkRequest {
  const body = linkBody(index, [attribute(IFLA.PROTINFO | NLA_F_NESTED, Buffer.concat(attributes))]);
  body[0] = AF_BRIDGE;
  return { type: RTM_SETLINK, body };
}

/** Makes the bridge forget the addresses that it learnt on the port. */
export function flushPort(index: number): NetlinkRequest {
  return setBridgePort(index, [attribute(IFLA_BRPORT.FLUSH, [])]);
}

/** Undoes `bridge link set state 0`. The link must be operational. */
export function enablePort(index: number): NetlinkRequest {
  return setBridgePort(index, [attribute(IFLA_BRPORT.STATE, [BR_STATE.FORWARDING])]);
}

export function setFlooding(index: number, floods: boolean): NetlinkRequest {
  return setBridgePort(
    index,
    FLOOD_KINDS.map((kind) => attribute(kind, [Number(floods)])),
  );
}

/** A bridge passes nothing from one isolated port to another. */
export function setIsolated(index: number, isolated: boolean): NetlinkRequest {
  return setBridgePort(index, [attribute(IFLA_BRPORT.ISOLATED, [Number(isolated)])]);
}
