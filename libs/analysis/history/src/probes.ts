import type { StepRecord } from '@belay/actors';
import { MTU_KIND, newProbe, PROBE_KIND, probeFieldsOf, type Probe, type ProbeFields } from '@belay/pseudowire';
import { restatedIn } from './states';

/** What each pseudowire's probe has shown, by the pseudowire's id. */
export class RecordedProbes {
  private readonly probes = new Map<string, Probe>();

  restore(id: string, probe: Probe): void {
    this.probes.set(id, { ...probe });
  }

  /** Takes each step of the gateway's unit, in order. */
  step(record: StepRecord): void {
    for (const { kind, id, to, reason } of record.transitions) {
      if (kind === PROBE_KIND) Object.assign(this.of(id), { state: to, reason });
      if (kind === MTU_KIND) this.of(id).mtuFault = to === 'fits' ? undefined : reason;
    }
    for (const { kind, ids, reason } of restatedIn(record)) {
      if (kind !== PROBE_KIND && kind !== MTU_KIND) continue;
      for (const id of ids) this.of(id)[kind === PROBE_KIND ? 'reason' : 'mtuFault'] = reason;
    }
  }

  fieldsOf(id: string): ProbeFields {
    return probeFieldsOf(this.probes.get(id));
  }

  private of(id: string): Probe {
    const probe = this.probes.get(id) ?? newProbe();
    this.probes.set(id, probe);
    return probe;
  }
}
