import * as z from 'zod';
import { groupSchema } from './group-schema';
import { lmpSchema } from './lmp-schema';
import type { LdpConfig, NodeConfig } from './model';
import { peerSchema, toPeer } from './peer-schema';
import { choice, duration, filePath, freeText, integer, interfaceName, ipAddress, ipv4, label } from './scalars';
import { scalar, size, U16_MAX } from './scalars';
import { named, section } from './section';
import { mplsLabel, serviceSchema } from './service-schema';

const port = integer(1, U16_MAX);
const seconds = duration(1000, (U16_MAX - 1) * 1000, 1000);

const protocolPorts = section({
  ldp: port.prefault('646').describe('LDP, on UDP and TCP.'),
  bfd: port.prefault('3784').describe('Single-hop BFD.'),
  'bfd-multihop': port.prefault('4784').describe('Multihop BFD.'),
  lmp: port.prefault('701').describe('LMP.'),
}).transform(({ 'bfd-multihop': bfdMultihop, ...ports }) => ({ ...ports, bfdMultihop }));

const ldp = section({
  'hello-interval': duration(10).prefault('5s').describe('How often targeted Hellos are sent.'),
  'hello-hold': seconds.prefault('45s').describe('The Hello hold time that is proposed.'),
  keepalive: seconds.prefault('180s').describe('The KeepAlive time that is proposed.'),
  'max-pdu-length': integer(256, U16_MAX).prefault('4096').describe('The largest PDU that is proposed.'),
}).transform((keys): LdpConfig => ({
  helloIntervalMs: keys['hello-interval'],
  helloHoldMs: keys['hello-hold'],
  keepAliveMs: keys.keepalive,
  maxPduLength: keys['max-pdu-length'],
}));

const limits = section({
  'iccp-connections': integer(0, 1e6).prefault('4096').describe('The most ICCP connections: one a group and member.'),
  'application-connections': integer(0, 1e6).prefault('8192').describe('The most application connections.'),
}).transform((keys) => ({
  iccpConnections: keys['iccp-connections'],
  applicationConnections: keys['application-connections'],
}));

const labelRange = z.union([
  section({ first: mplsLabel.describe('The lowest label.'), last: mplsLabel.describe('The highest label.') }),
  scalar('a range of labels from 16 to 1048575, such as 1000-1999', (text) => {
    const [first, last, ...rest] = text.split(/-|\.\./).map((end) => mplsLabel.safeParse(end).data);
    return first && last && rest.length === 0 ? { first, last } : undefined;
  }),
]);

export const nodeSchema = section({
  description: freeText.optional().describe('Free text.'),
  'router-id': ipv4.describe('The LSR Id and the LMP Node_Id.'),
  address: ipv4.optional().describe('What sockets bind to. Default: the router id.'),
  'sender-name': label(80).optional().describe("The ICC Sender Name. Default: the node's name."),
  dataplane: choice('none', 'linux', 'ovs', 'external')
    .optional()
    .describe('What carries out the decisions. A node with ports must name one, except in a lab or a simulation.'),
  lease: duration(5, 60_000)
    .optional()
    .describe('How long ports forward without a renewal. Default: follows from BFD.'),
  external: section({
    socket: filePath.describe(
      'The Unix socket on which the desired state is served; relative to the working directory.',
    ),
  })
    .optional()
    .describe('Settings of the `external` data plane.'),
  ovs: section({
    bridge: interfaceName.describe('The bridge to program.'),
    'run-dir': filePath.prefault('/var/run/openvswitch').describe("The directory of Open vSwitch's sockets."),
  })
    .transform((keys) => ({ bridge: keys.bridge, runDir: keys['run-dir'] }))
    .optional()
    .describe('Settings of the `ovs` data plane.'),
  'protocol-ports': protocolPorts.prefault({}).describe('Other ports than the standard ones, the same on all peers.'),
  ldp: ldp.prefault({}).describe('LDP timers and sizes.'),
  limits: limits.prefault({}).describe('Past these, a Connect is refused with "count exceeded".'),
  'label-range': labelRange.prefault('16-1048575').describe('The labels that pseudowires are given.'),
  log: section({ retain: size(1).prefault('1GiB').describe('How much of the log the data directory keeps.') })
    .prefault({})
    .describe('The local log.'),
  syslog: section({
    address: ipAddress.describe("The collector's address."),
    port: port.prefault('514').describe('Its UDP port.'),
    facility: integer(0, 23).prefault('23').describe('The facility code: 16 to 23 are local0 to local7.'),
  })
    .optional()
    .describe('Sends alarms as syslog (RFC 5424).'),
  peers: named(peerSchema).prefault({}).describe('LDP peers by name: members of a group, and remote PEs.'),
  'redundancy-groups': z.array(groupSchema).prefault([]).describe('The groups that the node belongs to.'),
  services: z.array(serviceSchema).prefault([]).describe('Pseudowire services.'),
  lmp: lmpSchema.optional().describe('The Link Management Protocol.'),
});

/** Lists are still in the file's order, so that checks can point at their entries. */
export function toNode(name: string, keys: z.output<typeof nodeSchema>): NodeConfig {
  const address = keys.address ?? keys['router-id'];
  const groups = keys['redundancy-groups'];
  const watched = new Set(groups.flatMap((group) => [...group.members, ...group.trackPeers]));
  const remote = new Set(keys.services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)));
  const roleOf = (peer: string) => (watched.has(peer) ? 'watched' : remote.has(peer) ? 'remote' : undefined);
  return {
    name,
    description: keys.description,
    routerId: keys['router-id'],
    address,
    senderName: keys['sender-name'] ?? name,
    dataplane: keys.dataplane ?? 'none',
    leaseMs: keys.lease,
    external: keys.external,
    ovs: keys.ovs,
    protocolPorts: keys['protocol-ports'],
    ldp: keys.ldp,
    limits: keys.limits,
    labelRange: keys['label-range'],
    log: { retainBytes: keys.log.retain },
    syslog: keys.syslog,
    // A node may list itself, so that all members can share one list of peers.
    peers: keys.peers.filter((peer) => peer.name !== name).map((peer) => toPeer(peer, address, roleOf(peer.name))),
    groups,
    services: keys.services,
    lmp: keys.lmp,
  };
}
