import * as z from 'zod';
import type { NodeCircuit } from './circuit-keys';
import { namedObjects } from './common-keys';
import { DATAPLANE_NAMES, dataplaneKeys, type DataplaneName } from './dataplanes';
import { key, type Loaded, mapping, objectList, oneOrList, type With, withShortForm } from './format';
import { group } from './group-keys';
import { type CrossConnectChanges, lmp } from './lmp-keys';
import { type PeerConfig, peerFields, peerKeys, type PeerRole, toPeer } from './peer-keys';
import { choice, duration, freeText, httpUrl, integer, ipAddress, ipv4, label, scalar, size, U16_MAX } from './scalars';
import { mplsLabel, service } from './service-keys';

const port = integer(1, U16_MAX);
const seconds = duration(1000, (U16_MAX - 1) * 1000, 1000);
const count = integer(0, 1e6);

const protocolPorts = mapping({
  ldp: key('ldp', port, 'LDP, on UDP and TCP.').default('646'),
  bfd: key('bfd', port, 'Single-hop BFD.').default('3784'),
  bfdMultihop: key('bfd-multihop', port, 'Multihop BFD.').default('4784'),
  lmp: key('lmp', port, 'LMP.').default('701'),
});

const ldp = mapping({
  helloIntervalMs: key('hello-interval', duration(10), 'How often targeted Hellos are sent.').default('5s').hitless(),
  helloHoldMs: key('hello-hold', seconds, 'The Hello hold time that is proposed.').default('45s').hitless(),
  keepAliveMs: key('keepalive', seconds, 'The KeepAlive time that is proposed.').default('180s'),
  maxPduLength: key('max-pdu-length', integer(256, U16_MAX), 'The largest PDU that is proposed.').default('4096'),
});

/** RFC 7275, 4.2 and 4.4. */
const limits = mapping({
  iccpConnections: key('iccp-connections', count, 'The most ICCP connections: one a group and member.')
    .default('4096')
    .hitless(),
  applicationConnections: key('application-connections', count, 'The most application connections.')
    .default('8192')
    .hitless(),
});

const labelRangeKeys = mapping({
  first: key('first', mplsLabel, 'The lowest label.'),
  last: key('last', mplsLabel, 'The highest label.'),
});
const labelRangeText = scalar('a range of labels from 16 to 1048575, such as 1000-1999', (text) => {
  const [first, last, ...rest] = text.split(/-|\.\./).map((end) => mplsLabel.safeParse(end).data);
  return first && last && rest.length === 0 ? { first, last } : undefined;
});
const labelRange = withShortForm(labelRangeKeys, z.union([labelRangeKeys, labelRangeText]));

const log = mapping({
  retainBytes: key(
    'retain',
    size(1),
    'How much of the log the data directory keeps. The last two segments always stay: about 2 MB, or six snapshots of a large node.',
  )
    .default('1GiB')
    .hitless(),
});

const syslog = mapping({
  address: key('address', ipAddress, "The collector's address.").hitless(),
  port: key('port', port, 'Its UDP port.').default('514').hitless(),
  facility: key('facility', integer(0, 23), 'The facility code: 16 to 23 are local0 to local7.')
    .default('23')
    .hitless(),
});

const alertmanager = mapping({
  urls: key('url', oneOrList(httpUrl), 'Its URL, or that of each Alertmanager of a cluster.').hitless(),
});

export const nodeKeys = mapping({
  description: key('description', freeText, 'Free text.').optional().hitless(),
  routerId: key('router-id', ipv4, 'The LSR Id and the LMP Node_Id.').needsRestart(),
  address: key('address', ipv4, 'What sockets bind to. Default: the router id.').optional().needsRestart(),
  senderName: key('sender-name', label(80), "The ICC Sender Name. Default: the node's name.").optional().hitless(),
  dataplane: key(
    'dataplane',
    choice(...DATAPLANE_NAMES),
    'What carries out the decisions. A node with ports must name one, except in a lab or a simulation.',
  )
    .optional()
    .needsRestart(),
  leaseMs: key('lease', duration(5, 60_000), 'How long ports forward without a renewal. Default: follows from BFD.')
    .optional()
    .hitless(),
  ...dataplaneKeys,
  protocolPorts: key('protocol-ports', protocolPorts, 'Other ports than the standard ones, the same on all peers.')
    .default({})
    .needsRestart(),
  ldp: key('ldp', ldp, 'LDP timers and sizes.').default({}),
  limits: key('limits', limits, 'Past these, a Connect is refused with "count exceeded".').default({}),
  labelRange: key(
    'label-range',
    labelRange,
    "The labels that pseudowires are given. The host's routing daemon must give none of them.",
  ).default('524288-1048575'),
  log: key('log', log, 'The local log.').default({}),
  syslog: key('syslog', syslog, 'Sends alarms as syslog (RFC 5424).').optional().hitless(),
  alertmanager: key('alertmanager', alertmanager, "Sends alarms to Prometheus's Alertmanager.").optional().hitless(),
  peers: key('peers', namedObjects('peer', peerKeys), 'LDP peers by name: members of a group, and remote PEs.').default(
    {},
  ),
  groups: key('redundancy-groups', objectList('group', group), 'The groups that the node belongs to.').default([]),
  services: key('services', objectList('service', service), 'Pseudowire services.').default([]),
  lmp: key('lmp', lmp, 'The Link Management Protocol.').optional(),
});

type NodeFields = Loaded<typeof nodeKeys>;

/**
 * One node's configuration with every default filled in. It is plain JSON and enters the log, so it names the files
 * that hold secrets and never the secrets. MAC and IPv6 addresses are in their canonical form.
 */
export type NodeConfig = With<
  NodeFields,
  {
    name: string;
    address: string;
    senderName: string;
    dataplane: DataplaneName;
    peers: PeerConfig[];
    /** By id. What they lead to is among the peers, groups, bundles and services, marked `derived`. */
    circuits?: NodeCircuit[];
    /** What commands and the hardware have changed of the cross-connects. `lmp` has them as they are now. */
    commanded?: CrossConnectChanges;
  }
>;
export type LdpConfig = Loaded<typeof ldp>;

export const isNodeKey = (word: string): boolean =>
  Object.values(nodeKeys.mapping.keys).some(({ name }) => name === word);

export function peerRoles({ groups, services }: Pick<NodeFields, 'groups' | 'services'>): (peer: string) => PeerRole {
  const watched = new Set(groups.flatMap(({ members, trackPeers }) => [...members, ...trackPeers]));
  const remote = new Set(services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)));
  return (peer) => (watched.has(peer) ? 'watched' : remote.has(peer) ? 'remote' : undefined);
}

/** Fills in the defaults that depend on other keys. Lists stay in the file's order, so that checks can point at entries. */
export function toNode(name: string, keys: NodeFields): NodeConfig {
  const address = keys.address ?? keys.routerId;
  const roleOf = peerRoles(keys);
  return {
    name,
    ...keys,
    address,
    senderName: keys.senderName ?? name,
    dataplane: keys.dataplane ?? 'none',
    // A node may list itself, so that all members can share one list of peers.
    peers: keys.peers.filter((peer) => peer.name !== name).map((peer) => toPeer(peer, address, roleOf(peer.name))),
  };
}

/** Undoes `toNode`. */
export function nodeFields(node: NodeConfig): NodeFields {
  const roleOf = peerRoles(node);
  return { ...node, peers: node.peers.map((peer) => peerFields(peer, roleOf(peer.name))) };
}
