import * as z from 'zod';
import { choice, flag, integer, interfaceName, label, mac, nodeName, roid, U16_MAX, U32_MAX } from './scalars';
import { administered, oneOrList, section } from './section';
import type { AttachmentConfig, PseudowireConfig, PseudowireTransport, ServiceConfig } from './service-model';

/** RFC 3032: labels below 16 are reserved. */
export const mplsLabel = integer(16, 2 ** 20 - 1);

const vlan = integer(1, 4094);
const mode = choice('independent', 'independent-switchover', 'master', 'slave');

export const transportSchema: z.ZodType<PseudowireTransport> = section({
  interface: interfaceName.describe('The core interface.'),
  'next-hop': mac.describe("The next hop's MAC address."),
  labels: oneOrList(mplsLabel).prefault([]).describe('Outer labels to push, outermost first.'),
  'local-labels': oneOrList(mplsLabel).prefault([]).describe('Outer labels that arrive from the core and are popped.'),
}).transform((keys) => ({
  interface: keys.interface,
  nextHop: keys['next-hop'],
  labels: keys.labels,
  localLabels: keys['local-labels'],
}));

const attachment = section({
  bundle: label(20).optional().describe('The bundle that faces the customer.'),
  port: interfaceName.optional().describe('The interface that faces the customer, instead of a bundle.'),
  vlan: vlan.optional().describe('The outer VLAN. Default: the whole bundle or port.'),
  'inner-vlan': vlan.optional().describe('The second tag.'),
  tags: choice('keep', 'pop').prefault('keep').describe('Whether the tags cross the pseudowire.'),
}).transform((keys): AttachmentConfig => ({
  bundle: keys.bundle,
  port: keys.port,
  vlan: keys.vlan,
  tags: keys.tags,
  innerVlan: keys['inner-vlan'],
}));

const pseudowire = section({
  peer: nodeName.describe('The remote PE.'),
  ...administered,
  'pw-id': integer(1, U32_MAX).optional().describe('The PW ID of a PWid FEC: the same at both ends.'),
  generalized: section({
    agi: label(80).describe('The Attachment Group Identifier.'),
    saii: label(80).describe("This end's Attachment Individual Identifier."),
    taii: label(80).describe("The remote end's Attachment Individual Identifier."),
  })
    .optional()
    .describe('A Generalized PWid FEC, instead of `pw-id`.'),
  'group-id': integer(0, U32_MAX).prefault('0').describe('The Group ID, for wildcard withdrawals and status.'),
  priority: integer(0, U16_MAX).prefault('32768').describe('The pseudowire with the lowest value is preferred.'),
}).transform((keys): PseudowireConfig => ({
  peer: keys.peer,
  description: keys.description,
  shutdown: keys.shutdown,
  generalized: keys.generalized,
  priority: keys.priority,
  pwId: keys['pw-id'],
  groupId: keys['group-id'],
}));

export const serviceSchema: z.ZodType<ServiceConfig> = section({
  name: label(80).describe('Unique in the node, among bundles and services.'),
  ...administered,
  type: choice('vpws', 'vpls').prefault('vpws').describe('Point to point, or multipoint.'),
  mtu: integer(64, U16_MAX).prefault('1500').describe('The interface MTU that is signalled: the same at both ends.'),
  'control-word': flag.prefault('true').describe('Whether the control word is preferred.'),
  'pw-type': choice('ethernet', 'ethernet-tagged').prefault('ethernet').describe('The pseudowire type.'),
  attachment: oneOrList(attachment).prefault([]).describe('The attachment circuit, or a list of them.'),
  follow: oneOrList(label(20))
    .prefault([])
    .describe('Bundles whose role the service takes, beside those that it is attached to.'),
  'fail-bundle': flag
    .optional()
    .describe(
      'Whether losing every pseudowire moves its bundles. Default: if another member can then carry more of their services.',
    ),
  mode: mode.optional().describe("RFC 6870's mode on a remote PE. Default: `redundancy.mode`, or `independent`."),
  redundancy: section({
    group: integer(1, U32_MAX).describe('The redundancy group.'),
    roid: roid.describe('The Redundant Object ID: the same on every member, unique in the group.'),
    mode: mode.optional().describe('The same on every member. Default: `independent`.'),
  })
    .optional()
    .describe('Elects the active member with PW-RED.'),
  pseudowires: z.array(pseudowire).min(1).describe('The pseudowires to remote PEs.'),
})
  .refine(({ mode, redundancy }) => !mode || !redundancy?.mode || mode === redundancy.mode, {
    path: ['mode'],
    error: 'differs from redundancy.mode. Keep one of them.',
  })
  .transform((keys) => ({
    name: keys.name,
    description: keys.description,
    shutdown: keys.shutdown,
    type: keys.type,
    mtu: keys.mtu,
    controlWord: keys['control-word'],
    pwType: keys['pw-type'],
    attachments: keys.attachment,
    follow: keys.follow,
    failBundle: keys['fail-bundle'] === true,
    keepsBundle: keys['fail-bundle'] === false || undefined,
    mode: keys.redundancy?.mode ?? keys.mode ?? 'independent',
    redundancy: keys.redundancy && { group: keys.redundancy.group, roid: keys.redundancy.roid },
    pseudowires: keys.pseudowires,
  }));
