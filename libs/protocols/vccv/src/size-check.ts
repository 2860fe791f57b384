import type { PacerIo, Timer } from '@belay/actors';
import { EchoUse, nextSequence, SMALL_OCTETS, type EchoChannel } from './echo-channel';

export const SIZE_CHECK_INTERVAL_MS = 1000;
/** The interval while the answer is in doubt. */
const HURRIED_MS = 125;
/** So many, that a path which loses a third of all packets each way is hardly ever taken for too small. */
const MISSES = 12;

export interface CheckedChannel extends EchoChannel {
  /** Hears that `fits` has changed. */
  sizeChecked(): void;
}

/**
 * Finds whether full-size frames pass, once for all the pseudowires to a peer that need the same size. Each round sends
 * a full-size echo and then a small one. Only a small one that returns alone counts against the size.
 */
export class SizeCheck {
  /** Those whose BFD is Up. The first carries the echoes. */
  readonly members = new Set<CheckedChannel>();
  /** Undefined until it is known. */
  fits: boolean | undefined;
  private sequence = 0;
  private lastFullSequence = -1;
  private misses = 0;
  private isAnswered = false;
  private readonly timer: Timer;

  constructor(
    private readonly io: Pick<PacerIo<never>, 'now' | 'timer'>,
    private readonly octets: number,
  ) {
    this.timer = io.timer(() => this.round());
    this.timer.setAt(io.now);
  }

  stop(): void {
    this.timer.stop();
  }

  replied(sequence: number, octets: number): void {
    this.isAnswered = true;
    if (octets >= this.octets) {
      this.lastFullSequence = sequence;
      this.misses = 0;
      return this.conclude(true);
    }
    if (sequence === this.lastFullSequence || this.fits === false) return;
    if (++this.misses >= MISSES) this.conclude(false);
    else this.timer.setAt(Math.min(this.timer.deadline, this.io.now + HURRIED_MS));
  }

  private round(): void {
    // A peer that offers ICMP ping and answers none gives no reason for doubt.
    if (!this.isAnswered && this.sequence >= MISSES) this.conclude(true);
    const [member] = this.members;
    this.sequence = nextSequence(this.sequence);
    for (const octets of [this.octets, SMALL_OCTETS]) member?.echo(EchoUse.sizeCheck, this.sequence, octets);
    this.timer.setAt(this.io.now + (this.fits === undefined ? HURRIED_MS : SIZE_CHECK_INTERVAL_MS));
  }

  private conclude(fits: boolean): void {
    if (fits === this.fits) return;
    this.fits = fits;
    for (const member of this.members) member.sizeChecked();
  }
}
