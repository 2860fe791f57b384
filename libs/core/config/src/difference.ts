import { identityOf } from './canonical';
import type { NodeConfig } from './model';
import { formatDuration } from './quantities';

export interface ConfigChange {
  action: 'add' | 'remove' | 'change';
  /** The innermost object that the change concerns: `node`, `peer`, `group`, `bundle`, `service`, `pseudowire`, ... */
  kind: string;
  name: string;
  /** The setting that changed, as the file spells it. */
  key?: string;
  /** The change in words. */
  text: string;
  /** The peers, bundles and services whose traffic or session it may interrupt, such as `bundle be1`. */
  interrupts: string[];
}

const KINDS: Record<string, string> = {
  peers: 'peer',
  groups: 'group',
  bundles: 'bundle',
  ports: 'port',
  services: 'service',
  pseudowires: 'pseudowire',
  attachments: 'attachment',
  neighbors: 'neighbor',
  crossConnects: 'cross-connect',
  controlChannels: 'control channel',
  teLinks: 'TE link',
  dataLinks: 'data link',
};
const SPELLINGS: Record<string, string> = {
  keepAliveMs: 'keepalive',
  ttlSecurityHops: 'ttl-security',
  retainBytes: 'retain',
  keepsBundle: 'fail-bundle',
};
/** Settings that take effect without touching a session or a port. */
const HITLESS =
  /^(description|sender-name|lease|log|syslog|limits|backup|bfd$|bfd\.(interval|multiplier)|(startup|recovery|revert)-delay|lacp-rate|members|ldp\.hello)/;

type Fields = Record<string, unknown>;

interface Owner {
  kind: string;
  name: string;
  /** With the objects around it: `port ac0 of bundle be1`. */
  title: string;
  carries: string[];
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function spelling(field: string): string {
  return SPELLINGS[field] ?? field.replace(/Ms$/, '').replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function words(field: string, value: unknown): string {
  if (value === undefined) return 'unset';
  if (field === 'keepsBundle') return 'false';
  if (isFields(value) && value['isOffered']) return 'offered';
  if (Array.isArray(value)) return `[${value.join(', ')}]`;
  if (isFields(value)) {
    return `{ ${Object.entries(value)
      .map(([key, one]) => `${spelling(key)}: ${words(key, one)}`)
      .join(', ')} }`;
  }
  return typeof value === 'number' && field.endsWith('Ms') ? formatDuration(value) : String(value);
}

function ownerOf(kind: string, entry: Fields, parent: Owner): Owner {
  const name = identityOf(entry).join(' ');
  const own = `${kind} ${name}`;
  if (kind === 'group') {
    const { mlacp } = entry as unknown as NodeConfig['groups'][number];
    return { kind, name, title: own, carries: mlacp?.bundles.map((bundle) => `bundle ${bundle.name}`) ?? [] };
  }
  const outermost = parent.kind === 'node' || parent.kind === 'group';
  return {
    kind,
    name,
    title: outermost ? own : `${own} of ${parent.title}`,
    carries: outermost ? [own] : parent.carries,
  };
}

function* compareLists(kind: string, before: Fields[], after: Fields[], parent: Owner): Generator<ConfigChange> {
  const remaining = new Map(before.map((entry) => [identityOf(entry).join(' '), entry]));
  for (const entry of after) {
    const name = identityOf(entry).join(' ');
    const old = remaining.get(name);
    remaining.delete(name);
    if (!old) yield { action: 'add', kind, name, text: `add ${ownerOf(kind, entry, parent).title}`, interrupts: [] };
    // Nearly all of a large file's entries stay as they are, and this tells it soonest.
    else if (JSON.stringify(old) !== JSON.stringify(entry))
      yield* compareFields(old, entry, ownerOf(kind, old, parent), '');
  }
  for (const [name, entry] of remaining) {
    const { title, carries } = ownerOf(kind, entry, parent);
    yield { action: 'remove', kind, name, text: `remove ${title}`, interrupts: carries };
  }
}

function* compareFields(before: Fields, after: Fields, owner: Owner, prefix: string): Generator<ConfigChange> {
  for (const field of new Set([...Object.keys(before), ...Object.keys(after)])) {
    const [old, now] = [before[field], after[field]];
    if (old === now || field === 'isOffered') continue;
    const kind = KINDS[field];
    const key = prefix + spelling(field);
    if (kind) yield* compareLists(kind, (old ?? []) as Fields[], (now ?? []) as Fields[], owner);
    else if (field === 'mlacp' || field === 'lmp' ? isFields(old ?? now) : isFields(old) && isFields(now)) {
      yield* compareFields((old ?? {}) as Fields, (now ?? {}) as Fields, owner, `${key}.`);
    } else if (words(field, old) !== words(field, now)) {
      const text = `${owner.title}: ${key} ${words(field, old)} -> ${words(field, now)}`;
      const interrupts = HITLESS.test(key) ? [] : owner.carries;
      yield { action: 'change', kind: owner.kind, name: owner.name, key, text, interrupts };
    }
  }
}

/** What turns one configuration of a node into another; empty when they are the same. */
export function diffConfig(before: NodeConfig, after: NodeConfig): ConfigChange[] {
  const carries = before.peers.map(({ name }) => `peer ${name}`);
  return [
    ...compareFields(
      { ...before },
      { ...after },
      { kind: 'node', name: after.name, title: `node ${after.name}`, carries },
      '',
    ),
  ];
}
