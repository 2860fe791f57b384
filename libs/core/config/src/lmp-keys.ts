import * as z from 'zod';
import { administered, namedObjects } from './common-keys';
import { derived, type Format, key, type Loaded, mapping, objectList, oneOrList } from './format';
import { formatRate, parseRate } from './quantities';
import { choice, duration, filePath, flag, integer, interfaceName, interfaceOfAnyNode } from './scalars';
import { ipAddress, ipv4, label, scalar, U16_MAX, U32_MAX } from './scalars';

/** RFC 3471, 3.1.1. */
export const SWITCHING_TYPES = {
  'psc-1': 1,
  'psc-2': 2,
  'psc-3': 3,
  'psc-4': 4,
  l2sc: 51,
  tdm: 100,
  lsc: 150,
  fsc: 200,
};
export const ENCODING_TYPES = {
  packet: 1,
  ethernet: 2,
  pdh: 3,
  sdh: 5,
  'digital-wrapper': 7,
  lambda: 8,
  fiber: 9,
  'fiber-channel': 11,
};

/** A Link_Id or an Interface_Id: a number if it is unnumbered, and otherwise an IPv4 or IPv6 address. */
export type LmpId = number | string;

const unnumbered = integer(1, U32_MAX);
const readId = (text: string): LmpId | undefined => (/[.:]/.test(text) ? ipAddress : unnumbered).safeParse(text).data;
const id = scalar(`a number from 1 to ${U32_MAX}, or an IP address`, readId, { json: { type: ['integer', 'string'] } });

const linkEnd = scalar('TE-LINK/DATA-LINK, such as 1/5', (text) => {
  const ids = text.split('/').map(readId);
  return ids.length === 2 && !ids.includes(undefined) ? ids.join('/') : undefined;
});

/** Loads to bytes a second, rounded as the wire rounds it. */
const bandwidth = scalar('a rate such as 2.5Gbps', parseRate, { write: formatRate });

/** A name in the file, which loads to its code point. */
function codePoint(codes: Record<string, number>): Format<number> {
  const names = Object.keys(codes);
  const schema = choice(...names).transform((name) => codes[name] as number);
  return Object.assign(schema, { write: (code: number) => names.find((name) => codes[name] === code) });
}

const controlChannelKeys = mapping({
  id: key('id', unnumbered, 'The CC_Id, unique in the node.'),
  ...administered,
  address: key('address', ipAddress, "The neighbour's end of the channel.").optional(),
  interface: key(
    'interface',
    interfaceName,
    'In place of address: a point-to-point link on which to find it.',
  ).optional(),
  localAddress: key('local-address', ipAddress, "This end of the channel; by default the node's address.").optional(),
  passive: key('passive', flag, "Waits for the neighbour's Config, and sends none.").default('false'),
  helloIntervalMs: key(
    'hello',
    duration(0, U16_MAX, 1),
    'The HelloInterval; 0ms, with dead, for no keep-alive.',
  ).default('150ms'),
  helloDeadIntervalMs: key('dead', duration(0, U16_MAX, 1), 'The HelloDeadInterval.').default('500ms'),
  minHelloIntervalMs: key(
    'min-hello',
    duration(1, U16_MAX, 1),
    'The shortest HelloInterval accepted, if hello is longer.',
  ).default('10ms'),
});

const controlChannel = derived(
  controlChannelKeys,
  (keys) => ({ ...keys, minHelloIntervalMs: Math.min(keys.minHelloIntervalMs, keys.helloIntervalMs || Infinity) }),
  (loaded) => loaded,
);

/** The keys that TE links and data links have in common. */
const linkKeys = {
  ...administered,
  admin: key('admin', choice('up', 'maintenance'), 'A link in maintenance raises no alarm.').optional(),
  srlg: key('srlg', oneOrList(label(80)), 'Shared risk groups: spans that share one fail as one incident.').optional(),
};

