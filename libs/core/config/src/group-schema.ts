import * as z from 'zod';
import type { BundleConfig, GroupConfig, MlacpConfig, PortConfig } from './model';
import {
  choice,
  duration,
  flag,
  integer,
  interfaceName,
  label,
  mac,
  nodeName,
  roid,
  U16_MAX,
  U32_MAX,
} from './scalars';
import { administered, oneOrList, section } from './section';

const port: z.ZodType<PortConfig> = z.union([
  interfaceName.transform((name) => ({ name, shutdown: false })),
  section({ name: interfaceName.describe('The interface.'), ...administered }),
]);

const bundle = section({
  name: label(20).describe('Unique in the node, among bundles and services.'),
  ...administered,
  roid: roid.describe('The Redundant Object ID: the same on every member, unique in the group.'),
  key: integer(1, U16_MAX).describe('The LACP key: the same on every member.'),
  'port-priority': integer(0, U16_MAX).prefault('32768').describe('The member with the lowest value is preferred.'),
  ports: oneOrList(port).describe('The interfaces that face the customer, as names or mappings.'),
  revertive: flag
    .prefault('false')
    .describe('Whether the preferred member takes the bundle back once it has recovered.'),
  'revert-delay': duration().prefault('0s').describe('How long a recovered member waits before it reverts.'),
  'min-links': integer(1, 4096).prefault('1').describe('With fewer working ports, the bundle fails over.'),
  'max-links': integer(1, 4096).optional().describe('The most ports that forward at once. Default: all.'),
  mac: mac.optional().describe("The aggregator's address. Default: the system id."),
  lacp: flag.prefault('true').describe('False for a CE that does not speak LACP.'),
  'lacp-rate': choice('fast', 'slow').prefault('fast').describe('Asks the CE for a LACPDU every 1 s, or every 30 s.'),
  mode: choice('active-standby', 'active-active')
    .prefault('active-standby')
    .describe('`active-active` needs `dataplane: external` and a forwarder that declares it.'),
  switchover: choice('dynamic-priority', 'link-down')
    .optional()
    .describe('How the CE is told which PE to use. Default: `dynamic-priority`, or `link-down` without LACP.'),
  'shares-bridge': flag
    .prefault('false')
    .describe(
      'With `dataplane: linux`: it may be in one bridge and VLAN with other bundles that say so, and hear them.',
    ),
}).transform((keys): BundleConfig => ({
  name: keys.name,
  description: keys.description,
  shutdown: keys.shutdown,
  roid: keys.roid,
  key: keys.key,
  portPriority: keys['port-priority'],
  ports: keys.ports,
  revertive: keys.revertive,
  revertDelayMs: keys['revert-delay'],
  minLinks: keys['min-links'],
  maxLinks: keys['max-links'],
  mac: keys.mac,
  lacp: keys.lacp,
  lacpRate: keys['lacp-rate'],
  mode: keys.mode,
  sharesBridge: keys['shares-bridge'] || undefined,
  switchover: keys.switchover ?? (keys.lacp ? 'dynamic-priority' : 'link-down'),
}));

const mlacp = section({
  'node-id': integer(0, 7, 'port numbers have three bits for it').describe('Unique among the members.'),
  'system-id': mac.describe('The LACP system id that this node proposes.'),
  'system-priority': integer(0, U16_MAX)
    .prefault('32768')
    .describe('The group takes the system with the lowest value.'),
  bundles: z.array(bundle).prefault([]).describe('The link aggregation groups that span the members.'),
}).transform((keys): MlacpConfig => ({
  nodeId: keys['node-id'],
  systemId: keys['system-id'],
  systemPriority: keys['system-priority'],
  bundles: keys.bundles,
}));

export const groupSchema: z.ZodType<GroupConfig> = section({
  id: integer(1, U32_MAX).describe('The RG ID: the same on every member.'),
  ...administered,
  members: oneOrList(nodeName).describe("The peers in the group. The node's own name may be listed too."),
  'core-interfaces': oneOrList(interfaceName)
    .optional()
    .describe('The node is isolated while all of these are down. Default: found on the host. `[]` is none.'),
  'track-peers': oneOrList(nodeName).prefault([]).describe('The node is isolated while BFD to all of these is down.'),
  'startup-delay': duration().prefault('10s').describe('How long a starting node waits for members that are silent.'),
  'recovery-delay': duration().prefault('180s').describe('How long a node stays standby after core isolation.'),
  mlacp: mlacp.optional().describe('Multi-chassis LACP.'),
}).transform((keys) => ({
  id: keys.id,
  description: keys.description,
  shutdown: keys.shutdown,
  members: keys.members,
  coreInterfaces: keys['core-interfaces'] ?? [],
  hasNoCore: keys['core-interfaces']?.length === 0 || undefined,
  trackPeers: keys['track-peers'],
  startupDelayMs: keys['startup-delay'],
  recoveryDelayMs: keys['recovery-delay'],
  mlacp: keys.mlacp,
}));
