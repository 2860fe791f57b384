import { isoTime, Replayer, type Divergence, type GapRecord, type LogRecord } from '@belay/actors';
import type { LogProblem } from '@belay/event-log';
import { NODE_UNITS } from '@belay/gateway';
import type { NodeLog } from './node-log';

export interface Replayed {
  log: string;
  node: string;
  records: number;
  /** Steps that were run, and steps that follow a gap with no snapshot between. */
  replayed: number;
  skipped: number;
  writtenBy: string | null;
  gaps: Pick<GapRecord, 'firstSeq' | 'seq' | 'reason' | 'isDamage'>[];
  problems: LogProblem[];
  divergence: (Omit<Divergence, 'record'> & { seq: number; time: string }) | null;
}

/** Replays one log through fresh units, up to its first divergence. */
export class Rerun {
  private readonly replayer: Replayer;
  private readonly found: Pick<Replayed, 'records' | 'gaps' | 'divergence'> = {
    records: 0,
    gaps: [],
    divergence: null,
  };

  constructor(
    private readonly log: NodeLog,
    build: string,
    verify: boolean,
  ) {
    this.replayer = new Replayer(NODE_UNITS, build, verify);
  }

  get result(): Replayed {
    const { source, node, problems } = this.log;
    const { replayed, skipped, writtenBy = null } = this.replayer;
    return { log: source, node, ...this.found, problems, replayed, skipped, writtenBy };
  }

  add(record: LogRecord): void {
    const { found } = this;
    const { seq, time } = record;
    if (record.kind === 'gap')
      found.gaps.push({ firstSeq: record.firstSeq, seq, reason: record.reason, isDamage: record.isDamage });
    else found.records++;
    const divergence = found.divergence ? undefined : this.replayer.add(record);
    if (!divergence) return;
    const { record: _, ...difference } = divergence;
    found.divergence = { seq, time: isoTime(time), ...difference };
  }
}
