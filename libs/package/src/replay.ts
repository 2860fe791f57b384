// `belay/replay`. Every name here is kept in later releases.
import type { Divergence, LogRecord, ViewRow } from '@belay/actors';
import { FileDisk, findLogs, readLog } from '@belay/event-log';
import { withReasonCodes } from '@belay/gateway';
import { NodeHistory } from '@belay/history';

export type {
  BootRecord,
  Divergence,
  EpochRecord,
  GapRecord,
  LogRecord,
  SnapshotRecord,
  StepRecord,
  Transition,
} from '@belay/actors';

/** The records of a node's data directory, or of a lab's one node after another. What is missing comes as a gap. */
export function* readRecords(path: string): Generator<LogRecord> {
  for (const directory of findLogs(path))
    for (const record of readLog(new FileDisk(directory))) yield withReasonCodes(record);
}

/** Runs records through fresh units. Each node's must come in order; the nodes' may be mixed. */
export class Replay {
  private readonly nodes = new Map<string, NodeHistory>();

  /** Returns how the step differs from what was recorded, if it does. */
  add(record: LogRecord): Divergence | undefined {
    if (!this.nodes.has(record.node)) this.nodes.set(record.node, new NodeHistory({ verifying: true }));
    return this.nodes.get(record.node)?.add(record);
  }

  /** The rows of `belay show VIEW --json` after the records so far: what the node did, whatever `add` returned. */
  show(view: string): (ViewRow & { node: string } & Record<string, unknown>)[] {
    return [...this.nodes].flatMap(([node, history]) => history.view(view).map((row) => ({ node, ...row })));
  }
}
