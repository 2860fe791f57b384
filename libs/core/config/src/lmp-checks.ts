import { fibresByName, opticalMismatch } from './fibres';
import type { CheckedNode } from './fleet-checks';
import type { ControlChannelConfig, LmpId, TeLinkConfig } from './lmp-keys';
import type { NodeConfig } from './node-keys';
import { checkForCommas, checkLinuxName } from './node-checks';
import { duplicates, type KeyPath, type Reporter } from './problem';

/** What an IPv4 datagram holds. */
const MAX_MESSAGE_OCTETS = 65_507;

const familyOf = (id: LmpId): string => (typeof id === 'number' ? 'unnumbered' : id.includes(':') ? 'IPv6' : 'IPv4');
const idOctets = (id: LmpId): number => (familyOf(id) === 'IPv6' ? 16 : 4);

/** Every part of a node's LMP configuration, with its place in the file. */
function partsOf({ lmp }: NodeConfig) {
  const within = <Item>(items: Item[], ...path: KeyPath) =>
    items.map((item, index) => ({ ...item, path: [...path, index] }));
  const neighbors = (lmp?.neighbors ?? []).map((each) => ({ ...each, path: ['lmp', 'neighbors', each.name] }));
  const channels = neighbors.flatMap(({ controlChannels, path, name }) =>
    within(controlChannels, ...path, 'control-channels').map((each) => ({ ...each, neighbor: name })),
  );
  const teLinks = neighbors.flatMap(({ teLinks: own, path, nodeId }) =>
    within(own, ...path, 'te-links').map((each) => ({ ...each, nodeId })),
  );
  const dataLinks = teLinks.flatMap(({ dataLinks: own, path, id }) =>
    own.map((link, index) => ({
      id: link.id,
      remoteId: link.remoteId,
      interface: link.interface,
      teLink: id,
      path: [...path, 'data-links', index],
    })),
  );
  return {
    neighbors,
    channels,
    teLinks,
    dataLinks,
    crossConnects: within(lmp?.crossConnects ?? [], 'lmp', 'cross-connects'),
  };
}

function checkChannel(node: NodeConfig, channel: ControlChannelConfig, path: KeyPath, report: Reporter): void {
  const { id, address, localAddress = node.address, helloIntervalMs: hello, helloDeadIntervalMs: dead } = channel;
  if ((address === undefined) === (channel.interface === undefined)) {
    report.error(
      path,
      `control channel ${id} needs either the neighbour's address, or an interface on which to find it.`,
    );
  }
  if (address && familyOf(address) !== familyOf(localAddress)) {
    report.error(
      path,
      `control channel ${id} cannot reach ${address} from ${localAddress}. Set local-address in the same family.`,
    );
  }
  if (hello === 0 ? dead !== 0 : dead <= hello) {
    report.error(path, `dead must be longer than hello, or both 0ms. Three times hello is usual.`);
  } else if (dead < 3 * hello)
    report.warning(path, `dead is less than three times hello, so a lost Hello or two end the channel.`);
}

function checkTeLink({ id, remoteId, dataLinks }: TeLinkConfig, path: KeyPath, report: Reporter): void {
  if (familyOf(id) !== familyOf(remoteId)) {
    report.error([...path, 'remote-id'], `TE link ${id} is ${familyOf(id)}, so its remote-id must be too.`);
  }
  const family = familyOf(dataLinks[0]?.id ?? 0);
  let octets = 24 + 2 * idOctets(id);
  dataLinks.forEach((link, index) => {
    if (link.carries) checkForCommas(link.carries, [...path, 'data-links', index, 'carries'], report);
    octets += 8 + 2 * idOctets(link.id) + (link.switching ? 12 : 0) + (link.wavelength === undefined ? 0 : 8);
    if ([link.id, link.remoteId ?? link.id].every((each) => familyOf(each) === family)) return;
    report.error(
      [...path, 'data-links', index],
      `the data links of TE link ${id} must all be ${family}, at both ends, as its first is.`,
    );
  });
  const sharing = dataLinks.map((link, index) => ({ link, index })).filter(({ link }) => link.component !== false);
  for (const [{ link, index }, first] of duplicates(sharing, ({ link }) => link.wavelength?.toString())) {
    report.error(
      [...path, 'data-links', index, 'wavelength'],
      `TE link ${id} has wavelength ${link.wavelength} twice, on data links ${first.link.id} and ${link.id}. If each is a fibre of its own, give them component: false.`,
    );
  }
  if (octets > MAX_MESSAGE_OCTETS) {
    report.error(
      path,
      `the LinkSummary of TE link ${id} takes ${octets} octets, and a datagram holds ${MAX_MESSAGE_OCTETS}. Split the TE link.`,
    );
  }
}

