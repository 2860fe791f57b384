import * as z from 'zod';
import { administered, sold } from './common-keys';
import { derived, key, type Loaded, mapping, objectList, oneOrList, type With, withShortForm } from './format';
import { choice, duration, flag, integer, interfaceName, label, mac, nodeName, roid } from './scalars';
import { U16_MAX, U32_MAX } from './scalars';

const portKeys = mapping({ name: key('name', interfaceName, 'The interface.'), ...administered });
const port = withShortForm(
  portKeys,
  z.union([interfaceName.transform((name) => ({ name, shutdown: false })), portKeys]),
);

/** A flag that is absent from the loaded object unless it is true. */
const trueOrAbsent = Object.assign(
  flag.transform((on) => on || undefined),
  { write: () => true },
);

const fallback = mapping({
  afterMs: key('after', duration(), 'How long the CE has carrier and sends no LACPDU before one port forwards.')
    .default('60s')
    .hitless(),
});

const bundleKeys = mapping({
  name: key('name', label(20), 'Unique in the node, among bundles and services.'),
  ...administered,
  ...sold,
  roid: key('roid', roid, 'The Redundant Object ID: the same on every member, unique in the group.'),
  key: key('key', integer(1, U16_MAX), 'The LACP key: the same on every member.'),
  portPriority: key('port-priority', integer(0, U16_MAX), 'The member with the lowest value is preferred.').default(
    '32768',
  ),
  ports: key(
    'ports',
    objectList('port', port, oneOrList(port)),
    'The interfaces that face the customer, as names or mappings.',
  ),
  revertive: key(
    'revertive',
    flag,
    'Whether the preferred member takes the bundle back once it has recovered.',
  ).default('false'),
  revertDelayMs: key('revert-delay', duration(), 'How long a recovered member waits before it reverts.')
    .default('0s')
    .hitless(),
  minLinks: key('min-links', integer(1, 4096), 'With fewer working ports, the bundle fails over.').default('1'),
  maxLinks: key('max-links', integer(1, 4096), 'The most ports that forward at once. Default: all.').optional(),
  mac: key('mac', mac, "The aggregator's address. Default: the system id.").optional(),
  lacp: key('lacp', flag, 'False for a CE that does not speak LACP.').default('true'),
  lacpRate: key('lacp-rate', choice('fast', 'slow'), 'Asks the CE for a LACPDU every 1 s, or every 30 s.')
    .default('fast')
    .hitless(),
  partner: key('partner', mac, "The CE's LACP system id. A port that leads to another is not used. Default: learnt.")
    .optional()
    .hitless(),
  fallback: key(
    'fallback',
    fallback,
    'Forwards on one port until the CE speaks LACP, as for a server that boots from the network.',
  ).optional(),
  mode: key(
    'mode',
    choice('active-standby', 'active-active'),
    '`active-active` needs `dataplane: external` and a forwarder that declares it.',
  ).default('active-standby'),
  switchover: key(
    'switchover',
    choice('dynamic-priority', 'link-down'),
    'How the CE is told which PE to use. Default: `dynamic-priority`, or `link-down` without LACP.',
  ).optional(),
  sharesBridge: key(
    'shares-bridge',
    trueOrAbsent,
    'With `dataplane: linux`: it may be in one bridge and VLAN with other bundles that say so, and hear them.',
  )
    .default('false')
    .hitlessTo(true),
});

export type BundleConfig = With<
  Loaded<typeof bundleKeys>,
  {
    switchover: 'dynamic-priority' | 'link-down';
    /** Circuits led to it. `preferred` is the peer that it is to start on, and `isAlone` says that no peer has it. */
    derived?: { preferred?: string; isAlone?: true };
  }
>;

export const bundle = derived(
  bundleKeys,
  (keys): BundleConfig => ({ ...keys, switchover: keys.switchover ?? (keys.lacp ? 'dynamic-priority' : 'link-down') }),
  (loaded) => loaded,
);

const mlacp = mapping({
  nodeId: key('node-id', integer(0, 7, 'port numbers have three bits for it'), 'Unique among the members.'),
  systemId: key('system-id', mac, 'The LACP system id that this node proposes.'),
  systemPriority: key(
    'system-priority',
    integer(0, U16_MAX),
    'The group takes the system with the lowest value.',
  ).default('32768'),
  bundles: key('bundles', objectList('bundle', bundle), 'The link aggregation groups that span the members.').default(
    [],
  ),
});

const groupKeys = mapping({
  id: key('id', integer(1, U32_MAX), 'The RG ID: the same on every member.'),
  ...administered,
  /** Once loaded, it is sorted and lacks the node's own name. */
  members: key(
    'members',
    oneOrList(nodeName),
    "The peers in the group. The node's own name may be listed too.",
  ).hitless(),
  coreInterfaces: key(
    'core-interfaces',
    oneOrList(interfaceName),
    'The node is isolated while all of these are down. Default: found on the host. `[]` is none.',
  ).optional(),
  trackPeers: key(
    'track-peers',
    oneOrList(nodeName),
    'The node is isolated while BFD to all of these is down.',
  ).default([]),
  startupDelayMs: key('startup-delay', duration(), 'How long a starting node waits for members that are silent.')
    .default('10s')
    .hitless(),
  recoveryDelayMs: key('recovery-delay', duration(), 'How long a node stays standby after core isolation.')
    .default('180s')
    .hitless(),
  mlacp: key('mlacp', mlacp, 'Multi-chassis LACP.').optional(),
});

/** With no `coreInterfaces` the host finds them, unless the file says `[]`, which sets `hasNoCore`. */
export type GroupConfig = With<
  Loaded<typeof groupKeys>,
  { coreInterfaces: string[]; hasNoCore?: true; derived?: true }
>;

export const group = derived(
  groupKeys,
  (keys): GroupConfig => ({
    ...keys,
    coreInterfaces: keys.coreInterfaces ?? [],
    hasNoCore: keys.coreInterfaces?.length === 0 || undefined,
  }),
  ({ coreInterfaces, hasNoCore, ...keys }) => ({
    ...keys,
    coreInterfaces: coreInterfaces.length > 0 || hasNoCore ? coreInterfaces : undefined,
  }),
);

export type MlacpConfig = Loaded<typeof mlacp>;
export type PortConfig = Loaded<typeof port>;
