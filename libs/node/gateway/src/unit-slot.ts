import { Unit, type Moment, type Outcome, type Tagged } from '@belay/actors';
import type { NodeUnit } from './node-units';
import { TAKEOVER_MS } from './work';

export interface QueuedInput extends Moment {
  input: Tagged;
  cause?: number;
  outcome?: Outcome;
}

/**
 * One unit at the gateway, and who decides for it. The gateway steps its own copy even while a replica holds the
 * unit: a takeover then costs no restore, and `show` and snapshots need no replica.
 */
export class UnitSlot {
  readonly unit: Unit;
  /** What the unit was last sent, or would have if its inputs were not edits. */
  settings: unknown;
  epoch = 1;
  holder: string | undefined;
  heardAt = 0;
  /** The inputs of this epoch that the holder has answered. */
  answered = 0;
  /** Those that it has yet to answer, oldest first. */
  readonly waiting: QueuedInput[] = [];

  constructor(readonly definition: NodeUnit) {
    this.unit = new Unit(definition);
  }

  get isBehind(): boolean {
    return this.waiting.length > 0 && !this.waiting.at(-1)?.outcome;
  }

  get answerDeadline(): number {
    return (this.waiting[0]?.at ?? Infinity) + TAKEOVER_MS.answer;
  }

  get heartbeatDeadline(): number {
    return this.holder === undefined ? Infinity : this.heardAt + TAKEOVER_MS.heartbeat;
  }

  catchUp(): void {
    for (const turn of this.waiting) turn.outcome ??= this.unit.step(turn.input, turn);
  }
}
