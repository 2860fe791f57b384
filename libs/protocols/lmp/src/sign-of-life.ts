import type { Kernel, Timers } from '@belay/actors';

/** A node that has LMP neighbours writes a record at least this often. */
export const SIGN_OF_LIFE_MS = 20_000;

/** Hellos are not recorded, so without this the log of a quiet optical node could not be told from one that has ended. */
export class SignOfLife {
  private readonly timers: Timers;

  constructor(kernel: Kernel) {
    this.timers = kernel.timers('lmp-sign-of-life', (id) => this.timers.start(id, SIGN_OF_LIFE_MS));
  }

  configure(isWanted: boolean): void {
    if (!isWanted) this.timers.stop('');
    else if (!this.timers.isRunning('')) this.timers.start('', SIGN_OF_LIFE_MS);
  }
}
