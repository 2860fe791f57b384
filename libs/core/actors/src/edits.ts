import { sameJson } from './same-json';

type Path = (string | number)[];

/** One step from one JSON value to another. Indexes count what the edits before it have left. */
export type Edit =
  /** Without `value`, the key is deleted. */
  | { set: Path; value?: unknown }
  | { insert: Path; value: unknown }
  /** `name` is for readers of the log. */
  | { remove: Path; name: string | number };

export const pathOf = (edit: Edit): Path => ('set' in edit ? edit.set : 'insert' in edit ? edit.insert : edit.remove);

type Fields = Record<string | number, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const nameOf = (item: unknown): unknown => (isFields(item) ? (item['name'] ?? item['id']) : undefined);

/** Both lists without the items at their start and end that are the very same objects. */
function middles<Item>(before: readonly Item[], after: readonly Item[]): [start: number, old: Item[], now: Item[]] {
  const shortest = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < shortest && before[start] === after[start]) start++;
  while (start + end < shortest && before[before.length - 1 - end] === after[after.length - 1 - end]) end++;
  return [start, before.slice(start, before.length - end), after.slice(start, after.length - end)];
}

/** The items that are new or differ, and the names of those that are gone. */
export function changesInList<Item extends { name: string }>(
  before: readonly Item[],
  after: readonly Item[],
): { changed: Item[]; removed: string[] } {
  const [, old, now] = middles(before, after);
  const remaining = new Map(old.map((item) => [item.name, item]));
  const changed = now.filter((item) => {
    const known = remaining.get(item.name);
    remaining.delete(item.name);
    return !sameJson(known, item);
  });
  return { changed, removed: [...remaining.keys()] };
}

function compareLists(before: unknown[], after: unknown[], path: Path, edits: Edit[]): void {
  const [start, old, now] = middles(before, after);
  if ([...old, ...now].some((item) => nameOf(item) === undefined)) {
    if (!sameJson(old, now)) edits.push({ set: path, value: after });
    return;
  }
  const kept = new Set(now.map(nameOf));
  let [from, to] = [0, 0];
  while (from < old.length || to < now.length) {
    const name = nameOf(old[from]) as string | undefined;
    if (name !== undefined && name === nameOf(now[to])) compare(old[from++], now[to], [...path, start + to++], edits);
    else if (to < now.length && (name === undefined || kept.has(name)))
      edits.push({ insert: [...path, start + to], value: now[to++] });
    else {
      edits.push({ remove: [...path, start + to], name: name as string });
      from++;
    }
  }
}

function compare(before: unknown, after: unknown, path: Path, edits: Edit[]): void {
  if (before === after) return;
  if (Array.isArray(before) && Array.isArray(after)) return compareLists(before, after, path, edits);
  if (!isFields(before) || !isFields(after)) return void edits.push({ set: path, value: after });
  for (const key of Object.keys({ ...before, ...after })) compare(before[key], after[key], [...path, key], edits);
}

/** What turns one value into another. Objects in lists are paired by their `name` or `id`. */
export function editsBetween(before: unknown, after: unknown): Edit[] {
  const edits: Edit[] = [];
  compare(before, after, [], edits);
  return edits;
}

/** A copy with the edits made. It shares with `value` all that they leave alone. */
export function edited<Value>(value: Value, edits: readonly Edit[]): Value {
  const root: Fields = { value };
  const copies = new Set<unknown>();
  for (const edit of edits) {
    const path = ['value', ...pathOf(edit)];
    const last = path.pop() as string | number;
    let parent = root;
    for (const key of path) {
      const inner = parent[key];
      if (!copies.has(inner))
        copies.add((parent[key] = Array.isArray(inner) ? inner.slice() : { ...(inner as Fields) }));
      parent = parent[key] as Fields;
    }
    const list = parent as unknown as unknown[];
    if ('remove' in edit) list.splice(last as number, 1);
    else if ('insert' in edit) list.splice(last as number, 0, edit.value);
    else if (edit.value === undefined) Reflect.deleteProperty(parent, last);
    else parent[last] = edit.value;
  }
  return root['value'] as Value;
}
