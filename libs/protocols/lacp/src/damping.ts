import type { Kernel, Timers } from '@belay/actors';
import { lacpAlarms } from './alarms';
import { lacpReasons } from './reasons';

const FLAPS = 10;
const WINDOW_MS = 10_000;

/** Keeps a flapping port unused until it is steady, so that it does not flood ICCP (RFC 7275, 10). */
export class LinkDamping {
  /** When each port lost carrier within the last window. */
  private readonly flaps: Map<string, { at: number[]; isDamped: boolean }>;
  private readonly steady: Timers;

  constructor(
    private readonly kernel: Kernel,
    released: (port: string) => void,
  ) {
    this.flaps = kernel.table('link-flaps');
    this.steady = kernel.timers('link-steady', (port) => {
      const wasDamped = this.isDamped(port);
      this.forget(port);
      if (wasDamped) released(port);
    });
  }

  isDamped(port: string): boolean {
    return this.flaps.get(port)?.isDamped ?? false;
  }

  flapped(port: string): void {
    const { now, alarms, counters } = this.kernel;
    const at = [...(this.flaps.get(port)?.at ?? []).filter((each) => each > now - WINDOW_MS), now].slice(-FLAPS);
    const isDamped = this.isDamped(port) || at.length === FLAPS;
    this.flaps.set(port, { at, isDamped });
    this.steady.start(port, WINDOW_MS);
    counters.add(`lacp/${port}`, 'carrier-losses');
    if (isDamped)
      alarms.raise(lacpAlarms.linkFlapping, port, lacpReasons.flapping(port).text, { kind: 'link', id: port });
  }

  forget(port: string): void {
    this.flaps.delete(port);
    this.steady.stop(port);
    this.kernel.alarms.clear(lacpAlarms.linkFlapping, port);
  }
}