/** What must hold within one node. */
export function checkLmp(node: NodeConfig, report: Reporter): void {
  const { neighbors, channels, teLinks, dataLinks, crossConnects } = partsOf(node);
  const unique = <Item extends { path: KeyPath }>(items: Item[], keyOf: (item: Item) => string | undefined): void => {
    for (const [item, first] of duplicates(items, keyOf)) {
      report.error(item.path, `${keyOf(item)} is used on line ${report.line(first.path)} too. Give each its own.`);
    }
  };
  unique(neighbors, ({ nodeId }) => `node-id ${nodeId}`);
  unique(channels, ({ id }) => `control channel id ${id}`);
  unique(teLinks, ({ id }) => `TE link id ${id}`);
  unique(teLinks, ({ remoteId, nodeId }) => `TE link ${remoteId} of ${nodeId}`);
  unique(dataLinks, ({ id }) => `data link id ${id}`);
  unique(dataLinks, ({ remoteId, teLink }) =>
    remoteId === undefined ? undefined : `remote-id ${remoteId} in TE link ${teLink}`,
  );
  unique(dataLinks, (link) => link.interface && `interface ${link.interface}`);
  for (const [{ path, address, neighbor }, first] of duplicates(channels, ({ address }) => address)) {
    if (neighbor !== first.neighbor)
      report.error(path, `${address} is ${first.neighbor}'s address too. Give each neighbour its own.`);
  }
  for (const { path, nodeId } of neighbors) {
    if (nodeId === node.routerId)
      report.error([...path, 'node-id'], `${nodeId} is this node's own router-id. Give the neighbour's.`);
  }
  for (const { interface: name, path } of [...channels, ...dataLinks])
    if (name) checkLinuxName(node, name, [...path, 'interface'], report);
  const interfaceIds = new Set(dataLinks.map(({ id }) => id));
  for (const channel of channels) {
    checkChannel(node, channel, channel.path, report);
    if (interfaceIds.has(channel.id)) {
      report.warning(
        channel.path,
        `control channel ${channel.id} has the id of a data link. RFC 4204 draws both from one space.`,
      );
    }
  }
  for (const teLink of teLinks) checkTeLink(teLink, teLink.path, report);
  const fibres = fibresByName(node);
  for (const { from, to, converts, path } of crossConnects) {
    for (const end of [from, to])
      if (!fibres.has(end)) report.error(path, `the node has no data link ${end}. Name one as TE-LINK/DATA-LINK.`);
    const [input, output] = [fibres.get(from), fibres.get(to)];
    const mismatch = input && output && !converts && opticalMismatch(input, output);
    if (mismatch) report.error(path, `${mismatch}. If a transponder lies between them, add converts: true.`);
  }
  const outputs = crossConnects.flatMap(({ from, to, bothWays, path }) =>
    [...new Set(bothWays ? [to, from] : [to])].map((end) => ({ end, path })),
  );
  unique(outputs, ({ end }) => `the transmitter of ${end}`);
}

/** What must agree between neighbours that the files describe. */
export function checkLmpFleet(fleet: readonly CheckedNode[]): void {
  const byId = new Map(
    fleet.map(({ node }) => {
      const { neighbors, teLinks } = partsOf(node);
      return [node.routerId, { name: node.name, neighbors, teLinks: new Map(teLinks.map((each) => [each.id, each])) }];
    }),
  );
  for (const { node, report } of fleet) {
    const own = partsOf(node);
    for (const { nodeId, path } of own.neighbors) {
      const other = byId.get(nodeId);
      if (!other || other.neighbors.some((back) => back.nodeId === node.routerId)) continue;
      report.mismatch(
        path,
        `${other.name} has no neighbour with node-id ${node.routerId}. Add ${node.name} to its neighbors.`,
      );
    }
    for (const { id, remoteId, nodeId, dataLinks, path } of own.teLinks) {
      const other = byId.get(nodeId);
      if (!other) continue;
      const named = other.teLinks.get(remoteId);
      const back = named?.remoteId === id && named.nodeId === node.routerId ? named : undefined;
      if (!back)
        report.mismatch(
          path,
          `${other.name} has no TE link ${remoteId} with remote-id ${id}. Make the two ends agree.`,
        );
      const farLinks = new Map(back?.dataLinks.map((link) => [link.id, link]));
      dataLinks.forEach((link, index) => {
        if (!back || link.remoteId === undefined) return;
        const far = farLinks.get(link.remoteId);
        const fault =
          far && (far.remoteId ?? link.id) === link.id
            ? opticalMismatch(
                { name: `data link ${link.id}`, link },
                { name: `its far end at ${other.name}`, link: far },
              )
            : `${other.name} has no data link ${link.remoteId} that leads to ${link.id}`;
        if (fault) report.mismatch([...path, 'data-links', index], `${fault}. Make the two ends agree.`);
      });
    }
  }
}
