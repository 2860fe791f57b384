import * as z from 'zod';
import { administered, namedObjects, sold } from './common-keys';
import { derived, type Format, key, type Loaded, mapping, objectList, oneOrList } from './format';
import { formatRate, parseRate } from './quantities';
import { choice, duration, filePath, flag, integer, interfaceName, interfaceOfAnyNode } from './scalars';
import { ipAddress, ipv4, label, nodeName, scalar, U16_MAX, U32_MAX } from './scalars';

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

function readLinkEnd(text: string): string | undefined {
  const ids = text.split('/').map(readId);
  return ids.length === 2 && !ids.includes(undefined) ? ids.join('/') : undefined;
}

const linkEnd = scalar('TE-LINK/DATA-LINK, such as 1/5', readLinkEnd);

export const span = scalar('NODE/TE-LINK/DATA-LINK, such as oxc1/1/5', (text) => {
  const [node = '', ...ids] = text.split('/');
  const end = readLinkEnd(ids.join('/'));
  return end && nodeName.safeParse(node).data === node ? `${node}/${end}` : undefined;
});

const NUMBER = { json: { type: ['number', 'string'] } };

/** RFC 4204, 13.12.1.2, leaves the unit to the two ends, so any whole number will do. */
const wavelength = scalar(
  'nanometres, such as 1550.12 or 1310nm, or a whole number that both ends agree on',
  (text) => {
    const nanometres = /^(\d{3,4}(?:\.\d{1,3})?) ?(?:nm)?$/i.exec(text)?.[1];
    return nanometres === undefined ? integer(0, U32_MAX).safeParse(text).data : Number(nanometres);
  },
  NUMBER,
);

export const power = scalar(
  'a power from -99 to 40 dBm, such as -18.5dBm',
  (text) => {
    const dbm = Number(/^([-+]?\d{1,2}(?:\.\d{1,4})?) ?(?:dBm)?$/i.exec(text)?.[1]);
    return dbm >= -99 && dbm <= 40 ? dbm + 0 : undefined;
  },
  NUMBER,
);

export const errorRate = scalar(
  'a ratio from 0 to 1, such as 1e-6',
  (text) => (/^\d(\.\d{1,20})?(e-\d{1,2})?$/i.test(text) && Number(text) <= 1 ? Number(text) : undefined),
  NUMBER,
);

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
  admin: key(
    'admin',
    choice('up', 'maintenance'),
    '`maintenance` is planned work that lasts, as with `belay maintenance`. This end raises no alarm for its spans.',
  ).optional(),
  minPowerDbm: key(
    'min-power',
    power,
    "Less received power is Signal Degrade. A data link's goes before its TE link's.",
  ).optional(),
  maxErrorRate: key(
    'max-error-rate',
    errorRate,
    'A higher bit error rate is Signal Degrade. Default: 1e-6.',
  ).optional(),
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
  component: key(
    'component',
    flag,
    'True for a component link. False for a port: a fibre of its own, whose wavelength another may have too.',
  ).optional(),
  switching: key('switching', switching, 'Must agree with the neighbour, if both give it.').optional(),
  wavelength: key(
    'wavelength',
    wavelength,
    'Must agree with the neighbour, and with what it is cross-connected to.',
  ).optional(),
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
  converts: key(
    'converts',
    flag,
    'A transponder lies between the two, so their wavelength, encoding and rate may differ.',
  )
    .optional()
    .hitless(),
  ...sold,
});

/** The input of each output data link. Null takes the output's cross-connect away. */
export type CrossConnectChanges = Record<string, string | null>;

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
