import type { Step } from '@belay/lab';
import type { VirtualTime } from './virtual-time';

export type PathName = 'primary' | 'backup' | 'core';

/** One direction between two nodes. */
export interface Path {
  /** The steps and cables that cut it, impair it or stall its TCP now. */
  faults: Set<Pick<Step, 'verb' | 'lossPercent' | 'duplicatePercent' | 'delayMs'>>;
  /** Each takes one from a packet's TTL. */
  routers: number;
  /** When the path was last cut or impaired. */
  lastFaultAt: number;
  lastArrivalAt: number;
  /** The stalls of its TCP, past and present. */
  stalls: { step: Step; fromMs: number; toMs: number }[];
}

const LATENCY_MS = { least: 0.05, most: 0.3 };
const IN_ORDER_GAP_MS = 0.001;
const affectsDatagrams = ({ verb }: { verb: string }): boolean => verb !== 'stall-tcp';

/** The IP network between the nodes. */
export class Paths {
  private readonly paths = new Map<string, Path>();

  /** With `keepsOrder`, only an impaired path reorders. Another vendor's PE takes a late BFD Down for a failure. */
  constructor(
    private readonly time: VirtualTime,
    private readonly keepsOrder: boolean,
  ) {}

  get(from: string, to: string, name: PathName = 'primary'): Path {
    const key = `${from} ${to} ${name}`;
    let path = this.paths.get(key);
    if (!path)
      this.paths.set(
        key,
        (path = { faults: new Set(), routers: 0, lastFaultAt: -Infinity, lastArrivalAt: 0, stalls: [] }),
      );
    return path;
  }

  /** Applies a step's fault to its paths, and returns the function that removes it. */
  addFault(step: Step): () => void {
    const affected = this.of(step);
    for (const path of affected) {
      path.faults.add(step);
      if (!affectsDatagrams(step)) path.stalls.push({ step, fromMs: this.time.now, toMs: Infinity });
    }
    return () => affected.forEach((path) => this.removeFaults(path, (fault) => fault === step));
  }

  heal(step: Step): void {
    for (const path of this.of(step)) this.removeFaults(path, () => true);
  }

  /** When the path was last cut or impaired; now, while it is. */
  lastFaultTime({ faults, lastFaultAt }: Path): number {
    return [...faults].some(affectsDatagrams) ? this.time.now : lastFaultAt;
  }

  /** Whether a path between two nodes is cut, in either direction. */
  isCut(a: string, b: string, name?: PathName): boolean {
    return this.faultsBetween(a, b, name).some(({ verb }) => verb === 'partition');
  }

  isCutOneWay(a: string, b: string): boolean {
    const loses = ({ faults }: Path): boolean => [...faults].some(({ verb }) => verb === 'partition');
    return loses(this.get(a, b)) !== loses(this.get(b, a));
  }

  /** Whether the primary path between two nodes is impaired, or its TCP stalls. */
  isUnreliable(a: string, b: string): boolean {
    return this.faultsBetween(a, b).some(({ verb }) => verb !== 'partition');
  }

  /** After a stall, TCP's back-off may hold data up for as long again. */
  isCatchingUp(a: string, b: string): boolean {
    const stalls = [...this.get(a, b).stalls, ...this.get(b, a).stalls];
    return stalls.some(({ fromMs, toMs }) => this.time.now < 2 * toMs - fromMs);
  }

  isImpaired(a: string, b: string): boolean {
    return this.faultsBetween(a, b).some(({ verb }) => verb === 'impair');
  }

  latency(): number {
    return this.time.between(LATENCY_MS.least, LATENCY_MS.most);
  }

  /** Delivers a datagram once, twice or never. Delays are drawn one by one, so datagrams overtake each other. */
  carry(path: Path, deliver: () => void): void {
    const { time } = this;
    let delayMs = 0;
    let copies = 1;
    for (const fault of path.faults) {
      if (fault.verb === 'partition' || time.random() * 100 < (fault.lossPercent ?? 0)) return;
      if (time.random() * 100 < (fault.duplicatePercent ?? 0)) copies++;
      delayMs += fault.delayMs ?? 0;
    }
    for (; copies > 0; copies--) {
      const latencyMs = Math.max(this.latency(), this.keepsOrder ? path.lastArrivalAt + IN_ORDER_GAP_MS - time.now : 0);
      path.lastArrivalAt = time.now + latencyMs;
      time.after(latencyMs + delayMs * time.random(), deliver);
    }
  }

  /** An impaired path delays TCP too, which lengthens handshakes so that other faults can fall within them. */
  segmentDelayMs({ faults }: Path): number {
    let delayMs = 0;
    for (const fault of faults) delayMs += fault.delayMs ?? 0;
    return delayMs && delayMs * this.time.random();
  }

  /** Whether a TCP segment gets through at this try. */
  passesSegment({ faults }: Path): boolean {
    return [...faults].every(
      ({ verb, lossPercent = 0 }) => verb === 'impair' && this.time.random() * 100 >= lossPercent,
    );
  }

  private faultsBetween(a: string, b: string, name?: PathName): Pick<Step, 'verb'>[] {
    return [...this.get(a, b, name).faults, ...this.get(b, a, name).faults];
  }

  private of({ operands: [a = '', b = ''], oneWay, path }: Step): Path[] {
    const names: PathName[] = path ? [path] : ['primary', 'backup', 'core'];
    return names.flatMap((name) => (oneWay ? [this.get(a, b, name)] : [this.get(a, b, name), this.get(b, a, name)]));
  }

  private removeFaults(path: Path, chosen: (fault: object) => boolean): void {
    for (const fault of path.faults) {
      if (!chosen(fault)) continue;
      path.faults.delete(fault);
      if (affectsDatagrams(fault)) path.lastFaultAt = this.time.now;
      for (const stall of path.stalls) if (stall.step === fault) stall.toMs = this.time.now;
    }
  }
}
