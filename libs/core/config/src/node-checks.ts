import { isLinkLocal } from '@belay/wire';
import { DATAPLANES, dataplanesThat } from './dataplanes';
import { fitsOctets } from './encoding';
import type { BundleConfig, GroupConfig } from './group-keys';
import type { NodeConfig } from './node-keys';
import type { PeerConfig } from './peer-keys';
import { duplicates, type KeyPath, type Reporter } from './problem';
import { suggestion } from './section';

const MAX_MLACP_NODES = 8;
export const MAX_PORTS_IN_GROUP = 4096;
/** As many as a Linux route can have. */
const MAX_TRANSPORT_LABELS = 30;
/** IFNAMSIZ, less the final zero. */
const MAX_LINUX_NAME = 15;

export interface PlacedBundle {
  bundle: BundleConfig;
  group: GroupConfig;
  path: KeyPath;
}

export function placedBundles(node: NodeConfig): PlacedBundle[] {
  return node.groups.flatMap((group, g) =>
    (group.mlacp?.bundles ?? []).map((bundle, b) => ({
      bundle,
      group,
      path: ['redundancy-groups', g, 'mlacp', 'bundles', b],
    })),
  );
}

/** What must hold within one node, services aside. */
export function checkNode(node: NodeConfig, report: Reporter): void {
  checkSettings(node, report);
  checkPeers(node, report);
  checkGroups(node, report);
  const bundles = placedBundles(node);
  for (const placed of bundles) checkBundle(node, placed, report);
  checkIdentities(node, bundles, report);
}

/** For a node that names no data plane: it would tell its customers to send, and carry nothing. */
export function checkWithoutDataplane(node: NodeConfig, report: Reporter): void {
  if (placedBundles(node).length === 0 && node.services.every(({ attachments }) => attachments.length === 0)) return;
  report.error(
    ['dataplane'],
    `${node.name} has ports and names no dataplane, so it would carry nothing. Add dataplane: ${dataplanesThat('forwards')}; or none, to run the protocols alone.`,
  );
}

/** Without brackets YAML takes `a,b` for one name, and an interface may have that name. */
export function checkForCommas(names: readonly string[], path: KeyPath, report: Reporter): void {
  for (const [index, name] of names.entries()) {
    if (name.includes(','))
      report.warning([...path, index], `${name} counts as one name. For several, write [${name}].`);
  }
}

/** The rules of the kernel's `dev_valid_name`, for a node whose interfaces are all Linux's. */
export function linuxNameFault({ dataplane }: NodeConfig, name: string): string | undefined {
  if (!DATAPLANES[dataplane].drivesHostLinks) return undefined;
  if (!fitsOctets(name, MAX_LINUX_NAME)) return `Linux names hold ${MAX_LINUX_NAME} characters.`;
  return /[/:]/.test(name) ? 'Linux names hold no slash or colon.' : undefined;
}

export function checkLinuxName(node: NodeConfig, name: string, path: KeyPath, report: Reporter): void {
  const fault = linuxNameFault(node, name);
  if (fault) report.error(path, `${name} names no interface: ${fault}`);
}

function checkSettings(node: NodeConfig, report: Reporter): void {
  const { ldp, labelRange, protocolPorts, dataplane } = node;
  if (ldp.helloIntervalMs >= ldp.helloHoldMs) {
    report.error(['ldp'], 'hello-interval must be shorter than hello-hold. A third of it is usual.');
  }
  if (labelRange.first > labelRange.last) report.error(['label-range'], 'label-range ends before it starts.');
  if (new Set(Object.values(protocolPorts)).size < Object.keys(protocolPorts).length) {
    report.error(['protocol-ports'], 'two protocols have the same port. Give each its own.');
  }
  const fault = DATAPLANES[dataplane].checkSettings?.(node);
  if (fault) report.error(['dataplane'], `dataplane ${dataplane} ${fault}`);
}

