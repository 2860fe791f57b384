import type { NodeConfig } from '@belay/config';
import type { NodeLog } from '../logs/node-log';
import { stateOf } from '../logs/seek';

/** A bundle or a service. */
export interface Carried {
  type: 'bundle' | 'service';
  name: string;
  description?: string;
  /** What the members of a group share has one key on all of them, whatever each calls it. */
  key: string;
}

/** By `kind/id`, as transitions name them. */
export function carriedBy({ name: node, groups, services }: NodeConfig): Map<string, Carried> {
  const carried = new Map<string, Carried>();
  const groupKeys = new Map(groups.map(({ id, members }) => [id, `${id} ${[node, ...members].sort()}`]));
  for (const { id, mlacp } of groups) {
    for (const { name, description, roid } of mlacp?.bundles ?? []) {
      carried.set(`bundle/${name}`, { type: 'bundle', name, description, key: `${groupKeys.get(id)} bundle ${roid}` });
    }
  }
  for (const { name, description, redundancy, follow } of services) {
    const owner = carried.get(`bundle/${follow[0]}`)?.key ?? node;
    const key = redundancy ? `${groupKeys.get(redundancy.group)} service ${redundancy.roid}` : `${owner} ${name}`;
    carried.set(`service/${name}`, { type: 'service', name, description, key });
  }
  return carried;
}

/** What a node forwarded at a time. Nothing, if this build cannot restore its state. */
export function carriedAt(log: NodeLog, time: number): Carried[] {
  try {
    const { config, view } = stateOf(log, { time });
    const rows = [...view('mlacp'), ...view('pw')] as { role?: string; bundle?: string; service?: string }[];
    const active = rows.filter(({ role }) => role === 'active');
    const keys = new Set(active.map(({ bundle, service }) => (service ? `service/${service}` : `bundle/${bundle}`)));
    return config ? [...carriedBy(config)].flatMap(([key, carried]) => (keys.has(key) ? carried : [])) : [];
  } catch {
    return [];
  }
}
