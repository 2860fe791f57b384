// `belay/replay`. Every name here is kept in later releases.
import { Replayer, type Divergence, type LogRecord, type ViewRow } from '@belay/actors';
import { FileDisk, findLogs, readLog } from '@belay/event-log';
import { NODE_UNITS } from '@belay/gateway';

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

declare const BELAY_BUILD: string;

/** The records of a node's data directory, or of a lab's one node after another. What is missing comes as a gap. */
export function* readRecords(path: string): Generator<LogRecord> {
  for (const directory of findLogs(path)) yield* readLog(new FileDisk(directory));
}

/** Runs records through fresh units. Each node's must come in order; the nodes' may be mixed. */
export class Replay {
  private readonly nodes = new Map<string, Replayer>();

  /** Returns how the step differs from what was recorded, if it does. */
  add(record: LogRecord): Divergence | undefined {
    if (!this.nodes.has(record.node)) this.nodes.set(record.node, new Replayer(NODE_UNITS, BELAY_BUILD));
    return this.nodes.get(record.node)?.add(record);
  }

  /** The rows of `belay show VIEW --json` after the records so far. */
  show(view: string): (ViewRow & { node: string } & Record<string, unknown>)[] {
    return [...this.nodes].flatMap(([node, replayer]) => replayer.view(view).map((row) => ({ node, ...row })));
  }
}
