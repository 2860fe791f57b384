import { SeededRandom, TimerQueue, type Timer } from '@belay/actors';

/** More events than this at one instant of virtual time are taken for an endless loop. */
const EVENTS_AN_INSTANT = 1_000_000;

/** The simulation's only clock and only source of chance. */
export class VirtualTime {
  now = 0;
  readonly random: () => number;
  private readonly queue = new TimerQueue();

  constructor(seed: number) {
    this.random = new SeededRandom(Math.imul(seed | 0, 0x2c1b3c6d) ^ Math.floor(seed / 2 ** 32)).next;
  }

  between(least: number, most: number): number {
    return least + this.random() * (most - least);
  }

  timer(expire: () => void): Timer {
    return this.queue.timer(expire);
  }

  after(delayMs: number, action: () => void): void {
    this.queue.timer(action).setAt(this.now + delayMs);
  }

  every(intervalMs: number, action: () => void, firstAfterMs = intervalMs): void {
    const timer = this.timer(() => {
      action();
      timer.setAt(this.now + intervalMs);
    });
    timer.setAt(this.now + firstAfterMs);
  }

  advance(durationMs: number): void {
    const { queue } = this;
    const until = this.now + durationMs;
    for (let events = 0; queue.nextDeadline <= until; events++) {
      if (queue.nextDeadline > this.now) [this.now, events] = [queue.nextDeadline, 0];
      if (events > EVENTS_AN_INSTANT) throw new Error('time stands still: something asks to run again and again');
      queue.expireOne(this.now);
    }
    this.now = until;
  }

  /** Advances until `condition` holds, asking at each interval, and returns whether it did. */
  until(condition: () => boolean, limitMs: number, everyMs = 100): boolean {
    for (const end = this.now + limitMs; !condition(); this.advance(everyMs)) if (this.now >= end) return false;
    return true;
  }
}
