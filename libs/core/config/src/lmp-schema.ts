import * as z from 'zod';
import type { DataLinkConfig, LmpConfig, LmpId } from './lmp-model';
import {
  choice,
  duration,
  filePath,
  flag,
  integer,
  interfaceName,
  ipAddress,
  ipv4,
  label,
  scalar,
  U16_MAX,
  U32_MAX,
} from './scalars';
import { administered, named, oneOrList, section } from './section';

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

const unnumbered = integer(1, U32_MAX);
const readId = (text: string): LmpId | undefined => (/[.:]/.test(text) ? ipAddress : unnumbered).safeParse(text).data;
const id = scalar(`a number from 1 to ${U32_MAX}, or an IP address`, readId, { type: ['integer', 'string'] });

const linkEnd = scalar('TE-LINK/DATA-LINK, such as 1/5', (text) => {
  const ids = text.split('/').map(readId);
  return ids.length === 2 && !ids.includes(undefined) ? ids.join('/') : undefined;
});

/** In bytes a second, rounded as the wire rounds it. */
const bandwidth = scalar('a rate such as 2.5Gbps', (text) => {
  const [, number, prefix = ''] = /^(\d{1,12}(?:\.\d{1,9})?) ?([kMGT]?)(?:bps|bit\/s)$/.exec(text) ?? [];
  return number === undefined ? undefined : Math.fround((Number(number) * 1000 ** ['', ...'kMGT'].indexOf(prefix)) / 8);
});

const codeOf = (codes: Record<string, number>) =>
  choice(...Object.keys(codes)).transform((name) => codes[name] as number);

const controlChannel = section({
  id: unnumbered.describe('The CC_Id, unique in the node.'),
  ...administered,
  address: ipAddress.optional().describe("The neighbour's end of the channel."),
  interface: interfaceName.optional().describe('In place of address: a point-to-point link on which to find it.'),
  'local-address': ipAddress.optional().describe("This end of the channel; by default the node's address."),
  passive: flag.prefault('false').describe("Waits for the neighbour's Config, and sends none."),
  hello: duration(0, U16_MAX, 1).prefault('150ms').describe('The HelloInterval; 0ms, with dead, for no keep-alive.'),
  dead: duration(0, U16_MAX, 1).prefault('500ms').describe('The HelloDeadInterval.'),
  'min-hello': duration(1, U16_MAX, 1)
    .prefault('10ms')
    .describe('The shortest HelloInterval accepted, if hello is longer.'),
}).transform(({ hello, dead, 'min-hello': minHello, 'local-address': localAddress, ...keys }) => ({
  ...keys,
  localAddress,
  helloIntervalMs: hello,
  helloDeadIntervalMs: dead,
  minHelloIntervalMs: Math.min(minHello, hello || minHello),
}));

const upkeep = {
  admin: choice('up', 'maintenance').optional().describe('A link in maintenance raises no alarm.'),
  srlg: oneOrList(label(80)).optional().describe('Shared risk groups: spans that share one fail as one incident.'),
};

const switching = section({
  type: codeOf(SWITCHING_TYPES).describe('The Interface Switching Type.'),
  encoding: codeOf(ENCODING_TYPES).describe('The encoding type.'),
  bandwidth: bandwidth.describe('The maximum reservable bandwidth.'),
  'min-bandwidth': bandwidth.optional().describe('The minimum reservable bandwidth; by default the maximum.'),
}).transform((keys) => ({
  switchingType: keys.type,
  encodingType: keys.encoding,
  minBandwidth: keys['min-bandwidth'] ?? keys.bandwidth,
  maxBandwidth: keys.bandwidth,
}));

const dataLink = section({
  id: id.describe('The Interface_Id, unique in the node.'),
  ...administered,
  ...upkeep,
  'remote-id': id.optional().describe("The neighbour's Interface_Id. Without it, verification finds it."),
  interface: interfaceName
    .optional()
    .describe('The interface whose carrier is the signal, and that carries Test messages.'),
  allocated: flag.optional().describe('Carries traffic, though no cross-connect names it.'),
  carries: oneOrList(label(101)).optional().describe('The core interfaces that ride on it: NAME, or NODE/NAME.'),
  component: flag.optional().describe('True for a component link, false for a port.'),
  switching: switching.optional().describe('Must agree with the neighbour, if both give it.'),
  wavelength: integer(0, U32_MAX).optional().describe('Must agree with the neighbour, if both give it.'),
}).transform((keys): DataLinkConfig => ({
  id: keys.id,
  description: keys.description,
  shutdown: keys.shutdown,
  admin: keys.admin,
  srlg: keys.srlg,
  interface: keys.interface,
  allocated: keys.allocated,
  carries: keys.carries,
  component: keys.component,
  switching: keys.switching,
  wavelength: keys.wavelength,
  remoteId: keys['remote-id'],
}));

const teLink = section({
  id: id.describe('The Link_Id.'),
  ...administered,
  ...upkeep,
  'remote-id': id.describe("The neighbour's Link_Id."),
  'hold-off': duration(0, 60_000).prefault('0ms').describe('How long a signal must be bad before it counts.'),
  'flap-damping': duration()
    .prefault('2s')
    .describe('A signal that fails thrice within this stays failed until steady for as long.'),
  verification: flag.prefault('true').describe('Whether the link takes part in verification.'),
  'verify-every': duration(1000).optional().describe('Verifies the free data links periodically.'),
  'data-links': z.array(dataLink).max(4092).describe('The fibres or wavelengths of the TE link.'),
}).transform(
  ({
    'remote-id': remoteId,
    'data-links': dataLinks,
    'hold-off': holdOffMs,
    'flap-damping': flapDampingMs,
    'verify-every': verifyEveryMs,
    ...keys
  }) => ({ ...keys, remoteId, holdOffMs, flapDampingMs, verifyEveryMs, dataLinks }),
);

const neighbor = section({
  'node-id': ipv4.describe("The neighbour's Node_Id."),
  ...administered,
  'control-channels': z.array(controlChannel).min(1).describe('The channels that carry LMP.'),
  'te-links': z.array(teLink).prefault([]).describe('The TE links to the neighbour.'),
}).transform(({ 'node-id': nodeId, 'control-channels': controlChannels, 'te-links': teLinks, ...keys }) => ({
  ...keys,
  nodeId,
  controlChannels,
  teLinks,
}));

const crossConnect = section({
  from: linkEnd.describe('Where light enters.'),
  to: linkEnd.describe('Where it leaves.'),
  'both-ways': flag.prefault('false').describe('True for a bidirectional path.'),
}).transform(({ 'both-ways': bothWays, ...keys }) => ({ ...keys, bothWays }));

export const lmpSchema: z.ZodType<LmpConfig> = section({
  neighbors: named(neighbor).describe('The adjacent nodes, by name.'),
  'cross-connects': z.array(crossConnect).prefault([]).describe('The paths of light through this node.'),
  'hardware-socket': filePath
    .optional()
    .describe('A Unix socket for optical hardware, within the data directory unless absolute.'),
}).transform((keys) => ({
  neighbors: keys.neighbors,
  crossConnects: keys['cross-connects'],
  hardwareSocket: keys['hardware-socket'],
}));
