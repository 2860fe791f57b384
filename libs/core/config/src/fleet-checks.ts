import type { GroupConfig } from './group-keys';
import type { NodeConfig } from './node-keys';
import type { PeerConfig } from './peer-keys';
import { duplicates, type KeyPath, type Reporter } from './problem';

export interface CheckedNode {
  node: NodeConfig;
  report: Reporter;
}

/** Two nodes that peer with each other: `peer` is how `node` sees `other`. */
interface Pair extends CheckedNode {
  peer: PeerConfig;
  other: NodeConfig;
  /** How the other node sees this one. */
  back: PeerConfig;
}

/** What must agree between nodes. Peers that no file describes are not checked. */
export function checkFleet(fleet: readonly CheckedNode[]): void {
  const byAddress = new Map(fleet.map(({ node }) => [node.address, node]));
  const byName = new Map(fleet.map(({ node }) => [node.name, node]));
  const peersOf = new Map(fleet.map(({ node }) => [node, new Map(node.peers.map((peer) => [peer.address, peer]))]));
  for (const [{ node, report }, first] of duplicates(fleet, ({ node }) => node.routerId)) {
    report.mismatch(['router-id'], `${node.name} has the router id of ${first.node.name}. Give each node its own.`);
  }
  for (const { node, report } of fleet) {
    for (const peer of node.peers) {
      const other = byAddress.get(peer.address);
      const back = other && peersOf.get(other)?.get(node.address);
      const sameName = byName.get(peer.name);
      const path = ['peers', peer.name, 'address'];
      if (!other && sameName) report.mismatch(path, `${peer.name} is at ${sameName.address}, not ${peer.address}.`);
      if (other && !back)
        report.mismatch(path, `${other.name} has no peer at ${node.address}. Add ${node.name} to its peers.`);
      if (!other || !back) continue;
      const pair = { node, report, peer, other, back };
      if (node.name < other.name) checkSession(pair);
      checkGroups(pair, (address) => peersOf.get(other)?.has(address) ?? false);
      checkServices(pair);
    }
  }
}

type Aspects<T> = Record<string, (value: T) => string | number | boolean>;

function requireEqual<T>(pair: Pair, path: KeyPath, subject: string, ours: T, theirs: T, aspects: Aspects<T>): void {
  for (const [key, valueOf] of Object.entries(aspects)) {
    const [own, other] = [ours, theirs].map((each) => String(valueOf(each)));
    if (own === other) continue;
    pair.report.mismatch(
      [...path, ...key.split('.')],
      `${subject}: ${pair.node.name} has ${key} ${own} and ${pair.other.name} has ${other}. Make them equal.`,
    );
  }
}

function checkSession(pair: Pair): void {
  const { node, other, peer, back } = pair;
  const set = (value: unknown): string => (value ? 'set' : 'unset');
  const path = ['peers', peer.name];
  // An offered session need not be taken up.
  const isOffered = peer.bfd?.isOffered ?? back.bfd?.isOffered;
  requireEqual(pair, [], 'peers must share their ports', node.protocolPorts, other.protocolPorts, {
    'protocol-ports.ldp': (ports) => ports.ldp,
    'protocol-ports.bfd': (ports) => ports.bfd,
    'protocol-ports.bfd-multihop': (ports) => ports.bfdMultihop,
  });
  requireEqual(pair, path, 'their session', peer, back, {
    'password-file': (end) => set(end.passwordFile),
    bfd: (end) => set(isOffered || end.bfd),
    'backup-address': (end) => set(end.backup),
  });
  if (peer.bfd && back.bfd) {
    const isEitherOpen = peer.bfd.multihop === undefined || back.bfd.multihop === undefined;
    requireEqual(pair, path, 'their BFD session', peer.bfd, back.bfd, {
      'bfd.multihop': (end) => isEitherOpen || Boolean(end.multihop),
      'bfd.authentication': ({ authentication: auth }) => (auth ? `${auth.type} with key-id ${auth.keyId}` : 'unset'),
    });
  }
  for (const [key, ours, theirs] of [
    ['bfd', peer.bfd, back.bfd],
    ['backup-address', peer.backup, back.backup],
  ] as const) {
    if (!ours || !theirs || (ours.address === theirs.localAddress && ours.localAddress === theirs.address)) continue;
    pair.report.mismatch(
      [...path, key],
      `${node.name} runs BFD from ${ours.localAddress} to ${ours.address}, but ${other.name} from ${theirs.localAddress} to ${theirs.address}. Make each end's local address the one that the other names.`,
    );
  }
}

function checkGroups(pair: Pair, otherKnows: (address: string) => boolean): void {
  const { node, other, peer, back, report } = pair;
  const theirGroups = new Map(other.groups.map((group) => [group.id, group]));
  for (const [index, group] of node.groups.entries()) {
    if (!group.members.includes(peer.name)) continue;
    const path = ['redundancy-groups', index];
    const theirs = theirGroups.get(group.id);
    if (!theirs?.members.includes(back.name)) {
      report.mismatch(
        [...path, 'members'],
        `${other.name} has no group ${group.id} with ${node.name} as a member. Add it there.`,
      );
      continue;
    }
    for (const third of node.peers.filter((one) => one !== peer && group.members.includes(one.name))) {
      if (otherKnows(third.address)) continue;
      report.mismatch(
        [...path, 'members'],
        `${other.name} lacks ${third.name} in group ${group.id}. Every member must list all the others.`,
      );
    }
    if (group.mlacp && !theirs.mlacp)
      report.mismatch([...path, 'mlacp'], `${other.name} runs no mLACP in group ${group.id}.`);
    checkMlacp(pair, [...path, 'mlacp'], group, theirs);
  }
}

