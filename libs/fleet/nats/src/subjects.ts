/** The version of what Belay's processes say to each other on NATS. */
export const BUS_FORMAT = 1;

const escapeByte = (byte: number): string => `=${byte.toString(16).padStart(2, '0')}`;

/** Any text as one token of a subject: `pe1.lon` is `pe1=2elon`. */
export const token = (text: string): string =>
  text.replace(/[^\w-]/gu, (character) => Array.from(Buffer.from(character), escapeByte).join('')) || '=';

export const fromToken = (text: string): string =>
  text.replace(/(=[\da-f]{2})+/g, (bytes) => Buffer.from(bytes.replaceAll('=', ''), 'hex').toString());

/** The first name in a subject, which is that of a node. */
export const nameIn = (subject: string): string => fromToken(subject.split('.')[2] ?? '');

/** In place of a name, matches every name. */
export const ANY = Symbol('any');
type Name = string | typeof ANY;

const subject = (family: string, ...names: Name[]): string =>
  ['belay', family, ...names.map((name) => (name === ANY ? '*' : token(name)))].join('.');

type Subjects<Names extends Name[]> = (...names: Names) => string;
const family =
  <Names extends Name[]>(name: string): Subjects<Names> =>
  (...names) =>
    subject(name, ...names);

/** Whatever a gateway writes has its node as the third token, so that one permission covers it all. */
export const subjects = {
  event: family<[node: Name, unit: Name, kind: Name]>('event'),
  alarm: family<[node: Name, code: Name]>('alarm'),
  presence: family<[node: Name]>('presence'),
  log: family<[node: Name, logId: Name]>('log'),
  ask: family<[node: Name]>('ask'),
  /** Has every gateway announce itself at once. No node's name is written so, and whoever may ask can send it. */
  rollCall: (): string => 'belay.ask.=all',
  /** The one question that a gateway may ask another. */
  membership: family<[node: Name]>('membership'),
  revision: family<[node: Name]>('revision'),
  command: family<[node: Name]>('command'),
  /** `partition` is a number, or `fed` for the mark of how far the node's log has been fed. */
  fact: family<[node: Name, partition: Name]>('fact'),
  pulse: family<[node: Name, partition: Name]>('pulse'),
  refeed: family<[node: Name]>('refeed'),
  /** Has every gateway feed what it can, and send each of its partitions a pulse. */
  feedCall: (): string => 'belay.refeed.=all',
  witness: family<[node: Name]>('witness'),
  /** An alarm of the services, which is of no one node. */
  serviceAlarm: (code: string): string => `belay.alarm.=fleet.${token(code)}`,
  replica: family<[service: Name]>('replica'),
  feed: family<[service: Name, partition: Name]>('feed'),
  concern: family<[service: Name]>('concern'),
  account: family<[service: Name, partition: Name]>('account'),
  checkpoint: family<[service: Name, partition: Name, piece: 'head' | 'part' | typeof ANY]>('checkpoint'),
  incident: family<[slot: Name]>('incident'),
  timeline: family<[customer: Name]>('timeline'),
};
