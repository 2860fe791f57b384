import { CIRCUIT_STATES } from '@belay/circuits';
import type { LiveViews, View } from '@belay/control';
import * as z from 'zod';

/** Makes optional fields required, at any depth, so that comparing two types compares those too. */
type Whole<T> = T extends object ? { [Key in keyof T]-?: Whole<T[Key]> } : T;
type Same<A, B> = [A, B, Whole<A>, Whole<B>] extends [B, A, Whole<B>, Whole<A>] ? unknown : never;
/** A schema compiles only while it has exactly the fields of the row that the node makes. */
type Exact<Schemas extends Record<View, z.ZodType>> = {
  [Name in View]: Same<z.infer<Schemas[Name]>, LiveViews[Name]>;
};

const text = z.string();
const texts = z.array(text);
const int = z.int().meta({ minimum: undefined, maximum: undefined });
const flag = z.boolean();
const mark = z.literal(true).optional();
const time = text.meta({ format: 'date-time' });
const counts = z.record(text, z.number());
const role = z.enum(['active', 'standby', 'down', 'disabled']);
const signal = z.enum(['ok', 'degrade', 'fail', 'unknown']);
const lmpId = z.union([int, text]);

const explained = { since: time, reason: text.describe('In words, which may differ between builds') };
const row = { node: text, ...explained };
const session = { ...row, peer: text, lastFailure: z.object({ at: time, reason: text }).nullable(), counters: counts };
const labels = { description: text.nullable(), customer: text.nullable(), circuit: text.nullable() };

const ldp = z.object({
  ...session,
  address: text,
  state: z.enum(['NON EXISTENT', 'INITIALIZED', 'OPENSENT', 'OPENREC', 'OPERATIONAL']),
  role: z.enum(['active', 'passive']),
  dedicated: flag,
  ldpId: text.nullable(),
  authentication: z.enum(['md5', 'none']),
  keepAliveMs: int.nullable(),
  maxPduLength: int.nullable(),
  keyPending: mark,
});

const bfdState = z.enum(['AdminDown', 'Down', 'Init', 'Up']);
const bfd = z.object({
  ...session,
  path: z.enum(['primary', 'backup', 'core']),
  address: text.nullable(),
  state: bfdState,
  remoteState: bfdState.nullable(),
  detectionMs: z.number().nullable(),
  keyPending: mark,
});

const iccp = z.object({
  ...session,
  group: int,
  state: z.enum(['NONEXISTENT', 'INITIALIZED', 'CAPSENT', 'CAPREC', 'CONNECTING', 'OPERATIONAL']),
  senderName: text.nullable(),
  applications: z.record(text, z.enum(['NONEXISTENT', 'RESET', 'CONNSENT', 'CONNREC', 'CONNECTING', 'OPERATIONAL'])),
});

const lacpPort = z.object({ systemPriority: int, system: text, key: int, portPriority: int, port: int, state: int });
const mlacp = z.object({
  ...row,
  ...labels,
  group: int,
  bundle: text,
  role,
  activeNode: text.nullable(),
  switchedOver: flag,
  fallback: mark,
  systemId: text.nullable(),
  systemPriority: int.nullable(),
  mac: text.nullable(),
  roid: text.describe('64 bits, in decimal'),
  key: int,
  priority: int,
  ports: z.array(
    z.object({
      name: text,
      forwarding: flag,
      partner: text.nullable(),
      partnerInfo: lacpPort.nullable(),
      selected: text,
      reason: text,
    }),
  ),
  peers: z.array(z.object({ node: text, bundle: text, role, priority: int, synchronized: flag })),
  circuits: texts.optional(),
  customers: texts.optional(),
});

const traffic = <Count extends z.ZodType>(count: Count) => ({
  packetsIn: count,
  packetsOut: count,
  bytesIn: count,
  bytesOut: count,
  drops: count,
});
const attachment = z.object({
  bundle: text.optional(),
  port: text.optional(),
  vlan: int.optional(),
  innerVlan: int.optional(),
  ...traffic(z.number()),
  dropsByCause: counts,
});
const pw = z.object({
  ...row,
  ...labels,
  service: text,
  type: z.enum(['vpws', 'vpls']),
  mode: z.enum(['independent', 'independent-switchover', 'master', 'slave']),
  peer: text.nullable(),
  pwId: int.nullable(),
  generalized: z.object({ agi: text.optional(), saii: text, taii: text }).nullable(),
  role,
  localLabel: int.nullable(),
  remoteLabel: int.nullable(),
  localStatus: int,
  remoteStatus: int.nullable(),
  controlWord: flag.nullable(),
  flowLabel: flag.nullable(),
  mtu: int,
  remoteMtu: int.nullable(),
  probe: z.enum(['Up', 'Down', 'off']),
  probeReason: text,
  mtuFault: text.optional(),
  ...traffic(z.number().nullable()),
  dropsByCause: counts.optional(),
  attachments: z.array(attachment).optional(),
  addresses: int.optional(),
  unlearnt: z.number().optional(),
});

