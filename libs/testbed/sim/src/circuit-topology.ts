import type { SeededChoices } from './seeded-choices';
import { addNode, type Keys, type Topology } from './topology';

const PAIR = ['pe1', 'pe2'];
const FAR = 'pe3';
const FOREIGN = 'pe9';

/** An end on the pair: one of two bundles, which circuits share. */
function bundledEnd(choices: SeededChoices, vlan: number): Keys {
  const bundle = choices.pick([
    { ports: PAIR.map((node) => `${node}/ac0`), lacp: true, revertive: false, partner: '02:00:00:aa:bb:01' },
    { ports: PAIR.toReversed().map((node) => `${node}/ac1`), lacp: false, revertive: true },
  ]);
  return { ...bundle, vlan, 'inner-vlan': choices.pick([undefined, 7]) };
}

function drawCircuit(choices: SeededChoices, number: number): Keys {
  const labels = { customer: 'Acme', description: `order ${number}` };
  const near = bundledEnd(choices, number);
  if (choices.chance(0.2)) return { ...labels, ends: [near] };
  const isLan = choices.chance(0.3);
  const far = (isLan ? ['a', 'b'] : ['a']).map((port) => ({ ports: `${FAR}/${port}${number}` }));
  const settings = {
    mtu: choices.pick([undefined, 9000]),
    'pw-id': choices.pick([undefined, number]),
    'pw-type': choices.pick([undefined, 'ethernet', 'ethernet-tagged']),
    'mac-limit': isLan ? 1000 : undefined,
    shutdown: choices.chance(0.1),
    ...Object.fromEntries(
      ['control-word', 'ignore-mtu', 'flow-label'].map((key) => [key, choices.pick([undefined, true, false])]),
    ),
    probe: choices.pick([undefined, undefined, true, false, { interval: '200ms', multiplier: 4 }]),
  };
  return { ...labels, ...settings, ends: [near, ...far] };
}

/** A circuit to another vendor's PE, which is given by its address. */
function addForeignEnd(choices: SeededChoices, topology: Topology): Keys {
  const pwId = 9;
  const node = addNode(topology, FOREIGN);
  for (const name of PAIR) node.peers[name] = { address: topology.nodes[name]?.['router-id'] };
  node.services.push({ name: 'CID-9', pseudowires: PAIR.map((peer) => ({ peer, 'pw-id': pwId })) });
  topology.foreign = [FOREIGN];
  return { 'CID-9': { ends: [bundledEnd(choices, pwId), { address: node['router-id'], 'pw-id': pwId }] } };
}

/** A network whose Belays have nothing but router ids and circuits. Its model CEs follow from its bundles. */
export function drawCircuitNetwork(choices: SeededChoices): Partial<Topology> & { circuits: Keys } {
  const topology: Topology = { version: 1, nodes: {}, customers: {}, links: [] };
  for (const name of [...PAIR, FAR]) addNode(topology, name);
  const numbers = Array.from({ length: choices.integer(1, 4) }, (_, index) => index + 1);
  const circuits = Object.fromEntries(numbers.map((each) => [`CID-${each}`, drawCircuit(choices, each)]));
  if (choices.chance(0.3)) Object.assign(circuits, addForeignEnd(choices, topology));
  return { nodes: topology.nodes, foreign: topology.foreign, circuits };
}
