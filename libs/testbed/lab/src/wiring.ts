import type { LogRecord } from '@belay/actors';
import { OpticalPaths } from './optical-paths';
import type { Scenario } from './scenario';

/** A lab's cables, and which ends have carrier. An end is `NODE/INTERFACE`, or `CUSTOMER/PORT` from 0. */
export class Wiring {
  private readonly farEnds = new Map<string, string>();
  /** Why each end sends no light. */
  private readonly darkReasons = new Map<string, Set<string>>();
  private readonly cuts = new Set<string>();
  /** The ends whose outgoing fibre alone is cut. */
  private readonly muted = new Set<string>();
  /** The ends that get no light, though their cable is whole. */
  private readonly unlit = new Set<string>();
  private readonly opticalPaths: OpticalPaths;

  constructor(
    { customers, cables, nodes, foreign }: Pick<Scenario, 'customers' | 'cables' | 'nodes' | 'foreign'>,
    private readonly carrierChanged: (end: string, carrier: boolean) => void,
  ) {
    const pairs = [
      ...cables.map(({ ends }) => ends),
      ...customers.flatMap(({ name, links }) => links.map((end, port) => [end, `${name}/${port}`])),
    ];
    for (const [a, b] of pairs as [string, string][]) this.farEnds.set(a, b).set(b, a);
    this.opticalPaths = new OpticalPaths(nodes, foreign);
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
    return (
      !this.cuts.has(end) &&
      !this.unlit.has(end) &&
      !this.darkReasons.has(end) &&
      (far === undefined || !this.darkReasons.has(far))
    );
  }

  /** The end whose light a node's switch sends on at this one. */
  inputOf(output: string): string | undefined {
    return this.opticalPaths.inputOf(output);
  }

  isCut(end: string): boolean {
    return this.cuts.has(end);
  }

  isCutFrom(end: string): boolean {
    return this.cuts.has(end) || this.muted.has(end);
  }

  /** Cuts only the light that leaves `end`. */
  setCutOneWay(end: string, isCut: boolean): void {
    this.muted[isCut ? 'add' : 'delete'](end);
    this.updateLight(this.farEnds.get(end));
  }

  /** Applies the cross-connects that a node's record announces. They stay in place while its software is down. */
  follow(record: LogRecord): void {
    for (const output of this.opticalPaths.follow(record)) this.updateLight(this.farEnds.get(output));
  }

  setCut(end: string, isCut: boolean): void {
    if (!isCut) this.setCutOneWay(end, false);
    this.change(end, () =>
      [end, this.farEnds.get(end) ?? end].forEach((each) => this.cuts[isCut ? 'add' : 'delete'](each)),
    );
  }

  /** Unplugs the cables of two ends, and plugs each into the other. A cut stays with its end. */
  swap(a: string, b: string): void {
    const [farA, farB] = [a, b].map((end) => this.farEnds.get(end)) as [string, string];
    for (const end of [a, b]) this.setDark(end, 'unplugged', true);
    const plug = (end: string, far: string): void => {
      this.farEnds.set(end, far).set(far, end);
      this.cuts[this.cuts.has(end) ? 'add' : 'delete'](far);
    };
    plug(a, farB);
    plug(b, farA);
    for (const end of [a, b]) this.setDark(end, 'unplugged', false);
  }

  /** An end is dark while any of its reasons holds, such as `admin` or `power`. */
  setDark(end: string, reason: string, isDark: boolean): void {
    const reasons = this.darkReasons.get(end) ?? new Set();
    if (reasons.has(reason) === isDark) return;
    this.change(end, () => {
      reasons[isDark ? 'add' : 'delete'](reason);
      if (reasons.size > 0) this.darkReasons.set(end, reasons);
      else this.darkReasons.delete(end);
    });
  }

  private change(end: string, change: () => void): void {
    const far = this.farEnds.get(end);
    const before = (far === undefined ? [end] : [end, far]).map((each) => [each, this.hasCarrier(each)] as const);
    change();
    const changed = before.filter(([each, had]) => this.hasCarrier(each) !== had);
    for (const [each, had] of changed) this.carrierChanged(each, !had);
    for (const [each] of changed) {
      for (const output of this.opticalPaths.outputsOf(each)) this.updateLight(this.farEnds.get(output));
      for (const carried of this.opticalPaths.interfacesCarriedBy(each))
        this.setDark(carried, each, !this.hasCarrier(each));
    }
  }

  private updateLight(end: string | undefined): void {
    if (end === undefined) return;
    const sender = this.farEnds.get(end) as string;
    const input = this.opticalPaths.inputOf(sender);
    const isUnlit = this.muted.has(sender) || (input !== undefined && !this.hasCarrier(input));
    if (isUnlit !== this.unlit.has(end)) this.change(end, () => this.unlit[isUnlit ? 'add' : 'delete'](end));
  }
}
