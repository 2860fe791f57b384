/** A reusable timer: setting it again moves it, and allocates nothing. */
export class Timer {
  deadline = Infinity;
  order = 0;
  position = -1;

  constructor(
    private readonly queue: TimerQueue,
    readonly expire: () => void,
  ) {}

  get running(): boolean {
    return this.position >= 0;
  }

  setAt(deadline: number): void {
    this.queue.place(this, deadline);
  }

  stop(): void {
    this.queue.remove(this);
  }
}

const compare = (a: Timer, b: Timer): number => a.deadline - b.deadline || a.order - b.order;

/** Timers by deadline, those of one deadline in the order that they were set. It reads no clock. */
export class TimerQueue {
  private readonly heap: Timer[] = [];
  private placed = 0;

  get nextDeadline(): number {
    return this.heap[0]?.deadline ?? Infinity;
  }

  timer(expire: () => void): Timer {
    return new Timer(this, expire);
  }

  /** Expires the first timer if it is due. */
  expireOne(now: number): boolean {
    const first = this.heap[0];
    if (!first || first.deadline > now) return false;
    this.remove(first);
    first.expire();
    return true;
  }

  expire(now: number): void {
    while (this.expireOne(now));
  }

  inOrder(): Timer[] {
    return this.heap.toSorted(compare);
  }

  place(timer: Timer, deadline: number): void {
    timer.deadline = deadline;
    timer.order = this.placed++;
    if (!timer.running) timer.position = this.heap.push(timer) - 1;
    this.sift(timer);
  }

  remove(timer: Timer): void {
    if (!timer.running) return;
    const last = this.heap.pop() as Timer;
    if (last !== timer) {
      last.position = timer.position;
      this.sift(last);
    }
    timer.position = -1;
  }

  private sift(timer: Timer): void {
    const { heap } = this;
    let at = timer.position;
    for (;;) {
      let next = (at - 1) >> 1;
      if (at === 0 || compare(heap[next] as Timer, timer) < 0) {
        next = at * 2 + 1;
        if (next + 1 < heap.length && compare(heap[next + 1] as Timer, heap[next] as Timer) < 0) next++;
        if (next >= heap.length || compare(timer, heap[next] as Timer) < 0) break;
      }
      const moved = heap[next] as Timer;
      heap[at] = moved;
      moved.position = at;
      at = next;
    }
    heap[at] = timer;
    timer.position = at;
  }
}
