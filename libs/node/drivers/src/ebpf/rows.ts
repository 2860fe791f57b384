import { HostError } from '@belay/linux';

interface Clearable {
  capacity: number;
  clear(row: number): void;
}

/** Deals out a table's rows. A frame may still be using one that was freed, so that is dealt again only when no other is left. */
export class Rows {
  private lastFresh = 0;
  private resting: number[] = [];
  private rested: number[] = [];

  /** `what` names the rows' contents, in the plural. */
  constructor(
    private readonly table: Clearable,
    private readonly what: string,
  ) {}

  /** A row of zeros. */
  take(): number {
    if (this.lastFresh + 1 < this.table.capacity) return ++this.lastFresh;
    if (this.rested.length === 0) [this.rested, this.resting] = [this.resting.reverse(), []];
    const row = this.rested.pop();
    if (row === undefined) throw new HostError(`the kernel's table holds only ${this.lastFresh} ${this.what}`);
    this.table.clear(row);
    return row;
  }

  free(row: number): void {
    this.resting.push(row);
  }
}

/** Rows that have names, and last for as long as anything uses them. */
export class NamedRows {
  private readonly rows: Rows;
  private readonly named = new Map<string, { row: number; users: number }>();

  constructor(table: Clearable, what: string) {
    this.rows = new Rows(table, what);
  }

  rowOf(name: string): number | undefined {
    return this.named.get(name)?.row;
  }

  acquire(name: string): number {
    let entry = this.named.get(name);
    if (!entry) this.named.set(name, (entry = { row: this.rows.take(), users: 0 }));
    entry.users++;
    return entry.row;
  }

  release(name: string): void {
    const entry = this.named.get(name);
    if (!entry || --entry.users > 0) return;
    this.named.delete(name);
    this.rows.free(entry.row);
  }
}
