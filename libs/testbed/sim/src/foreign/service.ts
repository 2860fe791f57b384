import type { ServiceConfig } from '@belay/config';
import type { ForeignHost } from './host';
import { PW_STATUS, type PseudowireModel } from './pseudowire';

/** RFC 6870, 5: which of a service's pseudowires a foreign PE calls active, and which forward. */
export class ServiceModel {
  private programmed = '';

  constructor(
    private readonly host: ForeignHost,
    readonly config: ServiceConfig,
    readonly pseudowires: PseudowireModel[],
  ) {}

  /** Whether a pseudowire reaches the remote PE, whatever becomes of the circuit there. */
  get reachesRemote(): boolean {
    return this.pseudowires.some(({ remoteStatus }) => !(remoteStatus & PW_STATUS.faults & ~PW_STATUS.circuitFault));
  }

  /** It ignores Request Switchover, as 6.3 allows. */
  settle(isActive: boolean, faults: number): void {
    const { name, type, mode } = this.config;
    const up = this.pseudowires.filter(({ remoteStatus }) => isActive && !((remoteStatus | faults) & PW_STATUS.faults));
    const usable = up
      .filter(({ remoteStatus }) => mode === 'master' || !(remoteStatus & PW_STATUS.standby))
      .sort((a, b) => (a.config.pwId ?? 0) - (b.config.pwId ?? 0));
    const forwarding = type === 'vpls' && mode !== 'master' ? usable : usable.slice(0, 1);
    const pseudowires = this.pseudowires.flatMap((each) => {
      const { config, label: localLabel, remote, isBound } = each;
      if (!remote || !isBound) return [];
      const { label: remoteLabel, controlWord } = remote;
      return {
        id: `${localLabel}`,
        peer: config.peer,
        localLabel,
        remoteLabel,
        controlWord,
        forwarding: forwarding.includes(each),
        gate: '',
      };
    });
    if (JSON.stringify(pseudowires) !== this.programmed)
      this.host.program({ services: [{ name, type, attachments: [], pseudowires, flushes: 0 }] });
    this.programmed = JSON.stringify(pseudowires);
    for (const each of this.pseudowires)
      each.signal(faults | ((mode === 'master' ? forwarding.includes(each) : isActive) ? 0 : PW_STATUS.standby));
  }
}
