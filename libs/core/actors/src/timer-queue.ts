/** A reusable timer: setting it again moves it, and allocates nothing. */
export class Timer {
  deadline = Infinity;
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

/** Timers by deadline, those of one deadline in the order that they were set. It reads no clock. */
export class TimerQueue {
  private readonly heap: Timer[] = [];
  /** The heap's keys, apart from its timers so that a comparison reads no object. */
  private readonly deadlines: number[] = [];
  private readonly orders: number[] = [];
  private placed = 0;

  get nextDeadline(): number {
    return this.deadlines[0] ?? Infinity;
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
    const orderOf = ({ position }: Timer): number => this.orders[position] as number;
    return this.heap.toSorted((a, b) => a.deadline - b.deadline || orderOf(a) - orderOf(b));
  }

  place(timer: Timer, deadline: number): void {
    timer.deadline = deadline;
    this.sift(timer, timer.running ? timer.position : this.heap.length, deadline, this.placed++);
  }

  remove(timer: Timer): void {
    if (!timer.running) return;
    const last = this.heap.pop() as Timer;
    const deadline = this.deadlines.pop() as number;
    const order = this.orders.pop() as number;
    if (last !== timer) this.sift(last, timer.position, deadline, order);
    timer.position = -1;
  }

  /** Moves the hole at `at` up or down until the timer fits it. */
  private sift(timer: Timer, at: number, deadline: number, order: number): void {
    const { heap, deadlines, orders } = this;
    for (;;) {
      let next = (at - 1) >> 1;
      if (at === 0 || this.precedes(next, deadline, order)) {
        next = at * 2 + 1;
        if (next + 1 < heap.length && this.precedes(next + 1, deadlines[next] as number, orders[next] as number))
          next++;
        if (next >= heap.length || !this.precedes(next, deadline, order)) break;
      }
      this.put(heap[next] as Timer, at, deadlines[next] as number, orders[next] as number);
      at = next;
    }
    this.put(timer, at, deadline, order);
  }

  private precedes(at: number, deadline: number, order: number): boolean {
    const own = this.deadlines[at] as number;
    return own < deadline || (own === deadline && (this.orders[at] as number) < order);
  }

  private put(timer: Timer, at: number, deadline: number, order: number): void {
    this.heap[at] = timer;
    this.deadlines[at] = deadline;
    this.orders[at] = order;
    timer.position = at;
  }
}
