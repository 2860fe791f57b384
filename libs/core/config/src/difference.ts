import { identityOf } from './canonical';
import { type NodeCircuit, writeCircuit } from './circuit-keys';
import type { Format, Mapping, Written } from './format';
import type { GroupConfig } from './group-keys';
import { type NodeConfig, nodeFields, nodeKeys } from './node-keys';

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
  /** It adds what a circuit leads to. */
  isDerived?: true;
}

export interface ConfigDifference {
  /** Empty when the two configurations are the same. */
  changes: ConfigChange[];
  /** The changed keys that only a restart applies. */
  restartKeys: string[];
}

/** The object that a key belongs to. */
interface Owner {
  kind: string;
  name: string;
  /** With the objects around it: `port ac0 of bundle be1`. */
  title: string;
  /** What a change of the object may interrupt. */
  interrupts: string[];
}

type Entries = NonNullable<Format<unknown>['entries']>;

const nameOf = (entry: unknown): string => identityOf(entry).join(' ');
const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
const hasLists = ({ keys }: Mapping): boolean => Object.values(keys).some(({ format }) => format.entries);

function textOf(value: Written): string {
  if (value === undefined) return 'unset';
  if (Array.isArray(value)) return `[${value.map(textOf).join(', ')}]`;
  if (typeof value !== 'object') return String(value);
  const given = Object.entries(value).filter(([, one]) => one !== undefined);
  return `{ ${given.map(([key, one]) => `${key}: ${textOf(one)}`).join(', ')} }`;
}

function ownerOf(kind: string, entry: unknown, parent: Owner): Owner {
  const name = nameOf(entry);
  const title = `${kind} ${name}`;
  if (kind === 'group') {
    const bundles = (entry as GroupConfig).mlacp?.bundles ?? [];
    return { kind, name, title, interrupts: bundles.map((bundle) => `bundle ${bundle.name}`) };
  }
  if (parent.kind === 'node' || parent.kind === 'group') return { kind, name, title, interrupts: [title] };
  return { kind, name, title: `${title} of ${parent.title}`, interrupts: parent.interrupts };
}

/** Walks two configurations along the declaration of their keys. */
class Comparison implements ConfigDifference {
  readonly changes: ConfigChange[] = [];
  readonly restartKeys: string[] = [];

  compareMappings({ keys, fieldsOf }: Mapping, before: unknown, after: unknown, owner: Owner, prefix = ''): void {
    const [oldFields, newFields] = [before, after].map((value) => (value ? fieldsOf(value) : undefined));
    for (const [field, declared] of Object.entries(keys)) {
      const [old, now] = [oldFields?.[field], newFields?.[field]];
      if (old === now) continue;
      const { entries, mapping } = declared.format;
      const key = prefix + declared.name;
      const changesBefore = this.changes.length;
      if (entries) this.compareLists(entries, (old ?? []) as unknown[], (now ?? []) as unknown[], owner);
      // A mapping that comes or goes is one change, unless it holds objects such as bundles, which are each named.
      else if (mapping && (hasLists(mapping) || (typeof old === 'object' && typeof now === 'object'))) {
        this.compareMappings(mapping, old, now, owner, `${key}.`);
      } else if (!isSame(old, now)) {
        const text = `${owner.title}: ${key} ${textOf(declared.write(old))} -> ${textOf(declared.write(now))}`;
        const interrupts = declared.onReload === 'hitless' || declared.isHarmless?.(old, now) ? [] : owner.interrupts;
        this.changes.push({ action: 'change', kind: owner.kind, name: owner.name, key, text, interrupts });
      }
      if (declared.onReload === 'restart' && this.changes.length > changesBefore) this.restartKeys.push(key);
    }
  }

  private compareLists({ kind, mapping }: Entries, before: unknown[], after: unknown[], parent: Owner): void {
    const remaining = new Map(before.map((entry) => [nameOf(entry), entry]));
    for (const entry of after) {
      const name = nameOf(entry);
      const old = remaining.get(name);
      remaining.delete(name);
      if (!old) {
        const text = `add ${ownerOf(kind, entry, parent).title}`;
        const { derived } = entry as { derived?: unknown };
        this.changes.push({ action: 'add', kind, name, text, interrupts: [], ...(!!derived && { isDerived: true }) });
      } else if (!isSame(old, entry)) this.compareMappings(mapping, old, entry, ownerOf(kind, old, parent));
    }
    for (const [name, entry] of remaining) {
      const { title, interrupts } = ownerOf(kind, entry, parent);
      this.changes.push({ action: 'remove', kind, name, text: `remove ${title}`, interrupts });
    }
  }
}

/** What a change of a circuit may interrupt stands with the changes of its bundles and services. */
function circuitChanges(before: readonly NodeCircuit[], after: readonly NodeCircuit[]): ConfigChange[] {
  const remaining = new Map(before.map((one) => [one.id, one]));
  const change = (action: ConfigChange['action'], name: string): ConfigChange => ({
    action,
    kind: 'circuit',
    name,
    text: `${action} circuit ${name}`,
    interrupts: [],
  });
  const changes = after.flatMap((one) => {
    const old = remaining.get(one.id);
    remaining.delete(one.id);
    if (!old) return change('add', one.id);
    return old === one || isSame(writeCircuit(old), writeCircuit(one)) ? [] : change('change', one.id);
  });
  return [...changes, ...Array.from(remaining.keys(), (id) => change('remove', id))];
}

/** What turns one configuration of a node into another. */
export function diffConfig(before: NodeConfig, after: NodeConfig): ConfigDifference {
  const interrupts = before.peers.map(({ name }) => `peer ${name}`);
  const node = { kind: 'node', name: after.name, title: `node ${after.name}`, interrupts };
  const comparison = new Comparison();
  comparison.compareMappings(nodeKeys.mapping, nodeFields(before), nodeFields(after), node);
  const changes = [...circuitChanges(before.circuits ?? [], after.circuits ?? []), ...comparison.changes];
  return { changes, restartKeys: comparison.restartKeys };
}
