import { Timer, type TimerQueue } from './timer-queue';

/** A family of timers with one handler, told apart by id. */
export type Timers = Pick<TimerFamily, 'start' | 'stop' | 'isRunning'>;

class NamedTimer extends Timer {
  constructor(
    queue: TimerQueue,
    expire: () => void,
    readonly family: string,
    readonly id: string,
  ) {
    super(queue, expire);
  }
}

/** The kernel's timers: each has a name, by which a snapshot keeps it. */
export class TimerFamily {
  private readonly running = new Map<string, NamedTimer>();

  constructor(
    private readonly name: string,
    private readonly queue: TimerQueue,
    private readonly clock: { readonly now: number },
    private readonly onExpiry: (id: string) => void,
  ) {}

  /** For a queue that only families use. */
  static save(queue: TimerQueue): [family: string, id: string, deadline: number][] {
    return (queue.inOrder() as NamedTimer[]).map(({ family, id, deadline }) => [family, id, deadline]);
  }

  start(id: string, delayMs: number): void {
    this.setAt(id, this.clock.now + delayMs);
  }

  stop(id: string): void {
    const timer = this.running.get(id);
    if (!timer) return;
    timer.stop();
    this.running.delete(id);
  }

  isRunning(id: string): boolean {
    return this.running.has(id);
  }

  setAt(id: string, deadline: number): void {
    let timer = this.running.get(id);
    if (!timer) this.running.set(id, (timer = new NamedTimer(this.queue, () => this.expire(id), this.name, id)));
    timer.setAt(deadline);
  }

  private expire(id: string): void {
    this.running.delete(id);
    this.onExpiry(id);
  }
}
