import { administered, sold } from './common-keys';
import {
  derived,
  type Fields,
  key,
  type Loaded,
  mapping,
  mappingOrFlag,
  objectList,
  oneOrList,
  type With,
} from './format';
import { choice, duration, flag, integer, interfaceName, label, mac, nodeName, type Roid, roid } from './scalars';
import { U16_MAX, U32_MAX } from './scalars';

/** RFC 3032: labels below 16 are reserved. */
export const mplsLabel = integer(16, 2 ** 20 - 1);

export const vlan = integer(1, 4094);
const mode = choice('independent', 'independent-switchover', 'master', 'slave');

export const transport = mapping({
  encapsulation: key(
    'encapsulation',
    choice('mpls', 'udp'),
    'Plain MPLS, or MPLS in UDP (RFC 7510), for which an IP route is enough. The same at both ends. Default: `mpls`.',
  ).optional(),
  interface: key('interface', interfaceName, "The core interface. Default: the host's route decides.").optional(),
  nextHop: key('next-hop', mac, "The next hop's MAC address, with `interface`.").optional(),
  labels: key(
    'labels',
    oneOrList(mplsLabel),
    "Outer labels to push, outermost first, below any of the route's.",
  ).default([]),
  localLabels: key(
    'local-labels',
    oneOrList(mplsLabel),
    'Outer labels that arrive from the core and are popped.',
  ).default([]),
});

const attachment = mapping({
  bundle: key('bundle', label(20), 'The bundle that faces the customer.').optional(),
  port: key('port', interfaceName, 'The interface that faces the customer, instead of a bundle.').optional(),
  vlan: key('vlan', vlan, 'The outer VLAN. Default: the whole bundle or port.').optional(),
  innerVlan: key('inner-vlan', vlan, 'The second tag.').optional(),
  tags: key(
    'tags',
    choice('keep', 'pop'),
    'Whether the tags cross the pseudowire. Default: popped with `pw-type: ethernet`, kept with `ethernet-tagged`.',
  ).optional(),
});

const generalized = mapping({
  agi: key('agi', label(80), 'The Attachment Group Identifier. Default: a null one.').optional(),
  saii: key('saii', label(80), "This end's Attachment Individual Identifier."),
  taii: key('taii', label(80), "The remote end's Attachment Individual Identifier."),
});

const pseudowire = mapping({
  peer: key('peer', nodeName, 'The remote PE.'),
  ...administered,
  pwId: key('pw-id', integer(1, U32_MAX), 'The PW ID of a PWid FEC: the same at both ends.').optional(),
  generalized: key('generalized', generalized, 'A Generalized PWid FEC, instead of `pw-id`.').optional(),
  groupId: key('group-id', integer(0, U32_MAX), 'The Group ID, for wildcard withdrawals and status.').default('0'),
  priority: key('priority', integer(0, U16_MAX), 'The pseudowire with the lowest value is preferred.').default('32768'),
});

const redundancy = mapping({
  group: key('group', integer(1, U32_MAX), 'The redundancy group.'),
  roid: key('roid', roid, 'The Redundant Object ID: the same on every member, unique in the group.'),
  mode: key('mode', mode, 'The same on every member. Default: `independent`.').optional(),
});

const probe = mapping({
  intervalMs: key('interval', duration(10, 60_000), 'How often probes are sent and expected.').default('1s').hitless(),
  multiplier: key('multiplier', integer(1, 255), 'How many missed probes fail the path.').default('3').hitless(),
});

export const DEFAULT_PROBE: Loaded<typeof probe> = probe.parse({});

