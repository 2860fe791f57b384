import type { Kernel, Timers } from '@belay/actors';
import type { Condition } from './condition';
import type { Selection } from './selection';
import type { Service, Tables } from './tables';

/**
 * In a switchover, the new member's status may overtake the old one's, so two actives are tolerated for a while. The
 * two ends wait for different times, so that they do not answer at once.
 */
const OVERLAP_MS = { least: 30, spread: 30 };
const TIMER = 'all';

/**
 * A remote PE as the witness of two members that have lost each other: when both say active, it signals standby on
 * the pseudowire that it does not use (RFC 6870, 5.1), and that member gives its bundle up.
 */
export class TwoActives {
  private readonly overlap: Timers;

  constructor(
    private readonly kernel: Kernel,
    tables: Tables,
  ) {
    this.overlap = kernel.timers('two-actives', () => {
      for (const service of tables.services.values()) {
        if (service.twoActives !== 'heard') continue;
        service.twoActives = 'answered';
        tables.stale.add(service);
      }
    });
  }

  /** The pseudowires to signal active. */
  advertised(service: Service, { advertised, unused }: Selection): readonly Condition[] {
    service.twoActives = unused && (service.twoActives ?? 'heard');
    if (service.twoActives === 'heard' && !this.overlap.isRunning(TIMER))
      this.overlap.start(TIMER, OVERLAP_MS.least + OVERLAP_MS.spread * this.kernel.random());
    return service.twoActives === 'answered' ? advertised.filter((each) => !unused?.includes(each)) : advertised;
  }
}
