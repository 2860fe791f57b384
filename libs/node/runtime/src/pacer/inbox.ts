import type { Tagged } from '@belay/actors';
import type { HostInput } from '@belay/gateway';

/**
 * Joins the reports that queued while the main thread was busy into one input. A step costs the same for one report of
 * a port as for ten, so a gateway that has fallen behind catches up, and news of a peer waits for one step at most.
 */
export class Inbox {
  private reports: Tagged[] = [];

  constructor(private readonly deliver: (input: HostInput) => void) {}

  add(input: HostInput): void {
    if (input.type !== 'pacer.reports') {
      this.flush();
      return this.deliver(input);
    }
    if (this.reports.length === 0) setImmediate(() => this.flush());
    for (const report of input.reports) this.reports.push(report);
  }

  flush(): void {
    const { reports } = this;
    this.reports = [];
    if (reports.length > 0) this.deliver({ type: 'pacer.reports', reports });
  }
}