export const serviceKeys = {
  name: key('name', label(80), 'Unique in the node, among bundles and services.'),
  ...administered,
  ...sold,
  type: key('type', choice('vpws', 'vpls'), 'Point to point, or multipoint.').default('vpws'),
  mtu: key('mtu', integer(64, U16_MAX), 'The interface MTU that is signalled: the same at both ends.').default('1500'),
  ignoreMtu: key('ignore-mtu', flag, 'Comes up whatever MTU the remote PE signals, 0 or none included.')
    .optional()
    .hitlessTo(true),
  controlWord: key('control-word', flag, 'Whether the control word is preferred.').default('true'),
  flowLabel: key(
    'flow-label',
    flag,
    'Offers flow labels (RFC 6391), by which the core can balance its flows.',
  ).optional(),
  probe: key(
    'probe',
    mappingOrFlag(probe, flag),
    'BFD inside each pseudowire (RFC 5885), or false for none. Default: 1s x 3 where both ends can. Only turning it on or off interrupts.',
  )
    .optional()
    .hitlessIf((before, after) => (before === false) === (after === false)),
  macLimit: key(
    'mac-limit',
    integer(1, 500_000),
    'The most addresses that a VPLS learns; frames to others are flooded. Default: 131072 with `ebpf`, 65536 with `ovs`.',
  )
    .optional()
    .hitless(),
  macAgeingMs: key(
    'mac-ageing',
    duration(1000, U16_MAX * 1000, 1000),
    'How long a VPLS remembers an address that is silent. Default: 300s.',
  )
    .optional()
    .hitless(),
  pwType: key(
    'pw-type',
    choice('ethernet', 'ethernet-tagged'),
    "Raw mode, which strips the service's VLAN tag, or tagged mode, which carries one (RFC 4448, 4.4).",
  ).default('ethernet'),
  attachments: key(
    'attachment',
    objectList('attachment', attachment, oneOrList(attachment)),
    'The attachment circuit, or a list of them.',
  ).default([]),
  /** As written. `homeBundles` adds the bundles that the service is attached to. */
  follow: key(
    'follow',
    oneOrList(label(20)),
    'Bundles whose role the service takes, beside those that it is attached to.',
  ).default([]),
  failBundle: key(
    'fail-bundle',
    flag,
    'Whether losing every pseudowire moves its bundles. Default: if another member can then carry more of their services.',
  ).optional(),
  mode: key('mode', mode, "RFC 6870's mode on a remote PE. Default: `redundancy.mode`, or `independent`.").optional(),
  redundancy: key('redundancy', redundancy, 'Elects the active member with PW-RED.').optional(),
  pseudowires: key(
    'pseudowires',
    objectList('pseudowire', pseudowire),
    'The pseudowires to remote PEs. A service without any joins its own attachments.',
  ).default([]),
};

export type ServiceConfig = With<
  Fields<typeof serviceKeys>,
  {
    /** The file says `fail-bundle: true`. */
    failBundle: boolean;
    /** The file says `fail-bundle: false`. */
    keepsBundle?: true;
    /** That of `redundancy`, or the service's own on a remote PE. */
    mode: RedundancyMode;
    redundancy?: { group: number; roid: Roid };
    /** A circuit led to it. */
    derived?: true;
  }
>;

export const service = derived(
  mapping(serviceKeys),
  (keys, context): ServiceConfig => {
    const { mode, redundancy, failBundle } = keys;
    if (mode && redundancy?.mode && mode !== redundancy.mode) {
      const message = 'differs from redundancy.mode. Keep one of them.';
      context.issues.push({ code: 'custom', input: mode, path: ['mode'], message });
    }
    return {
      ...keys,
      failBundle: failBundle === true,
      keepsBundle: failBundle === false || undefined,
      mode: redundancy?.mode ?? mode ?? 'independent',
      redundancy: redundancy && { group: redundancy.group, roid: redundancy.roid },
    };
  },
  ({ failBundle, keepsBundle, ...keys }) => ({ ...keys, failBundle: keepsBundle ? false : failBundle || undefined }),
);

export type RedundancyMode = Loaded<typeof mode>;
/** Exactly one of `bundle` and `port` is set. */
export type AttachmentConfig = Loaded<typeof attachment>;
/** Exactly one of `pwId` and `generalized` is set. */
export type PseudowireConfig = Loaded<typeof pseudowire>;
export type PseudowireTransport = Loaded<typeof transport>;
