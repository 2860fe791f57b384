import { Replayer, type Divergence, type LogRecord, type ViewRow } from '@belay/actors';
import { NODE_UNITS } from '@belay/gateway';
import { RecordedNode } from './recorded-node';
import type { ActorRow } from './states';

declare const BELAY_BUILD: string | undefined;

/** The version and a digest of the sources, set by the bundler. */
const THIS_BUILD = typeof BELAY_BUILD === 'string' ? BELAY_BUILD : undefined;

/**
 * Follows one node's records, and shows the node as it was after the last. Only the build that wrote them is sure to
 * decide the same again, so only that one runs them for it. Any other reads what they say.
 */
export class NodeHistory {
  private readonly build: string;
  private readonly replayer: Replayer;
  private readonly recorded = new RecordedNode();

  constructor({ build = THIS_BUILD, verifying = false } = {}) {
    // Unbundled sources have no digest, so they treat every log as another build's.
    this.build = build ?? 'these sources';
    this.replayer = new Replayer(NODE_UNITS, this.build, verifying);
  }

  /** False before the first boot or snapshot, and from a gap to the next. */
  get hasState(): boolean {
    return this.isRerun || this.recorded.hasState;
  }

  /** Counts the steps that had no state to start from. */
  get skipped(): number {
    return this.replayer.skipped;
  }

  /** The writer is not known before the first boot or snapshot. */
  get builds(): Pick<Divergence, 'writtenBy' | 'replayedBy'> {
    return { writtenBy: this.replayer.writtenBy ?? 'unknown', replayedBy: this.build };
  }

  private get isRerun(): boolean {
    return this.replayer.writtenBy === this.build && this.replayer.hasState;
  }

  /** When verifying, returns how this build's units differ from the record. That never changes what is shown. */
  add(record: LogRecord): Divergence | undefined {
    this.recorded.add(record);
    return this.replayer.add(record);
  }

  view(name: string): ViewRow[] {
    return this.isRerun ? this.replayer.view(name) : this.recorded.view(name);
  }

  actors(): ActorRow[] {
    if (!this.isRerun) return this.recorded.actors();
    return NODE_UNITS.flatMap(({ name: unit }) =>
      Object.entries(this.replayer.unit(unit)?.kernel.save().actors ?? {}).flatMap(([kind, actors]) =>
        actors.map(([id, { state, since, why }]) => ({ unit, kind, id, state, since, reason: why.text })),
      ),
    );
  }
}
