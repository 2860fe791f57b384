import { z } from 'zod';
import type { LmpConfig } from './lmp-model';
import { duration, flag, integer, interfaceName, ipAddress, ipv4, scalar, U16_MAX, U32_MAX } from './scalars';
import { administered, named, section } from './section';

const id = integer(1, U32_MAX);
const linkEnd = scalar('TE-LINK/DATA-LINK, such as 1/5', (text) => (/^\d+\/\d+$/.test(text) ? text : undefined));

const controlChannel = section({
  id: id.describe('The CC_Id, unique in the node.'),
  ...administered,
  address: ipAddress.describe("The neighbour's end of the channel."),
  hello: duration(1, U16_MAX, 1).prefault('150ms').describe('The HelloInterval.'),
  dead: duration(1, U16_MAX, 1).prefault('500ms').describe('The HelloDeadInterval.'),
}).transform(({ hello, dead, ...keys }) => ({ ...keys, helloIntervalMs: hello, helloDeadIntervalMs: dead }));

const dataLink = section({
  id: id.describe('The Interface_Id, unique in the node.'),
  ...administered,
  'remote-id': id.optional().describe("The neighbour's Interface_Id. Without it, verification finds it."),
  interface: interfaceName.optional().describe('The interface whose carrier is the signal.'),
}).transform(({ 'remote-id': remoteId, ...keys }) => ({ ...keys, remoteId }));

const teLink = section({
  id: id.describe('The Link_Id.'),
  ...administered,
  'remote-id': id.describe("The neighbour's Link_Id."),
  'data-links': z.array(dataLink).max(4092).describe('The fibres or wavelengths of the TE link.'),
}).transform(({ 'remote-id': remoteId, 'data-links': dataLinks, ...keys }) => ({ ...keys, remoteId, dataLinks }));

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
}).transform((keys) => ({ neighbors: keys.neighbors, crossConnects: keys['cross-connects'] }));
