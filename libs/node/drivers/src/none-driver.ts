import type { DataplaneChange } from '@belay/dataplane';
import type { DriverListener, HostDriver } from './host-driver';

/** `dataplane: none` forwards nothing, so every change holds at once. */
export class NoneDriver implements HostDriver {
  constructor(private readonly report: DriverListener) {}

  async start(): Promise<void> {
    this.report({
      type: 'dataplane.ready',
      abilities: { pseudowires: true, controlWord: true, flowLabel: true, activeActive: false, plans: true },
    });
  }

  apply({ version }: DataplaneChange): void {
    this.report({ type: 'dataplane.applied', version, faults: [] });
  }

  setLease(): void {}

  async close(): Promise<void> {}
}
