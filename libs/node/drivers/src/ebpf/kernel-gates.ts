import type { GateIntent } from '@belay/dataplane';
import type { KernelLease } from './kernel-lease';
import { NamedRows } from './rows';
import { GateState, type Tables } from './tables';

/** What is in a plan waits behind this gate, which is open only while `carryOut` moves it behind its own. */
export const planGate = (plan: string, isProtected: boolean): string =>
  `${isProtected ? 'protected' : 'unprotected'} plan ${plan}`;

/** The one writer of the kernel's gates. */
export class KernelGates {
  private readonly rows: NamedRows;
  /** The gates that are open, each of which keeps its row. */
  private readonly opened = new Set<string>();
  private readonly protectedOnes = new Set<string>();
  /** Gates that stay closed until the gateway has closed them once: its order to open may predate the lease's expiry. */
  private readonly expired = new Set<string>();
  private openProtected = 0;
  private epoch = 0;

  constructor(
    private readonly table: Tables['gates'],
    private readonly lease: KernelLease,
  ) {
    this.rows = new NamedRows(table, 'gates');
  }

  acquire(name: string): number {
    const isNew = this.rows.rowOf(name) === undefined;
    const row = this.rows.acquire(name);
    // Only a row that has been written is read back, and a plan's gate stays closed for long.
    if (isNew) this.table.set(row, 'state', GateState.closed);
    return row;
  }

  release(name: string): void {
    this.rows.release(name);
    if (this.rows.rowOf(name) === undefined) this.protectedOnes.delete(name);
  }

  hasExpired(name: string): boolean {
    return this.expired.has(name);
  }

  /** The gateway's silence, if it has made the kernel close a gate. Call it before `open`, and `expire` if it has. */
  lapseMs(): number | undefined {
    if (this.openProtected > 0) return this.lease.lapseMs(this.epoch);
    this.epoch = this.lease.epoch;
    return undefined;
  }

  expire(): void {
    for (const name of [...this.protectedOnes]) {
      this.expired.add(name);
      this.shut(name);
    }
    this.epoch = this.lease.epoch;
  }

  close(gates: readonly GateIntent[]): void {
    for (const { name, open } of gates) {
      if (open) continue;
      this.expired.delete(name);
      this.shut(name);
    }
  }

  /** A gate that nothing has acquired stays closed. */
  open(gates: readonly GateIntent[]): void {
    for (const { name, open, isProtected } of gates) {
      if (this.opened.has(name) || this.rows.rowOf(name) === undefined) continue;
      if (isProtected) this.protectedOnes.add(name);
      if (!open || this.expired.has(name)) continue;
      this.opened.add(name);
      if (isProtected) this.openProtected++;
      this.table.set(this.acquire(name), 'state', isProtected ? this.epoch : GateState.unprotected);
    }
  }

  /** Opens a gate before anything is behind it, so that what moves there from a plan's gate has no pause. */
  openAhead(name: string, isProtected: boolean): void {
    this.acquire(name);
    this.open([{ name, open: true, isProtected }]);
    this.release(name);
  }

  /** One write opens all that is in the plan, however long `move` then takes. */
  carryOut(plan: string, move: () => void): void {
    const gates = [true, false].map((isProtected) => ({ name: planGate(plan, isProtected), open: true, isProtected }));
    // A plan's gate must not stand in for one that has expired.
    if (this.expired.size === 0) this.open(gates);
    try {
      move();
    } finally {
      for (const { name } of gates) {
        this.shut(name);
        this.protectedOnes.delete(name);
      }
    }
  }

  private shut(name: string): void {
    if (!this.opened.delete(name)) return;
    this.table.set(this.rows.rowOf(name) as number, 'state', GateState.closed);
    if (this.protectedOnes.has(name)) this.openProtected--;
    this.release(name);
  }
}