const switching = derived(
  mapping({
    switchingType: key('type', codePoint(SWITCHING_TYPES), 'The Interface Switching Type.'),
    encodingType: key('encoding', codePoint(ENCODING_TYPES), 'The encoding type.'),
    maxBandwidth: key('bandwidth', bandwidth, 'The maximum reservable bandwidth.'),
    minBandwidth: key(
      'min-bandwidth',
      bandwidth,
      'The minimum reservable bandwidth; by default the maximum.',
    ).optional(),
  }),
  (keys) => ({ ...keys, minBandwidth: keys.minBandwidth ?? keys.maxBandwidth }),
  (loaded) => loaded,
);

const dataLink = mapping({
  id: key('id', id, 'The Interface_Id, unique in the node.'),
  ...linkKeys,
  remoteId: key('remote-id', id, "The neighbour's Interface_Id. Without it, verification finds it.").optional(),
  interface: key(
    'interface',
    interfaceName,
    'The interface whose carrier is the signal, and that carries Test messages.',
  ).optional(),
  allocated: key('allocated', flag, 'Carries traffic, though no cross-connect names it.').optional(),
  carries: key(
    'carries',
    oneOrList(interfaceOfAnyNode),
    'The core interfaces that ride on it: NAME, or NODE/NAME.',
  ).optional(),
  component: key('component', flag, 'True for a component link, false for a port.').optional(),
  switching: key('switching', switching, 'Must agree with the neighbour, if both give it.').optional(),
  wavelength: key('wavelength', integer(0, U32_MAX), 'Must agree with the neighbour, if both give it.').optional(),
});

const teLink = mapping({
  id: key('id', id, 'The Link_Id.'),
  ...linkKeys,
  remoteId: key('remote-id', id, "The neighbour's Link_Id."),
  holdOffMs: key('hold-off', duration(0, 60_000), 'How long a signal must be bad before it counts.').default('0ms'),
  flapDampingMs: key(
    'flap-damping',
    duration(),
    'A signal that fails thrice within this stays failed until steady for as long.',
  ).default('2s'),
  verification: key('verification', flag, 'Whether the link takes part in verification.').default('true'),
  verifyEveryMs: key('verify-every', duration(1000), 'Verifies the free data links periodically.').optional(),
  dataLinks: key(
    'data-links',
    objectList('data link', dataLink, z.array(dataLink).max(4092)),
    'The fibres or wavelengths of the TE link.',
  ),
});

const controlChannels = objectList('control channel', controlChannel, z.array(controlChannel).min(1));

const neighbor = mapping({
  nodeId: key('node-id', ipv4, "The neighbour's Node_Id."),
  ...administered,
  controlChannels: key('control-channels', controlChannels, 'The channels that carry LMP.'),
  teLinks: key('te-links', objectList('TE link', teLink), 'The TE links to the neighbour.').default([]),
});

const crossConnect = mapping({
  from: key('from', linkEnd, 'Where light enters.'),
  to: key('to', linkEnd, 'Where it leaves.'),
  bothWays: key('both-ways', flag, 'True for a bidirectional path.').default('false'),
});

export const lmp = mapping({
  neighbors: key('neighbors', namedObjects('neighbor', neighbor), 'The adjacent nodes, by name.'),
  crossConnects: key(
    'cross-connects',
    objectList('cross-connect', crossConnect),
    'The paths of light through this node.',
  ).default([]),
  hardwareSocket: key(
    'hardware-socket',
    filePath,
    'A Unix socket for optical hardware, within the data directory unless absolute.',
  ).optional(),
});

export type NeighborConfig = Loaded<typeof lmp>['neighbors'][number];
export type ControlChannelConfig = Loaded<typeof controlChannel>;
export type TeLinkConfig = Loaded<typeof teLink>;
export type DataLinkConfig = Loaded<typeof dataLink>;
export type CrossConnectConfig = Loaded<typeof crossConnect>;
