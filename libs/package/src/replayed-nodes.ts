import { type LogViews, VIEWS } from '@belay/control';
import { LogError } from '@belay/event-log';
import { withReasonCodes } from '@belay/gateway';
import { NodeHistory } from '@belay/history';
import { checkRecord } from './record-check';
import type { LogRecord } from './records';

export interface Divergence {
  record: LogRecord;
  unit: string;
  /** `unchecked`: the step could not be run, since no unbroken run of records leads to it from a boot or a snapshot. */
  part: 'effects' | 'transitions' | 'state' | 'input' | 'unchecked';
  /** The first item that differs; absent on the side that has none. */
  recorded?: unknown;
  replayed?: unknown;
  /** The two builds. If they differ, the divergence may be a change of behaviour and not a damaged log. */
  writtenBy: string;
  replayedBy: string;
}

/** Release 0.1.0 wrote no codes. The caller's record stays as it is. */
const withCodes = (record: LogRecord): LogRecord =>
  record.kind === 'step' && record.transitions.some(({ code }) => code === undefined)
    ? (withReasonCodes({ ...record, transitions: record.transitions.map((each) => ({ ...each })) }) as LogRecord)
    : record;

/** Runs records through fresh units. Each node's must come in order; the nodes' may be mixed. */
export class Replay {
  private readonly nodes = new Map<string, NodeHistory>();

  /** Returns how a step differs from what was recorded, or that it could not be run. It throws for what is no record. */
  add(record: LogRecord): Divergence | undefined {
    checkRecord(record);
    const history = this.nodes.get(record.node) ?? new NodeHistory({ verifying: true });
    this.nodes.set(record.node, history);
    const { skipped } = history;
    try {
      const divergence = history.add(withCodes(record));
      if (divergence) return { ...divergence, record };
    } catch (error) {
      if (record.kind !== 'snapshot' || !(error instanceof SyntaxError || error instanceof TypeError)) throw error;
      throw new LogError(`The snapshot that ends at record ${record.seq} of ${record.node} is damaged.`, {
        cause: error,
      });
    }
    if (record.kind !== 'step' || history.skipped === skipped) return undefined;
    return { record, unit: record.unit, part: 'unchecked', ...history.builds };
  }

  /** The rows of `belay show VIEW --json` after the records so far: what the node did, whatever `add` returned. */
  show<View extends keyof LogViews>(view: View): LogViews[View][];
  show(view: string): ({ node: string; since: string; reason: string } & Record<string, unknown>)[];
  show(view: string): object[] {
    if (!VIEWS.some((known) => known === view))
      throw new RangeError(`A log has no view ${JSON.stringify(view)}. Its views are ${VIEWS.join(', ')}.`);
    return [...this.nodes].flatMap(([node, history]) => history.view(view).map((row) => ({ node, ...row })));
  }
}
