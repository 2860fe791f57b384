import type { ViewRow } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { NodeHistory, type ActorRow } from '@belay/history';
import { gapText } from '@belay/timeline';
import { formatTime } from '../times';
import type { Archive } from './archive';
import type { Entry, NodeLog } from './node-log';

export interface RunStatus {
  /** `last-known`: the node wrote nothing more in this boot, so it may have been gone by then. */
  condition: 'running' | 'last-known' | 'stopped' | 'unknown';
  /** In words, unless it is running. */
  note?: string;
}

/** A node as it was at one moment. With the condition `unknown` it has no rows. */
export interface NodeState extends RunStatus {
  node: string;
  /** The last record that it reflects. */
  seq: number | undefined;
  config: NodeConfig | undefined;
  /** The rows of `belay show VIEW`. */
  view(name: string): (ViewRow & { node: string })[];
  actors(): ActorRow[];
}

const hasStopped = ({ segment, record }: Entry): boolean =>
  segment
    .changesOf({ kind: 'node', id: 'duty' })
    .some((c) => c.record.seq <= record.seq && c.transition.to === 'stopping');

/** Says whether a node was running at a time, given its last record before that time. */
export function runStatusAt(log: NodeLog, last: Entry | undefined, time: number): RunStatus {
  const { node } = log;
  if (!last) {
    return { condition: 'unknown', note: `${node}'s log begins later, at ${formatTime(log.segments[0]?.time ?? 0)}.` };
  }
  const { record } = last;
  const next = log.entry(record.seq + 1)?.record;
  const gap = [record, record.time < time ? next : undefined].find((each) => each?.kind === 'gap');
  if (gap?.kind === 'gap') return { condition: 'unknown', note: gapText(node, gap) };
  if (hasStopped(last)) return { condition: 'stopped', note: `${node} had stopped, at ${formatTime(record.time)}.` };
  if (next?.boot === record.boot || time === Infinity) return { condition: 'running' };
  const end = next ? `until it started again at ${formatTime(next.time)}` : 'in this log';
  return { condition: 'last-known', note: `${node} wrote nothing after ${formatTime(record.time)} ${end}.` };
}

/** Rebuilds a node's state from the snapshot before the position. It reads one segment, however long the log is. */
export function stateOf(log: NodeLog, position: { time: number } | { seq: number }, build?: string): NodeState {
  const { node } = log;
  const last = 'seq' in position ? log.entry(position.seq) : log.entryAt(position.time);
  let status = runStatusAt(log, last, 'time' in position ? position.time : (last?.record.time ?? 0));
  const history = new NodeHistory({ build });
  for (const record of last && status.condition !== 'unknown' ? last.segment.records : []) {
    if (record.seq > (last as Entry).record.seq && record.kind !== 'snapshot') break;
    history.add(record);
  }
  if (last && status.condition !== 'unknown' && !history.hasState) {
    const gap = last.segment.breaks.findLast(({ kind, seq }) => kind === 'gap' && seq <= last.record.seq);
    const note =
      gap?.kind === 'gap' ? gapText(node, gap) : `${node}'s log holds no boot or whole snapshot before that time.`;
    status = { condition: 'unknown', note };
  }
  return {
    node,
    ...status,
    seq: last?.record.seq,
    config: last?.segment.configAt(last.record.seq),
    view: (name) => history.view(name).map((row) => ({ node, ...row })),
    actors: () => history.actors(),
  };
}

/** Every node at a time on its own clock; without one, at the end of its log. */
export const statesAt = (archive: Archive, time = Infinity): NodeState[] =>
  archive.nodes.map((node) => stateOf(archive.logOf(node, time) as NodeLog, { time }));
