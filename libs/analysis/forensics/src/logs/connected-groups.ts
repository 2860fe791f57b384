import { addTo } from '../group-by';
import type { Archive, TimeWindow } from './archive';
import { PHYSICAL_NETWORK } from './contacts';
import type { NodeLog } from './node-log';

/**
 * Divides the logs into groups whose nodes had no contact with other groups in the window. Each can then be read by itself, and
 * be unloaded before the next. It yields after each segment, for a caller that has other work.
 */
export function* connectedGroups(archive: Archive, window: TimeWindow = {}): Generator<void, NodeLog[][]> {
  const { since = -Infinity, until = Infinity } = window;
  const logs = [...archive.logs];
  const named = new Map<NodeLog, Set<string>>();
  for (const log of logs) {
    const contacts = new Set<string>();
    named.set(log, contacts);
    for (let number = log.numberAt({ time: since }); number <= log.numberAt({ time: until }); number++) {
      for (const contact of log.contactsIn(number)) contacts.add(contact);
      yield;
    }
    yield void log.config;
  }
  const adjacent = new Map<string, string[]>();
  for (const [{ node }, contacts] of named) {
    for (const contact of contacts) {
      const far = contact === PHYSICAL_NETWORK || archive.logOf(contact) ? contact : archive.nodeAt(contact);
      if (far === undefined) continue;
      addTo(adjacent, node, far);
      addTo(adjacent, far, node);
    }
  }
  const groups = new Map<string, NodeLog[]>();
  for (const log of logs) {
    if (!groups.has(log.node)) {
      const [group, reached] = [[], new Set([log.node])];
      for (const node of reached) {
        groups.set(node, group);
        for (const far of adjacent.get(node) ?? []) reached.add(far);
      }
    }
    groups.get(log.node)?.push(log);
  }
  return [...new Set(groups.values())];
}
