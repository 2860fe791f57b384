import { isoTime, type StepRecord, type Transition } from '@belay/actors';
import type { Recording } from './recording';

export interface Failure {
  at: string;
  reason: string;
}

/** The `lastFailure` of each session of one kind. */
export class Failures {
  private readonly latest: Map<string, Failure | undefined>;

  constructor(
    recording: Recording,
    private readonly kind: string,
    private readonly isFailure: (transition: Transition, record: StepRecord) => boolean,
  ) {
    const saved = recording.actorData<{ lastFailure?: Failure }>(kind);
    this.latest = new Map(saved.map(([id, { lastFailure }]) => [id, lastFailure]));
  }

  step(record: StepRecord): void {
    for (const transition of record.transitions) {
      const { kind, id, to, reason } = transition;
      if (kind !== this.kind) continue;
      if (to === 'removed') this.latest.delete(id);
      else if (this.isFailure(transition, record)) this.latest.set(id, { at: isoTime(record.time), reason });
    }
  }

  of(id: string): Failure | undefined {
    return this.latest.get(id);
  }
}