function checkPeers(node: NodeConfig, report: Reporter): void {
  for (const [peer, first] of duplicates(node.peers, (peer) => peer.address)) {
    report.error(
      ['peers', peer.name, 'address'],
      `peer ${peer.name} has the address of ${first.name} (line ${report.line(['peers', first.name])}). Give each peer its own.`,
    );
  }
  const sessions = node.peers.flatMap(({ name, bfd, backup }) => [
    ...(bfd ? [{ ...bfd, name, key: 'bfd', localKey: 'bfd.local-address' }] : []),
    ...(backup ? [{ ...backup, name, key: 'backup-address', localKey: 'backup-local-address' }] : []),
  ]);
  for (const { name, key, localKey, address, localAddress, multihop } of sessions) {
    const error = (fault: string): void => report.error(['peers', name, key], `BFD to ${address} ${fault}`);
    if (address.includes(':') !== localAddress.includes(':'))
      error(`cannot start from ${localAddress}. Set ${localKey} in the same family.`);
    else if (isLinkLocal(address) !== isLinkLocal(localAddress))
      error(`cannot start from ${localAddress}. Make both addresses link-local, or neither.`);
    else if (address.includes('%')) error(`cannot start from ${localAddress}. Name one interface.`);
    else if (isLinkLocal(address) && multihop) error('cannot be multihop, since the address is link-local.');
  }
  for (const [session, first] of duplicates(
    sessions,
    ({ address, localAddress, zone }) => `${localAddress} ${address} ${zone}`,
  )) {
    report.error(
      ['peers', session.name, session.key],
      `${session.address} already has a BFD session, for ${first.name}. Give each session its own address.`,
    );
  }
  for (const peer of node.peers) {
    checkTransport(node, peer, report);
    if (peer.address !== node.address) continue;
    report.error(['peers', peer.name, 'address'], `peer ${peer.name} has this node's own address, ${node.address}.`);
  }
}

function checkTransport({ dataplane }: NodeConfig, { name, transport }: PeerConfig, report: Reporter): void {
  if (!transport) return;
  const error = (fault: string): void =>
    report.error(['peers', name, 'transport'], `the transport to ${name} ${fault}`);
  const { ignoresRoutes, mostLabels = MAX_TRANSPORT_LABELS } = DATAPLANES[dataplane];
  if (ignoresRoutes && transport.encapsulation === 'udp')
    error(`is UDP, which dataplane ${dataplane} cannot carry. Use dataplane: ebpf, or plain MPLS.`);
  else if (ignoresRoutes && !(transport.interface && transport.nextHop))
    error(`needs interface and next-hop, since dataplane ${dataplane} does not follow the host's routes.`);
  else if (!transport.interface !== !transport.nextHop)
    error("has only one of interface and next-hop. Give both, or neither to follow the host's route.");
  if (transport.labels.length > mostLabels)
    error(`has more than ${mostLabels} labels, which dataplane ${dataplane} cannot push outside a pseudowire's own.`);
}

function checkGroups(node: NodeConfig, report: Reporter): void {
  const peers = new Map(node.peers.map((peer) => [peer.name, peer]));
  const unknown = (name: string): string =>
    `${name} is not among the peers of ${node.name}.${suggestion(name, [...peers.keys()])}`;
  for (const [[index, { id }], [first]] of duplicates(node.groups.entries(), ([, group]) => group.id)) {
    report.error(
      ['redundancy-groups', index, 'id'],
      `group ${id} is given twice (first on line ${report.line(['redundancy-groups', first])}). Keep one.`,
    );
  }
  for (const [index, group] of node.groups.entries()) {
    const path = ['redundancy-groups', index];
    checkForCommas(group.coreInterfaces, [...path, 'core-interfaces'], report);
    for (const [c, name] of group.coreInterfaces.entries())
      checkLinuxName(node, name, [...path, 'core-interfaces', c], report);
    const others = new Set(group.members.filter((name) => name !== node.name));
    for (const [m, name] of group.members.entries()) {
      if (name !== node.name && !peers.has(name)) report.error([...path, 'members', m], unknown(name));
    }
    for (const [t, name] of group.trackPeers.entries()) {
      if (!peers.has(name)) report.error([...path, 'track-peers', t], unknown(name));
      else if (!peers.get(name)?.bfd)
        report.error([...path, 'track-peers', t], `${name} is tracked by BFD, but has bfd: false.`);
    }
    if (others.size === 0)
      report.warning([...path, 'members'], `group ${group.id} has no other member, so it protects nothing.`);
    if (!group.mlacp) continue;
    if (others.size >= MAX_MLACP_NODES) {
      report.error(
        [...path, 'members'],
        `group ${group.id} has ${others.size + 1} nodes, and mLACP allows ${MAX_MLACP_NODES} (RFC 7275, 7.2.3). Split the group.`,
      );
    }
    const ports = group.mlacp.bundles.reduce((sum, bundle) => sum + bundle.ports.length, 0);
    if (ports > MAX_PORTS_IN_GROUP) {
      report.error(
        [...path, 'mlacp', 'bundles'],
        `group ${group.id} has ${ports} ports on this node, and mLACP can number ${MAX_PORTS_IN_GROUP} (RFC 7275, 7.2.3). Move some bundles to another group.`,
      );
    }
  }
  const findsCore = DATAPLANES[node.dataplane].usesLinuxBridges || node.services.length > 0;
  for (const { name, bfd, backup } of node.peers) {
    const shared = node.groups.filter(({ members }) => members.includes(name));
    const hasCore = shared.some(
      ({ coreInterfaces, hasNoCore }) => coreInterfaces.length > 0 || (findsCore && !hasNoCore),
    );
    if (shared.length === 0 || backup || (bfd && hasCore)) continue;
    report.warning(
      ['peers', name],
      `${node.name} has no second path to ${name}: if they lose only each other, both become active. Set ${bfd ? 'core-interfaces or ' : ''}backup-address.`,
    );
  }
}

