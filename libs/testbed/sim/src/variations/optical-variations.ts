import { ENCODING_TYPES, SWITCHING_TYPES } from '@belay/config';
import type { SeededChoices } from '../seeded-choices';
import { listAt, nodesNamed, type DrawnNode, type Keys, type Topology, type Variation } from '../topology';

export const neighborsOf = (node: DrawnNode | undefined): [string, Keys][] =>
  Object.entries(Object(node?.['lmp']).neighbors ?? {});

/** One node's keys for the span to a neighbour. */
interface End {
  own: string;
  other: string;
  neighbor: Keys;
  channels: Keys[];
  teLink: Keys;
  dataLinks: Keys[];
}

function endsOf(topology: Topology): End[] {
  return nodesNamed(topology).flatMap(([own, node]) =>
    neighborsOf(node).map(([other, neighbor]) => {
      const [teLink = {}] = listAt(neighbor, 'te-links');
      const [channels, dataLinks] = [listAt(neighbor, 'control-channels'), listAt(teLink, 'data-links')];
      return { own, other, neighbor, channels, teLink, dataLinks };
    }),
  );
}

/** Varies one span, if the network has any. */
const onSpan =
  (vary: (choices: SeededChoices, ends: [End, End], topology: Topology) => unknown): Variation =>
  (choices, topology) => {
    const ends = endsOf(topology);
    const near = choices.pick(ends);
    const far = near && ends.find(({ own, other }) => own === near.other && other === near.own);
    if (far) vary(choices, [near, far], topology);
  };

const properties = onSpan((choices, ends, topology) => {
  const switching = {
    type: choices.pick(Object.keys(SWITCHING_TYPES)),
    encoding: choices.pick(Object.keys(ENCODING_TYPES)),
    ...{ bandwidth: '9.95328Gbps', 'min-bandwidth': choices.pick(['2.5Gbps', undefined]) },
  };
  const component = choices.chance(0.5);
  const thresholds = { 'min-power': '-24dBm', 'max-error-rate': '1e-5' };
  for (const { own, teLink, dataLinks } of ends) {
    Object.assign(teLink, thresholds);
    dataLinks.forEach((link, index) =>
      Object.assign(link, { switching, component, ...thresholds, wavelength: component ? `155${index}.12` : 1310 }),
    );
    for (const each of listAt(topology.nodes[own]?.['lmp'] as Keys, 'cross-connects'))
      Object.assign(each, { converts: component, customer: 'Nordbank', circuit: `W-${String(each['from']).at(-1)}` });
  }
});

const annotations = onSpan((choices, [{ neighbor, channels, teLink, dataLinks }]) => {
  for (const object of [neighbor, ...channels, teLink, ...dataLinks]) object['description'] = 'the river duct';
  for (const link of [teLink, choices.pick(dataLinks)])
    Object.assign(link, { srlg: ['river-duct'], admin: choices.pick(['up', 'maintenance']) });
});

/** The first channel finds the neighbour by multicast, on a cable of its own. */
const multicast = onSpan((_, ends, { links }) => {
  for (const { other, channels } of ends) Object.assign(channels[0] as Keys, { address: undefined, interface: other });
  links.push(ends.map(({ own, other }) => `${own}/${other}`));
});

/** One end refuses Hellos as quick as the other may propose. */
const slowHellos = onSpan((_, [{ channels }]) => {
  for (const channel of channels) Object.assign(channel, { hello: '1s', dead: '3500ms', 'min-hello': '800ms' });
});

/** Without verification, each data link must be told its far end. */
function nameFarEnds([near, far]: [End, End]): void {
  near.dataLinks.forEach((link, index) => {
    const back = far.dataLinks[index] as Keys;
    [link['remote-id'], back['remote-id']] = [back['id'], link['id']];
  });
}

const verification = onSpan((choices, ends) => {
  if (choices.chance(0.5)) return (ends[0].teLink['verify-every'] = '15s');
  nameFarEnds(ends);
  return (ends[0].teLink['verification'] = false);
});

/** One end alone has traffic on a data link, which may be a PE's core link. */
const traffic = onSpan((choices, ends) => {
  nameFarEnds(ends);
  const keys = choices.pick([{ allocated: true }, { allocated: false }, { carries: 'pe1/core0' }]);
  Object.assign(choices.pick(ends[0].dataLinks), keys);
});

const flapDamping: Variation = (choices, topology) => {
  const damping = choices.pick(['0ms', '500ms', '3s']);
  for (const { teLink } of endsOf(topology)) teLink['flap-damping'] = damping;
};

/** Objects that are configured ahead of their fibres, and shut down. */
const spares = onSpan((_, ends, { nodes }) => {
  const spare = (id: number): Keys => ({ id, 'remote-id': id, shutdown: true });
  for (const { neighbor, dataLinks } of ends) {
    dataLinks.push(spare(900));
    listAt(neighbor, 'te-links').push({ ...spare(90), 'data-links': [{ id: 901, 'remote-id': 901 }] });
  }
  const lmp = nodes[ends[0].own]?.['lmp'] as Keys;
  const channel = { id: 990, address: '10.8.1.1', shutdown: true };
  lmp['hardware-socket'] = 'optics.sock';
  (lmp['neighbors'] as Keys)['spare'] = { 'node-id': '10.8.1.1', shutdown: true, 'control-channels': [channel] };
});

export const OPTICAL_VARIATIONS: readonly Variation[] = [
  properties,
  annotations,
  multicast,
  slowHellos,
  verification,
  traffic,
  flapDamping,
  spares,
];
