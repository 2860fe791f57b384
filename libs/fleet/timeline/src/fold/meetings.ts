import type { Origin, SessionFact } from '../facts';
import type { NodeFacts } from './node-facts';
import { countUpTo, lastUpTo } from './sorted';

/** Two nodes take no longer to tell each other their states over a new session. */
const SYNCHRONIZING_MS = 1000;
/** A first session comes no later than this after the start that led to it. */
const STARTING_MS = 60_000;
/** Only so many of a peer's last sessions are sure to be kept. */
const MOST_SESSIONS = 16;

/** A new LDP session, in which two nodes find out what they had missed of each other. Times are on the first node's clock. */
export interface Meeting {
  /** When they last heard each other before it, if they ever have. */
  partedAt?: number;
  /** The start of one of them since then, or else the first node's loss of the session before. */
  origin: Origin;
}

/** The meeting that is going on at a time, which is `there` on the peer's clock. */
export function meetingOf(node: NodeFacts, time: number, peer: NodeFacts, there: number): Meeting | undefined {
  const all = node.about(peer, 'sessions');
  const count = countUpTo(all, time);
  const sessions = all.slice(Math.max(0, count - MOST_SESSIONS), count).filter(({ protocol }) => protocol === 'ldp');
  const [met, before] = [sessions.at(-1), sessions.at(-2)];
  if (met?.event !== 'up' || time - met.time > SYNCHRONIZING_MS) return undefined;
  const partedAt = before?.heardAt;
  const origin = lastStart(node, time, peer, there, partedAt ?? time - STARTING_MS) ?? (before && lossOf(node, before));
  return origin && { partedAt, origin };
}

function lastStart(node: NodeFacts, time: number, peer: NodeFacts, there: number, since: number): Origin | undefined {
  const startOf = ({ periods }: NodeFacts, shiftMs: number): Origin[] => {
    const period = lastUpTo(periods, time - shiftMs);
    return period?.kind === 'boot' ? [{ via: 'own', root: period.origin.root, time: period.time + shiftMs }] : [];
  };
  const starts = [...startOf(node, 0), ...startOf(peer, time - there)].filter((each) => each.time > since);
  return starts.sort((a, b) => b.time - a.time)[0];
}

function lossOf(node: NodeFacts, { event, address, time }: SessionFact): Origin | undefined {
  const change = lastUpTo(node.changes.get(`ldp-session ${address}`) ?? [], time);
  return event !== 'up' && change?.time === time ? change.origin : undefined;
}
