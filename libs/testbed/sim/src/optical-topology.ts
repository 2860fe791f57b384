import type { SeededChoices } from './seeded-choices';
import { addNode, addressOf, type Keys, type Topology } from './topology';

interface Optics {
  neighbors: Record<string, { 'te-links': { 'data-links': Keys[] }[] } & Keys>;
  'cross-connects': Keys[];
}

const nameOf = (number: number): string => `oxc${number}`;
/** A data link's id, made from the number of the node that it leads to, which is also its TE link's id. */
const dataLinkId = (toward: number, fibre: number): number => toward * 10 + fibre;

function addSpan(choices: SeededChoices, topology: Topology, optics: Optics[], ends: [number, number]): void {
  const fibres = [1, 2, 3].map((fibre) => ({ fibre, isKnown: fibre < 3 || choices.chance(0.5) }));
  const hasSecondChannel = choices.chance(0.25);
  const passiveEnd = choices.chance(0.2) && choices.pick(ends);
  const timers = { 'hold-off': `${choices.pick([0, 0, 20])}ms` };
  for (const [own, other] of [ends, ends.toReversed()] as [number, number][]) {
    const hello = choices.pick([{ hello: '500ms', dead: '1600ms' }, { hello: '1s', dead: '3s' }, {}]);
    const channels = [0, ...(hasSecondChannel ? [9] : [])].map((network) => ({
      ...{ id: 100 + other * 10 + network, ...hello, ...(own === passiveEnd && { passive: true }) },
      ...{ address: addressOf(nameOf(other), network), 'local-address': addressOf(nameOf(own), network) },
    }));
    const dataLinks = fibres.map(({ fibre, isKnown }) => ({
      ...{ id: dataLinkId(other, fibre), interface: `fibre${dataLinkId(other, fibre)}` },
      ...(isKnown && { 'remote-id': dataLinkId(own, fibre) }),
    }));
    const teLink = { id: other, 'remote-id': own, ...timers, 'data-links': dataLinks };
    const neighbor = { 'node-id': addressOf(nameOf(other)), 'control-channels': channels, 'te-links': [teLink] };
    (optics[own - 1] as Optics).neighbors[nameOf(other)] = neighbor;
  }
  const [a, b] = ends;
  for (const { fibre } of fibres)
    topology.links.push([`${nameOf(a)}/fibre${dataLinkId(b, fibre)}`, `${nameOf(b)}/fibre${dataLinkId(a, fibre)}`]);
}

/** Three to five cross-connects in a chain, perhaps with a chord, and a path of light on each of two fibres. Some may be foreign. */
export function addOpticalMesh(choices: SeededChoices, topology: Topology): void {
  const size = choices.pick([3, 3, 4, 5]);
  const numbers = Array.from({ length: size }, (_, index) => index + 1);
  const optics = numbers.map((): Optics => ({ neighbors: {}, 'cross-connects': [] }));
  for (const number of numbers) addNode(topology, nameOf(number))['lmp'] = optics[number - 1];
  for (const number of numbers.slice(1)) addSpan(choices, topology, optics, [number - 1, number]);
  const isRing = choices.chance(0.5);
  if (isRing) addSpan(choices, topology, optics, [1, size]);
  [numbers, isRing ? [size, ...numbers.slice(0, -1)] : numbers.toReversed()].forEach((path, index) => {
    const bothWays = choices.chance(0.6);
    const endToward = (number = 0): string => `${number}/${dataLinkId(number, index + 1)}`;
    path.slice(1, -1).forEach((number, before) =>
      optics[number - 1]?.['cross-connects'].push({
        from: endToward(path[before]),
        to: endToward(path[before + 2]),
        'both-ways': bothWays,
      }),
    );
  });
  if (choices.chance(0.5))
    (topology.foreign ??= []).push(...choices.some(numbers, choices.pick([1, 1, 2])).map(nameOf));
}

/** A chain of Belays with a lightpath on each of two fibres, which are written as circuits. */
export function drawLightpathNetwork(choices: SeededChoices): Partial<Topology> & { circuits: Keys } {
  const topology: Topology = { version: 1, nodes: {}, customers: {}, links: [] };
  const numbers = Array.from({ length: choices.pick([2, 3, 4]) }, (_, index) => index + 1);
  const optics = numbers.map((): Optics => ({ neighbors: {}, 'cross-connects': [] }));
  for (const number of numbers) addNode(topology, nameOf(number))['lmp'] = optics[number - 1];
  for (const number of numbers.slice(1)) addSpan(choices, topology, optics, [number - 1, number]);
  const circuits = [numbers, numbers.toReversed().slice(choices.integer(0, numbers.length - 2))].map((path, index) => {
    const lightpath = path
      .slice(1)
      .map((next, before) => `${nameOf(path[before] ?? 0)}/${next}/${dataLinkId(next, index + 1)}`);
    const convertsAt = path.length > 2 && choices.chance(0.5) ? nameOf(path[1] ?? 0) : undefined;
    return [`W-${index + 1}`, { customer: 'Nordbank', lightpath, 'converts-at': convertsAt }];
  });
  return { nodes: topology.nodes, links: topology.links, circuits: Object.fromEntries(circuits) };
}
