import type { Scenario } from './scenario';

/** A lab's cables, and which ends have carrier. An end is `NODE/INTERFACE`, or `CUSTOMER/PORT` from 0. */
export class Wiring {
  private readonly farEnds = new Map<string, string>();
  /** Why each end sends no light. */
  private readonly darkness = new Map<string, Set<string>>();
  private readonly cuts = new Set<string>();

  constructor(
    { customers, cables }: Pick<Scenario, 'customers' | 'cables'>,
    private readonly carrierChanged: (end: string, carrier: boolean) => void,
  ) {
    const pairs = [
      ...cables.map(({ ends }) => ends),
      ...customers.flatMap(({ name, links }) => links.map((end, port) => [end, `${name}/${port}`])),
    ];
    for (const [a, b] of pairs as [string, string][]) this.farEnds.set(a, b).set(b, a);
  }

  get ends(): string[] {
    return [...this.farEnds.keys()];
  }

  farEnd(end: string): string | undefined {
    return this.farEnds.get(end);
  }

  /** An end with no cable stands for a link to something outside the lab, which is always up. */
  hasCarrier(end: string): boolean {
    const far = this.farEnds.get(end);
    return !this.cuts.has(end) && !this.darkness.has(end) && (far === undefined || !this.darkness.has(far));
  }

  isCut(end: string): boolean {
    return this.cuts.has(end);
  }

  setCut(end: string, isCut: boolean): void {
    this.change(end, () =>
      [end, this.farEnds.get(end) ?? end].forEach((each) => this.cuts[isCut ? 'add' : 'delete'](each)),
    );
  }

  /** An end is dark while any of its reasons holds, such as `admin` or `power`. */
  setDark(end: string, reason: string, isDark: boolean): void {
    const reasons = this.darkness.get(end) ?? new Set();
    if (reasons.has(reason) === isDark) return;
    this.change(end, () => {
      reasons[isDark ? 'add' : 'delete'](reason);
      if (reasons.size > 0) this.darkness.set(end, reasons);
      else this.darkness.delete(end);
    });
  }

  private change(end: string, change: () => void): void {
    const before = this.hasCarrier(end);
    change();
    if (this.hasCarrier(end) === before) return;
    const far = this.farEnds.get(end);
    for (const each of far === undefined ? [end] : [end, far]) this.carrierChanged(each, !before);
  }
}
