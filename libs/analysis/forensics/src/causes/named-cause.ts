import { hasCode, type ObjectRef, type StepRecord } from '@belay/actors';
import { bfdReasons, Diagnostic } from '@belay/bfd';
import { gapText } from '@belay/timeline';
import type { Archive } from '../logs/archive';
import { configOf, type Change, type Entry, type Horizon } from '../logs/node-log';
import { entryAtMonotonic } from '../logs/exchanges';

/** A packet that the log does not hold is placed by the clocks, which are known no better than this. */
const CLOCK_DOUBT_MS = 2;

/** The last of the records in which a node's units answer one another after an input. */
function settled(entry: Entry): Entry {
  let last = entry;
  for (const next of entry.segment.log.entries(entry.record.seq + 1)) {
    if ((next.record as StepRecord).cause === undefined) break;
    last = next;
  }
  return last;
}

/** A reference to a peer's object calls this node by its own name, and the peer may have another for it. */
function asPeerHasIt(archive: Archive, ref: ObjectRef, own: string, there: Entry): ObjectRef {
  const peers = configOf(there)?.peers ?? [];
  const name = peers.find(({ address }) => archive.nodeAt(address) === own)?.name ?? own;
  if (ref.kind === 'bundle' || ref.kind === 'service') return ref;
  return {
    kind: ref.kind,
    id: ref.id
      .split('/')
      .map((part) => (part === own ? name : part))
      .join('/'),
  };
}

function findOnPeer(archive: Archive, ref: ObjectRef, node: string, change: Change): Change | Horizon | string {
  const { record, transition } = change;
  const offset = archive.exchanges.offsetTo(node, change);
  if (!offset?.isLatest) {
    const lack = archive.logOf(node) ? 'does not cover that time' : 'is not here';
    return `${node}'s log ${lack}, so the chain ends with what it told ${record.node}.`;
  }
  const { lastSend, log, atMs } = offset;
  const theirs = asPeerHasIt(archive, ref, record.node, lastSend);
  // Only what the peer had done by its last word can have been heard of.
  if (ref.kind !== 'bfd-session') return log.lastChange(theirs, settled(lastSend));
  let found = log.lastChange(theirs, entryAtMonotonic(lastSend, record.at + atMs + CLOCK_DOUBT_MS));
  // After a stall the packet that is read may be older than the peer's state, and its diagnostic tells which it was.
  const isEcho = hasCode(transition, bfdReasons.peerSays) && transition.params?.[2] === Diagnostic.neighborSignaledDown;
  const isAnnounced = ({ transition: { to, cause }, record: { at } }: Change): boolean =>
    to.endsWith('Down') && (cause?.node === undefined ? !isEcho : isEcho && at <= record.at + atMs);
  while ('transition' in found && transition.to === 'Down' && !isAnnounced(found)) {
    found = log.lastChange(theirs, found, found.index);
  }
  return found;
}

/** The transition that a cause names; words if the logs lack it; nothing if there was none since its node started. */
export function findCause(archive: Archive, ref: ObjectRef, change: Change): Change | string | undefined {
  const found =
    ref.node === undefined
      ? change.segment.log.lastChange(ref, change, change.index)
      : findOnPeer(archive, ref, archive.nodeCalled(ref.node, configOf(change)), change);
  if (typeof found === 'string' || 'transition' in found) return found;
  const record = found.horizon?.record;
  return record?.kind === 'gap' ? gapText(record.node, record) : undefined;
}
