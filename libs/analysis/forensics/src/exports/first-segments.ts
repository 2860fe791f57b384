import type { Archive } from '../logs/archive';
import { configOf, type Entry, type NodeLog } from '../logs/node-log';
import { contactsOf } from '../logs/contacts';

/**
 * The segment at which each log must begin to explain what follows a time. Two logs are related only by their messages,
 * and the last between two quiet nodes may lie before either's snapshot.
 */
export function firstSegments(archive: Archive, since: number): Map<NodeLog, number> {
  const first = new Map(archive.logs.map((log) => [log, log.numberAt({ time: since })]));
  const include = ({ segment: { log, number } }: Entry): unknown =>
    first.set(log, Math.min(number, first.get(log) ?? number));
  for (const log of archive.logs) {
    const entry = log.entryAt(since);
    const config = entry && configOf(entry);
    if (!config) continue;
    for (const peer of new Set(contactsOf(config).flatMap((contact) => archive.nodeAt(contact) ?? []))) {
      const inbound = archive.exchanges.offsetTo(peer, entry);
      const outbound = inbound && archive.exchanges.offsetTo(log.node, inbound.lastSend);
      for (const way of [inbound, outbound]) if (way) [way.lastSend, way.lastReceipt].forEach(include);
    }
  }
  return first;
}
