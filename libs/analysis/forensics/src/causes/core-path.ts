import type { Archive } from '../logs/archive';
import { configOf, type Change, type Entry } from '../logs/node-log';
import { entryAtMonotonic } from '../logs/exchanges';
import { isFault } from './faults';
import { subjectsOf } from './objects';

/** A lost carrier is recorded a little after the last packet that crossed the link, or by the clocks a little before. */
const DOUBT_MS = 20;

function before({ segment, record }: Entry): Entry | undefined {
  const entry = segment.log.entry(record.seq - 1);
  return entry && entry.record.seq < record.seq ? entry : undefined;
}

/** The latest loss of a link that is no customer's, from `since` on the node's monotonic clock up to `last`. */
function coreLossIn(since: number, last: Entry): Change | undefined {
  const config = configOf(last);
  const ports = new Set(config && subjectsOf(config).flatMap((subject) => subject.ports ?? []));
  for (let entry: Entry | undefined = last; entry; entry = before(entry)) {
    const { segment, record } = entry;
    if (record.kind === 'boot' || record.kind === 'gap' || record.at < since - DOUBT_MS) break;
    if (record.kind !== 'step') continue;
    const index = record.transitions.findIndex((each) => each.kind === 'link' && isFault(each) && !ports.has(each.id));
    const transition = record.transitions[index];
    if (transition) return { segment, record, index, transition };
  }
  return undefined;
}

/** The cut of a core link, at either end, that silenced a BFD session over the core. */
export function coreCutUnder(archive: Archive, missed: Change, peer: string, heardAt: number): Change | undefined {
  const { transition, record } = missed;
  if (transition.kind !== 'bfd-session' || !transition.id.endsWith('/core')) return undefined;
  const offset = archive.exchanges.offsetTo(peer, missed);
  const there = offset && entryAtMonotonic(offset.lastSend, record.at + offset.atMs);
  return coreLossIn(heardAt, missed) ?? (there && coreLossIn(heardAt + offset.atMs, there));
}