function checkBundle(node: NodeConfig, { bundle, path }: PlacedBundle, report: Reporter): void {
  const error = (key: string, fault: string): void => report.error([...path, key], `bundle ${bundle.name} ${fault}`);
  checkForCommas(
    bundle.ports.map(({ name }) => name),
    [...path, 'ports'],
    report,
  );
  if (bundle.ports.length === 0) error('ports', 'has no port. List at least one.');
  else if (bundle.minLinks > bundle.ports.length) {
    error('min-links', `needs ${bundle.minLinks} links and has ${bundle.ports.length}. Lower min-links or add ports.`);
  }
  if (bundle.maxLinks !== undefined && bundle.maxLinks < bundle.minLinks)
    error('max-links', 'has max-links below min-links.');
  if (bundle.mode === 'active-active' && !DATAPLANES[node.dataplane].mayBeActiveActive) {
    const remedy = `Use dataplane: ${dataplanesThat('mayBeActiveActive')}.`;
    error('mode', `is active-active, which dataplane ${node.dataplane} cannot carry. ${remedy}`);
  }
  if (!bundle.lacp && bundle.switchover === 'dynamic-priority') {
    error('switchover', 'has no LACP to carry a priority. Use switchover: link-down.');
  }
  if (bundle.partner && !bundle.lacp) error('partner', 'has no LACP to hear a partner by. Remove partner.');
  if (bundle.fallback && !bundle.lacp) error('fallback', 'has no LACP to fall back from. Remove fallback.');
  else if (bundle.fallback && bundle.mode === 'active-active')
    error('fallback', 'is active-active, and fallback forwards on one member. Remove one of them.');
  else if (bundle.fallback && bundle.switchover === 'link-down')
    error('fallback', 'cannot fall back with switchover: link-down, since a link that is held down hears no LACP.');
  for (const [p, { name }] of bundle.ports.entries()) checkLinuxName(node, name, [...path, 'ports', p], report);
}

function checkIdentities(node: NodeConfig, bundles: PlacedBundle[], report: Reporter): void {
  const objects = [
    ...bundles.map(({ bundle: { name, roid }, group, path }) => ({
      kind: 'bundle',
      name,
      roid,
      group: group.id,
      path,
    })),
    ...node.services.map(({ name, redundancy }, s) => ({
      kind: 'service',
      name,
      roid: redundancy?.roid,
      group: redundancy?.group,
      path: ['services', s],
    })),
  ];
  for (const [{ name, path }, first] of duplicates(objects, ({ name }) => name)) {
    report.error(
      [...path, 'name'],
      `${name} is already the name of a ${first.kind} (line ${report.line(first.path)}). Give each bundle and service its own.`,
    );
  }
  for (const [{ kind, name, roid, path }, first] of duplicates(
    objects,
    ({ kind, group, roid }) => roid && `${kind} ${group} ${roid}`,
  )) {
    report.error(
      kind === 'bundle' ? [...path, 'roid'] : [...path, 'redundancy', 'roid'],
      `${kind} ${name} has ROID ${roid}, as ${first.name} has (line ${report.line(first.path)}). Give each ${kind} of a group its own ROID.`,
    );
  }
  for (const [{ bundle, path }, first] of duplicates(bundles, ({ bundle, group }) => `${group.id} ${bundle.key}`)) {
    report.error(
      [...path, 'key'],
      `bundle ${bundle.name} has key ${bundle.key}, as ${first.bundle.name} has (line ${report.line(first.path)}). Give each bundle of a group its own key.`,
    );
  }
  const cores = new Set(node.groups.flatMap((group) => group.coreInterfaces));
  const ports = bundles.flatMap(({ bundle, path }) =>
    bundle.ports.map(({ name }, p) => ({ name, bundle: bundle.name, path: [...path, 'ports', p] })),
  );
  for (const { name, bundle, path } of ports) {
    if (cores.has(name)) report.error(path, `${name} is both a core interface and a port of ${bundle}.`);
  }
  for (const [{ name, path }, first] of duplicates(ports, ({ name }) => name)) {
    report.error(
      path,
      `${name} is already a port of ${first.bundle} (line ${report.line(first.path)}). A port has one bundle.`,
    );
  }
}
