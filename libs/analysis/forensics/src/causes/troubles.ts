import type { Transition } from '@belay/actors';
import { isFault } from '@belay/timeline';
import type { Change, Entry } from '../logs/node-log';
import type { Subject } from './objects';

function isTrouble({ refs, ports = [] }: Subject, transition: Transition): boolean {
  const { kind, id, from } = transition;
  if (refs.some((ref) => ref.kind === kind && ref.id === id))
    return from === 'active' || from === 'lit' || isFault(transition);
  return (
    ports.includes(id) && ['link', 'link-filter', 'lacp-receive', 'lacp-partner'].includes(kind) && isFault(transition)
  );
}

/** What went wrong with a subject or its ports, from a time up to a record. Its state then need show none of it. */
export function troublesOf(subject: Subject, since: number, last: Entry): Change[] {
  const { log } = last.segment;
  const troubles: Change[] = [];
  for (const { segment, record } of log.entries(log.entryAt(since)?.record.seq)) {
    if (record.seq > last.record.seq) break;
    if (record.kind !== 'step' || record.time <= since) continue;
    record.transitions.forEach((transition, index) => {
      if (isTrouble(subject, transition)) troubles.push({ segment, record, index, transition });
    });
  }
  return troubles;
}
