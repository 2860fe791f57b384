import { addTo } from '../groups';
import type { Archive, TimeWindow } from './archive';
import { FIBRE_PLANT } from './contacts';
import type { NodeLog } from './node-log';

/**
 * Divides the logs into islands, between which nothing passed in the window. Each can then be read by itself, and
 * leave memory before the next. It pauses after each segment.
 */
export function* islandsOf(archive: Archive, window: TimeWindow = {}): Generator<void, NodeLog[][]> {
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
      const far = contact === FIBRE_PLANT || archive.logOf(contact) ? contact : archive.nodeAt(contact);
      if (far === undefined) continue;
      addTo(adjacent, node, far);
      addTo(adjacent, far, node);
    }
  }
  const islands = new Map<string, NodeLog[]>();
  for (const log of logs) {
    if (!islands.has(log.node)) {
      const [island, reached] = [[], new Set([log.node])];
      for (const node of reached) {
        islands.set(node, island);
        for (const far of adjacent.get(node) ?? []) reached.add(far);
      }
    }
    islands.get(log.node)?.push(log);
  }
  return [...new Set(islands.values())];
}
