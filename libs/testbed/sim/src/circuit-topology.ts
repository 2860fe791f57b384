import type { SeededChoices } from './seeded-choices';
import { addNode, type Keys, type Topology } from './topology';

const PAIR = ['pe1', 'pe2'];
const FAR = 'pe3';

/** An end on the pair: one of two bundles, which circuits share. */
function bundledEnd(choices: SeededChoices, vlan: number): Keys {
  const bundle = choices.pick([
    { ports: PAIR.map((node) => `${node}/ac0`), lacp: true, revertive: false },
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
  };
  return { ...labels, ...settings, ends: [near, ...far] };
}

/** A network that has nothing but router ids and circuits. Its model CEs follow from its bundles. */
export function drawCircuitNetwork(choices: SeededChoices): Partial<Topology> & { circuits: Keys } {
  const topology: Topology = { version: 1, nodes: {}, customers: {}, links: [] };
  for (const name of [...PAIR, FAR]) addNode(topology, name);
  const numbers = Array.from({ length: choices.integer(1, 4) }, (_, index) => index + 1);
  return {
    nodes: topology.nodes,
    circuits: Object.fromEntries(numbers.map((each) => [`CID-${each}`, drawCircuit(choices, each)])),
  };
}
