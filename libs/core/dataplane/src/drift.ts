import { causedBy, type Kernel, type ObjectRef, type Reason, type Timers } from '@belay/actors';
import { dataplaneAlarms } from './alarms';
import { dataplaneReasons } from './reasons';

/**
 * How long what has drifted counts as failed. The first time is just enough for a peer to take over. Drift that comes
 * again may go on, so it then lasts until after the next read-back.
 */
const FAILED_FOR_MS = { first: 100, again: 2000 };
const ALARM_MS = 5000;
const STATE: ObjectRef = { kind: 'dataplane-state', id: 'driver' };

/** The intents that were lately found not to hold. Nobody relies on them, so their bundles and services move if they can. */
export class Drifts {
  /** By the intent's key. */
  private readonly reasons: Map<string, Reason>;
  private readonly timers: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly changed: (key: string) => void,
  ) {
    this.reasons = kernel.table('drifted-intents');
    this.timers = kernel.timers('drift', (timer) =>
      timer === 'alarm' ? kernel.alarms.clear(dataplaneAlarms.drift, 'driver') : this.end(),
    );
  }

  get isEmpty(): boolean {
    return this.reasons.size === 0;
  }

  of(key: string): Reason | undefined {
    return this.reasons.get(key);
  }

  found(what: string, keys: readonly string[]): void {
    const { kernel, timers, reasons } = this;
    const reason = dataplaneReasons.drifted(what);
    if (!timers.isRunning('failed')) kernel.note({ ...STATE, from: 'holds', to: 'drifted', reason });
    timers.start('failed', FAILED_FOR_MS[timers.isRunning('alarm') ? 'again' : 'first']);
    timers.start('alarm', ALARM_MS);
    kernel.alarms.raise(dataplaneAlarms.drift, 'driver', reason.text, STATE, keys);
    const caused = causedBy(reason, STATE);
    for (const key of keys) {
      reasons.set(key, reasons.get(key) ?? caused);
      this.changed(key);
    }
  }

  private end(): void {
    const keys = [...this.reasons.keys()];
    this.reasons.clear();
    this.kernel.note({ ...STATE, from: 'drifted', to: 'holds', reason: dataplaneReasons.mended() });
    keys.forEach(this.changed);
  }
}