function checkMlacp(
  pair: Pair,
  path: KeyPath,
  { id, mlacp }: GroupConfig,
  { mlacp: theirs, members }: GroupConfig,
): void {
  if (!mlacp || !theirs) return;
  const { node, other, report } = pair;
  const reportsForBoth = node.name > other.name;
  if (reportsForBoth && mlacp.nodeId === theirs.nodeId) {
    report.mismatch(
      [...path, 'node-id'],
      `${node.name} and ${other.name} both have node-id ${mlacp.nodeId} in group ${id}. Give each its own.`,
    );
  }
  if (reportsForBoth && mlacp.systemPriority === theirs.systemPriority && mlacp.systemId !== theirs.systemId) {
    report.mismatch(
      [...path, 'system-id'],
      `${node.name} has system-id ${mlacp.systemId} and ${other.name} has ${theirs.systemId} in group ${id}, at one system-priority. A CE negotiates again if one takes over before it has heard the other. Make them equal.`,
    );
  }
  const theirBundles = new Map(theirs.bundles.map((bundle) => [bundle.roid, bundle]));
  const theirKeys = new Map(theirs.bundles.map((bundle) => [bundle.key, bundle]));
  const onlyOther = members.filter((name) => name !== other.name).length === 1;
  for (const [index, bundle] of mlacp.bundles.entries()) {
    const at = [...path, 'bundles', index];
    const counterpart = theirBundles.get(bundle.roid);
    const sameKey = theirKeys.get(bundle.key);
    if (counterpart && reportsForBoth) {
      requireEqual(pair, at, `bundle ${bundle.name} (ROID ${bundle.roid})`, bundle, counterpart, {
        key: ({ key }) => key,
        mode: ({ mode }) => mode,
        lacp: ({ lacp }) => lacp,
        partner: ({ partner }) => partner ?? 'unset',
      });
      if (bundle.lacp && counterpart.lacp && bundle.switchover !== counterpart.switchover) {
        report.mismatch(
          [...at, 'switchover'],
          `bundle ${bundle.name} has switchover link-down on only one of ${node.name} and ${other.name}, so its CE negotiates again at a failover to that one. Make them equal.`,
        );
      }
      if (bundle.revertive !== counterpart.revertive) {
        report.warning(
          [...at, 'revertive'],
          `bundle ${bundle.name} is revertive on only one of ${node.name} and ${other.name}.`,
        );
      }
    } else if (!counterpart && sameKey && reportsForBoth) {
      requireEqual(pair, at, `bundle ${bundle.name} (key ${bundle.key})`, bundle, sameKey, {
        roid: ({ roid }) => roid,
      });
    } else if (!counterpart && !sameKey && onlyOther) {
      report.warning(
        [...at, 'roid'],
        `${other.name} has no bundle with ROID ${bundle.roid}, so nothing protects ${bundle.name}.`,
      );
    }
  }
}

function checkServices(pair: Pair): void {
  const { node, other, peer, back, report } = pair;
  const objects = new Map(other.services.map((one) => [`${one.redundancy?.group} ${one.redundancy?.roid}`, one]));
  const farEnds = new Map(
    other.services.flatMap((service) =>
      service.pseudowires.filter((one) => one.peer === back.name).map(({ pwId }) => [pwId, service] as const),
    ),
  );
  const shared = new Set(node.groups.filter(({ members }) => members.includes(peer.name)).map(({ id }) => id));
  const [own, theirs] = [peer, back].map(({ transport }) => transport?.encapsulation ?? 'mpls');
  if (own === 'udp' && theirs !== own && farEnds.size > 0) {
    report.mismatch(
      ['peers', peer.name, 'transport'],
      `${node.name} sends to ${other.name} in UDP, and ${other.name} expects plain MPLS. Give both the same encapsulation.`,
    );
  }
  for (const [index, service] of node.services.entries()) {
    const path = ['services', index];
    const { group = 0, roid } = service.redundancy ?? {};
    const counterpart = shared.has(group) ? objects.get(`${group} ${roid}`) : undefined;
    if (counterpart && node.name > other.name) {
      requireEqual(pair, path, `service ${service.name} (ROID ${roid})`, service, counterpart, {
        'redundancy.mode': ({ mode }) => mode,
      });
      const [ours = [], theirs = []] = [service, counterpart].map(({ pseudowires }) =>
        pseudowires.map(({ priority }) => priority),
      );
      if (Math.min(...ours) < Math.max(...theirs) && Math.min(...theirs) < Math.max(...ours)) {
        report.mismatch(
          [...path, 'pseudowires'],
          `the priorities of service ${service.name} (${ours.join(', ')}) and of ${other.name}'s (${theirs.join(', ')}) interleave. Put all of one node's below the other's.`,
        );
      }
    }
    for (const [p, { peer: name, pwId }] of service.pseudowires.entries()) {
      if (name !== peer.name || pwId === undefined) continue;
      const far = farEnds.get(pwId);
      if (!far)
        report.mismatch(
          [...path, 'pseudowires', p],
          `${other.name} has no pseudowire to ${node.name} with PW ID ${pwId}.`,
        );
      else if (node.name > other.name) {
        requireEqual(pair, path, `PW ID ${pwId}`, service, far, {
          mtu: ({ mtu }) => (service.ignoreMtu && far.ignoreMtu ? 'any' : mtu),
          'pw-type': ({ pwType }) => pwType,
        });
      }
    }
  }
}
