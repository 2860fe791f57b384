import type { PacerIo } from '@belay/actors';

export interface Sleeper {
  /** The one deadline that counts. Any other that it was entered for is passed over. */
  wakesAt: number;
  wake(): void;
}

/** One timer for all the sleepers with the same deadline: a heap of thousands of timers costs more than their packets do. */
export class SharedWakeUps {
  private readonly sleepers = new Map<number, Sleeper[]>();

  constructor(private readonly io: Pick<PacerIo<never>, 'timer'>) {}

  enter(sleeper: Sleeper, deadline: number): void {
    if (deadline === sleeper.wakesAt) return;
    sleeper.wakesAt = deadline;
    if (deadline === Infinity) return;
    const others = this.sleepers.get(deadline);
    if (others) return void others.push(sleeper);
    this.sleepers.set(deadline, [sleeper]);
    this.io.timer(() => this.wake(deadline)).setAt(deadline);
  }

  private wake(deadline: number): void {
    const sleepers = this.sleepers.get(deadline) ?? [];
    this.sleepers.delete(deadline);
    for (const sleeper of sleepers) {
      if (sleeper.wakesAt !== deadline) continue;
      sleeper.wakesAt = Infinity;
      sleeper.wake();
    }
  }
}
