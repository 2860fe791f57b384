import { budgetAlarms, CALM_MS, excessText, type BudgetName } from '@belay/actors';
import type { HostAlarmInput } from './host-contract';

/** The alarms of the budgets that are kept outside the units. A flood makes two inputs: one to raise, one to clear. */
export class BudgetAlarms {
  /** When each alarm that stands may clear. */
  private readonly calmAt = new Map<string, number>();

  constructor(
    private readonly host: {
      now(): number;
      after(delayMs: number, action: () => void): void;
      input(input: HostAlarmInput): void;
    },
  ) {}

  /** `waitMs` is how long the peer is now held back. */
  exceeded(peer: string, budget: BudgetName, waitMs = 0): void {
    const subject = `${peer}/${budget}`;
    const isNew = !this.calmAt.has(subject);
    this.calmAt.set(subject, this.host.now() + waitMs + CALM_MS);
    if (!isNew) return;
    this.host.input({ type: 'host.alarm', kind: budgetAlarms.overBudget, subject, message: excessText(peer, budget) });
    this.clearOnceCalm(subject);
  }

  private clearOnceCalm(subject: string): void {
    const leftMs = (this.calmAt.get(subject) as number) - this.host.now();
    if (leftMs >= 1) return this.host.after(leftMs, () => this.clearOnceCalm(subject));
    this.calmAt.delete(subject);
    this.host.input({ type: 'host.alarm', kind: budgetAlarms.overBudget, subject });
  }
}
