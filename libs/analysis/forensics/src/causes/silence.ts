import type { Tagged } from '@belay/actors';
import type { Archive } from '../logs/archive';
import { configOf, type Change, type Entry } from '../logs/node-log';
import { entryAtMonotonic } from '../logs/exchanges';
import { gapText, hasStopped } from '../logs/seek';

/** A node that wrote this long after it was missed had not died. */
const ALIVE_MS = 1000;
/** How long after a thaw the stall may take to be recorded. */
const THAW_MS = 500;

/** A running node takes no longer to read what has reached it. */
const PROMPT_MS = 25;

/** A node with hundreds of peers is judged by a few of them. */
const MOST_WITNESSES = 8;

const SESSIONS = ['bfd-session', 'ldp-session', 'ldp-adjacency'];

/** What a peer's own log says of the time at which it fell silent. */
export type Fate =
  | { type: 'stalled'; thaw: Entry; stalledAt: number }
  | { type: 'died' | 'stop'; last: Entry; restart?: Entry }
  | { type: 'path' }
  | { type: 'unknown'; note: string };

/** The peer that a session lost without being told, and when it was last heard on this node's monotonic clock. */
export function lossIn({ transition, record }: Change): { peer: string; heardAt: number } | undefined {
  const { kind, id, from, cause } = transition;
  if (cause || !SESSIONS.includes(kind) || !['Up', 'OPERATIONAL', 'up'].includes(from)) return undefined;
  const { type, reports = [] } = record.input as Tagged & { reports?: (Tagged & Record<string, unknown>)[] };
  const silence = reports.find((each) => each.type.endsWith('.silence') && (each['id'] ?? each['peer']) === id);
  if (!silence && type !== 'timer' && type !== 'tcp.closed') return undefined;
  return { peer: id.replace(/\/.*/, ''), heardAt: (silence?.['heardAt'] as number[] | undefined)?.at(-1) ?? record.at };
}

export function fateOf(archive: Archive, node: string, missed: Change, heardAt: number): Fate {
  if (!archive.logOf(node))
    return { type: 'unknown', note: `${node}'s log is not here, so what became of it is not known.` };
  const offset = archive.exchanges.offsetTo(node, missed);
  if (!offset)
    return { type: 'unknown', note: `${node}'s log does not cover that time, so what became of it is not known.` };
  const missedAt = missed.record.at + offset.atMs;
  let last = entryAtMonotonic(offset.lastSend, missedAt - ALIVE_MS);
  let [hasNoticed, hasTimedOut] = [false, false];
  let first: Entry | undefined;
  let wokeAt = Infinity;
  for (const { segment, record } of offset.log.entries(last.record.seq + 1)) {
    if (record.kind === 'gap') return { type: 'unknown', note: gapText(node, record) };
    if (record.boot !== offset.boot) {
      if (wokeAt < Infinity) break;
      return { type: hasStopped(last) ? 'stop' : 'died', last, restart: { segment, record } };
    }
    if (record.at > wokeAt + THAW_MS) break;
    if (record.at > missedAt + ALIVE_MS) wokeAt = Math.min(wokeAt, record.at);
    last = { segment, record };
    if (record.kind !== 'step') continue;
    const { type, silentMs = 0 } = record.input as Tagged & { silentMs?: number };
    if (record.at >= heardAt + offset.atMs) first ??= last;
    hasTimedOut ||= record.transitions.some(
      (transition, index) => lossIn({ segment, record, index, transition }) && transition.kind === 'bfd-session',
    );
    if (type === 'dataplane.lease-expired' && record.at >= heardAt + offset.atMs) {
      // A guard counts only up to the lease's end, and the stall may have gone on.
      const stalledAt = Math.min(record.at - silentMs, heardAt + offset.atMs);
      return { type: 'stalled', thaw: { segment, record }, stalledAt };
    }
    hasNoticed ||= record.transitions.some(
      ({ kind, id }) =>
        SESSIONS.includes(kind) && archive.nodeCalled(id.replace(/\/.*/, ''), configOf(last)) === missed.record.node,
    );
  }
  // A running peer misses this node's BFD packets too, or else hears at once that its own were missed.
  const isLate = first && first.record.at > missedAt + offset.flightMs + PROMPT_MS;
  if (first && isLate && hasNoticed && !hasTimedOut && missed.transition.kind === 'bfd-session') {
    return { type: 'stalled', thaw: first, stalledAt: heardAt + offset.atMs };
  }
  if (wokeAt < Infinity) return { type: 'path' };
  return hasStopped(last) ? { type: 'stop', last } : hasNoticed ? { type: 'path' } : { type: 'died', last };
}

/** Where a peer, after its last word to the node, lost it. */
function lossOn(archive: Archive, witness: string, last: Entry, time: number): Change | undefined {
  const { node } = last.record;
  const { log, lastSend } = archive.exchanges.offsetTo(witness, last) ?? {};
  for (const { segment, record } of log?.entries(lastSend?.record.seq) ?? []) {
    if (record.time > time) break;
    if (record.kind !== 'step') continue;
    for (const [index, transition] of record.transitions.entries()) {
      const change = { segment, record, index, transition };
      const loss = lossIn(change);
      if (!loss || archive.nodeCalled(loss.peer, configOf(change)) !== node) continue;
      const fate = fateOf(archive, node, change, loss.heardAt);
      if (fate.type === 'died' && fate.last.record.seq === last.record.seq) return change;
    }
  }
  return undefined;
}

/** A quiet node writes nothing, so only a peer's loss of it, by `time`, shows that it died after its last record. */
export function deathAfter(archive: Archive, last: Entry, time: number): Change | undefined {
  const config = configOf(last);
  const peers = (config?.peers ?? []).map(({ name }) => archive.nodeCalled(name, config));
  for (const witness of peers.filter((peer) => archive.logOf(peer)).slice(0, MOST_WITNESSES)) {
    const loss = lossOn(archive, witness, last, time);
    if (loss) return loss;
  }
  return undefined;
}