const dataLink = z.object({
  ...explained,
  id: lmpId,
  remoteId: lmpId.nullable(),
  state: z.enum(['Down', 'Test', 'PasvTest', 'Up/Free', 'Up/Alloc']),
  signal,
  lastSignal: signal.optional(),
  powerDbm: z.number().optional(),
  errorRate: z.number().optional(),
  wavelengthNm: z.number().optional(),
  allocated: flag.optional(),
  circuit: text.optional(),
  wavelength: z.number().optional(),
  srlg: texts.optional(),
  carries: texts.optional(),
  provenAt: time.nullable().optional(),
  provenBy: z.enum(['test', 'trace', 'operator']).optional(),
  unproven: text.optional(),
  inDoubt: flag.optional(),
  maintenance: text.optional(),
  maintenanceBy: text.optional(),
  foundId: lmpId.optional(),
  interface: text.optional(),
  crossConnectedFrom: text.optional(),
  description: text.optional(),
});
const verification = z.object({
  run: int,
  state: z.enum(['running', 'done', 'aborted']),
  reason: text,
  results: z.array(
    z.object({
      id: lmpId,
      expected: lmpId.nullable(),
      found: lmpId.nullable(),
      result: z.enum(['ok', 'miswired', 'failed', 'allocated', 'shut down', 'no interface', 'not tested']),
      foundTeLink: lmpId.optional(),
    }),
  ),
});
const teLink = z.object({
  ...explained,
  id: lmpId,
  remoteId: lmpId,
  state: z.enum(['Down', 'Init', 'Up', 'Degraded']),
  description: text.optional(),
  srlg: texts.optional(),
  dataLinks: z.array(dataLink),
  verification: verification.optional(),
});
const controlChannel = z.object({
  ...explained,
  id: int,
  state: z.enum(['Down', 'ConfSnd', 'ConfRcv', 'Active', 'Up', 'GoingDown']),
  address: text.nullable(),
  remoteId: int.nullable(),
  helloIntervalMs: int.nullable(),
  helloDeadIntervalMs: int.nullable(),
});
const lmp = z.object({
  ...row,
  neighbor: text,
  nodeId: text,
  description: text.optional(),
  controlChannels: z.array(controlChannel),
  teLinks: z.array(teLink),
  counters: counts,
});

const faults = z.object({
  ...row,
  teLink: lmpId,
  remoteTeLink: lmpId,
  dataLinks: z.array(lmpId),
  upstream: text,
  downstream: text,
  direction: z.enum(['transmit', 'receive']),
  signal: z.enum(['degrade', 'fail']),
  localised: flag,
  circuits: texts,
  span: text,
  srlg: texts,
  carries: texts,
  maintenance: flag,
  planned: text.optional(),
  description: text.optional(),
});

const alarms = z.object({
  ...row,
  id: text,
  code: text,
  severity: z.enum(['critical', 'major', 'minor', 'warning']),
  serviceAffecting: flag,
  subject: text,
  message: text,
  causedBy: text.nullable(),
  circuits: texts.optional(),
  customers: texts.optional(),
  recovered: texts.optional(),
  planned: text.optional(),
});

const party = { node: text, address: text };
const elected = z.object({
  id: text,
  kind: z.enum(['bundle', 'service']),
  name: text,
  role,
  reason: text,
  isShared: mark,
  members: z.array(z.object({ ...party, role, isHeard: flag, pseudowires: z.enum(['up', 'down', 'unknown']) })),
});
const pseudowire = z.object({
  ...party,
  role,
  reason: text,
  isCustomerLost: mark,
  isOneOfTwoActive: mark,
  pathFault: text.optional(),
  unproven: text.optional(),
});
const service = z.object({
  name: text,
  homes: texts,
  farEnds: z.array(z.array(pseudowire)),
  localFault: text.optional(),
});
const span = { wavelength: z.number().optional(), maintenance: text.optional() };
const light = z.object({
  name: text,
  state: z.enum(['lit', 'unknown', 'dark beyond', 'down']),
  reason: text,
  isCause: mark,
  isEnd: mark,
  unproven: text.optional(),
  route: texts.optional(),
  ports: z.array(z.object({ link: text, neighbor: text, farLink: text.optional(), fibre: text, signal, ...span })),
});
/** Generators of clients make more of a list of two than of a tuple. */
const pair = z.array(text).length(2) as unknown as z.ZodType<[string, string]>;
const circuits = z.object({
  ...row,
  ...labels,
  circuit: text,
  state: z.enum(CIRCUIT_STATES),
  owner: z.enum(['file', 'api', 'kubernetes']),
  isUnnamed: mark,
  active: texts,
  unproven: text.optional(),
  evidence: z.array(
    z.object({ ...party, elected: z.array(elected), services: z.array(service), light: light.optional(), since: time }),
  ),
  hops: z.array(z.object({ from: text, to: text, signals: pair, ...span })).optional(),
});

const revisions = z.object({ ...row, revision: int, by: text, source: text, unconfirmed: mark });

const schemas = { ldp, bfd, iccp, mlacp, pw, lmp, faults, alarms, circuits, revisions };

/** The row of each view, for the OpenAPI document. */
export const rowSchemas: Record<View, z.ZodType> = schemas satisfies Exact<typeof schemas>;
