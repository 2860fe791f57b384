import type { SeededChoices } from '../seeded-choices';
import { REMOTE } from '../service-topology';
import { listAt, nodesNamed, type DrawnNode, type Keys, type Topology, type Variation } from '../topology';

/** A group or a bundle as one member has it. */
interface Placed {
  node: DrawnNode;
  keys: Keys;
}

const allGroups = (topology: Topology): Placed[] =>
  nodesNamed(topology).flatMap(([, node]) => node['redundancy-groups'].map((keys) => ({ node, keys })));

const allBundles = (topology: Topology): Placed[] =>
  allGroups(topology).flatMap(({ node, keys: group }) =>
    listAt(group['mlacp'] as Keys, 'bundles').map((keys) => ({ node, keys })),
  );

/** Draws one bundle, and returns it as each of its members has it. */
function drawBundle(choices: SeededChoices, topology: Topology): Placed[] {
  const bundles = allBundles(topology);
  const { name } = choices.pick(bundles).keys;
  return bundles.filter(({ keys }) => keys['name'] === name);
}

/** A VPWS has one pseudowire, so the bundle of one stays active/standby. */
const activeActive: Variation = (choices, topology) => {
  const members = drawBundle(choices, topology);
  const hasVpws = ({ node, keys }: Placed): boolean =>
    node.services.some(({ type, attachment }) => type === 'vpws' && Object(attachment).bundle === keys['name']);
  if (members.some(hasVpws)) return;
  for (const { node, keys } of members) {
    node['dataplane'] = 'external';
    keys['mode'] = 'active-active';
  }
};

const bundleSettings: Variation = (choices, topology) => {
  drawBundle(choices, topology).forEach(({ keys }, index) => {
    keys['switchover'] ??= keys['lacp'] === false ? 'link-down' : 'dynamic-priority';
    Object.assign(keys, {
      description: 'CID-0007',
      customer: 'Globex',
      circuit: `LAG-${String(keys['name'])}`,
      mac: `02:00:00:00:be:0${index}`,
      'shares-bridge': true,
    });
  });
};

/** One member has a port, a bundle or a group out of service from the start. */
const outOfService: Variation = (choices, topology) => {
  const { keys: bundle } = choices.pick(allBundles(topology));
  const [name, ...others] = bundle['ports'] as string[];
  const port: Keys = { name };
  bundle['ports'] = [port, ...others];
  const object = choices.pick([port, bundle, choices.pick(allGroups(topology)).keys]);
  Object.assign(object, { description: 'awaits a repair', shutdown: true });
};

/** A group that names no core interface, or says that it has none. */
const withoutCore: Variation = (choices, topology) => {
  choices.pick(allGroups(topology)).keys['core-interfaces'] = choices.pick([undefined, []]);
};

const trackedRemote: Variation = (choices, topology) => {
  for (const { node, keys } of allGroups(topology))
    if (node.peers[REMOTE]?.['bfd'] && choices.chance(0.7)) keys['track-peers'] = [REMOTE];
};

/** It comes after the variations that choose a bundle's mode, since not every mode can fall back. */
export const addFallback: Variation = (choices, topology) => {
  const members = drawBundle(choices, topology).map(({ keys }) => keys);
  const after = choices.pick(['1s', '10s']);
  const isBarred = (keys: Keys): boolean =>
    keys['lacp'] === false || keys['switchover'] === 'link-down' || keys['mode'] === 'active-active';
  if (!members.some(isBarred)) for (const keys of members) keys['fallback'] = { after };
};

/** Names the CE of one bundle. */
export const addPartner: Variation = (choices, topology) => {
  for (const { keys } of choices.chance(0.3) ? drawBundle(choices, topology) : [])
    if (keys['lacp'] !== false) keys['partner'] = '02:00:00:aa:bb:01';
};

export const GROUP_VARIATIONS: readonly Variation[] = [
  activeActive,
  bundleSettings,
  outOfService,
  withoutCore,
  trackedRemote,
];
