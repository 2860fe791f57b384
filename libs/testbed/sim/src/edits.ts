import { loadNode, type NodeConfig } from '@belay/config';
import { patched, type Scenario } from '@belay/lab';
import type { SeededChoices } from './seeded-choices';
import { listAt, type Keys } from './topology';

/** Draws one edit of a node's part of the file, as a reload's `set`. */
type DrawEdit = (choices: SeededChoices, node: NodeConfig, written: Keys) => Keys | undefined;

const without = (keys: Keys, key: string): Keys => Object.fromEntries(Object.entries(keys).filter(([k]) => k !== key));
const under = (path: string, set: Keys): Keys =>
  Object.fromEntries(Object.entries(set).map(([key, value]) => [`${path}.${key}`, value]));

const serviceEdit: DrawEdit = (choices, { services }, written) => {
  const index = choices.integer(0, services.length - 1);
  const service = services[index];
  if (!service) return undefined;
  const own = (set: Keys): Keys => under(`services.${index}`, set);
  return choices.pick([
    own({ mtu: 9000 }),
    own({ 'control-word': !service.controlWord }),
    own({ shutdown: true }),
    own({ 'pseudowires.0.priority': choices.pick([5, 50]) }),
    own({ 'pseudowires.0.shutdown': true }),
    own({ 'redundancy.mode': service.mode === 'master' ? 'independent' : 'master' }),
    { 'label-range': '5000-5000' },
    { services: listAt(written, 'services').toSpliced(index, 1) },
    { services: [] },
  ]);
};

const bundleEdit: DrawEdit = (choices, { groups }) => {
  const group = choices.integer(0, groups.length - 1);
  const bundles = groups[group]?.mlacp?.bundles ?? [];
  const index = choices.integer(0, bundles.length - 1);
  const bundle = bundles[index];
  if (!bundle) return undefined;
  const set = choices.pick<Keys>([
    { 'port-priority': choices.pick([50, 250]) },
    { shutdown: true },
    { key: 60_000 },
    { roid: 60_000 },
    { revertive: !bundle.revertive },
    { 'lacp-rate': bundle.lacpRate === 'fast' ? 'slow' : 'fast' },
    { ports: bundle.ports.slice(1).map(({ name }) => name) },
    { 'ports.0': { name: bundle.ports[0]?.name, shutdown: true } },
  ]);
  return under(`redundancy-groups.${group}.mlacp.bundles.${index}`, set);
};

const groupEdit: DrawEdit = (choices, _, written) => {
  const groups = listAt(written, 'redundancy-groups');
  const index = choices.integer(0, groups.length - 1);
  const group = groups[index];
  if (!group) return undefined;
  const path = `redundancy-groups.${index}`;
  return choices.pick([
    under(path, { 'mlacp.node-id': choices.integer(0, 7) }),
    under(path, { 'mlacp.system-priority': choices.pick([1, 60_000]) }),
    under(path, { 'mlacp.bundles': listAt(group['mlacp'] as Keys, 'bundles').slice(1) }),
    under(path, { shutdown: true }),
    { [path]: without(group, 'mlacp') },
    { 'redundancy-groups': groups.toSpliced(index, 1) },
    { 'redundancy-groups': [], services: [] },
  ]);
};

const peerEdit: DrawEdit = (choices, { peers }, written) => {
  const peer = choices.pick(peers);
  if (!peer) return undefined;
  const bfd = (written['peers'] as Record<string, Keys> | undefined)?.[peer.name]?.['bfd'];
  return choices.pick([
    peer.bfd && { [`peers.${peer.name}.bfd`]: { ...Object(bfd), interval: choices.pick(['50ms', '1s']) } },
    // The backup session takes its key from `bfd`. Without one it would be a second fault, which no invariant expects.
    peer.backup?.authentication ? undefined : { [`peers.${peer.name}.bfd`]: !peer.bfd },
    { [`peers.${peer.name}.dedicated-session`]: !peer.dedicatedSession },
    { ldp: { keepalive: '9s', 'max-pdu-length': 512 } },
    { limits: { [choices.pick(['iccp-connections', 'application-connections'])]: choices.pick([0, 1]) } },
  ]);
};

const lmpEdit: DrawEdit = (choices, { lmp }) => {
  const neighbor = choices.pick(lmp?.neighbors ?? []);
  if (!neighbor?.teLinks.length) return undefined;
  const own = (path: string, set: Keys): Keys => under(`lmp.neighbors.${neighbor.name}${path}`, set);
  const dataLink = `.te-links.0.data-links.${choices.integer(0, (neighbor.teLinks[0]?.dataLinks.length ?? 0) - 1)}`;
  return choices.pick([
    own('', { shutdown: true }),
    own('.control-channels.0', { shutdown: true }),
    own('.control-channels.0', { hello: '200ms', dead: '700ms' }),
    own('.control-channels.0', { hello: '2s', dead: '6s', 'min-hello': '2s' }),
    own('.control-channels.0', { passive: !neighbor.controlChannels[0]?.passive }),
    own('.te-links.0', { shutdown: true }),
    own('.te-links.0', { 'remote-id': 60_000 }),
    own(dataLink, { shutdown: true }),
    own(dataLink, { 'remote-id': 60_000 }),
    { 'lmp.cross-connects': [] },
  ]);
};

const circuitEdit: DrawEdit = (choices, { circuits = [] }) => {
  const { id } = choices.pick(circuits);
  return choices.pick([
    { [`circuits.${id}.mtu`]: 9216 },
    { [`circuits.${id}.shutdown`]: true },
    { [`circuits.${id}.customer`]: 'Initech' },
    { circuits: {} },
  ]);
};

const EDITS = [
  [3, serviceEdit],
  [2, bundleEdit],
  [3, groupEdit],
  [2, peerEdit],
  [3, lmpEdit],
] as const;

function isValid(scenario: Scenario, node: string, set: Keys): boolean {
  try {
    loadNode(patched(scenario, node, set));
    return true;
  } catch {
    return false;
  }
}

/** Draws a reload that is valid for the node itself. Many such reloads disagree with the peers, on purpose. */
export function drawEdit(choices: SeededChoices, scenario: Scenario, node: NodeConfig): Keys | undefined {
  for (let tries = 0; tries < 10; tries++) {
    const draw = node.circuits && choices.chance(0.5) ? circuitEdit : choices.weighted(EDITS);
    const set = draw(choices, node, scenario.root.nodes[node.name] as Keys);
    if (set && isValid(scenario, node.name, set)) return set;
  }
  return undefined;
}
