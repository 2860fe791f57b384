import { GATEWAY, type StepRecord, type ViewRow } from '@belay/actors';
import { localServiceRow, pseudowireId, sendsFlowLabel, type Probe } from '@belay/pseudowire';
import { LabelMappings } from './label-mappings';
import { RecordedProbes } from './probes';
import { Format1Reasons } from './pseudowire-reasons';
import { configures, type Recording, type ViewReader } from './recording';
import { restatedIn, rowOf } from './states';

interface Pseudowire {
  role: string;
  since: number;
  reason?: string;
}

interface SavedService {
  role: string;
  local?: Omit<Pseudowire, 'role'>;
  pseudowires: (Pseudowire & { id: string; probe?: Probe })[];
}

export class PseudowireReader implements ViewReader {
  private pseudowires = new Map<string, Pseudowire>();
  /** The only pseudowire of each service that has just one. The service's transitions describe that pseudowire too. */
  private readonly onlyOnes = new Map<string, string>();
  /** By name, the services that have no pseudowire. */
  private local = new Map<string, Pseudowire>();
  private readonly mappings: LabelMappings;
  private readonly probes = new RecordedProbes();
  private readonly format1: Format1Reasons | undefined;

  constructor(private readonly recording: Recording) {
    this.mappings = new LabelMappings(recording);
    this.format1 = recording.recordsEveryReason ? undefined : new Format1Reasons(recording, this.mappings);
    for (const [name, service] of recording.table<SavedService>(GATEWAY, 'services')) {
      for (const { id, role, since, reason } of service.pseudowires) this.pseudowires.set(id, { role, since, reason });
      for (const { id, probe } of service.pseudowires) if (probe) this.probes.restore(id, probe);
      if (service.local) this.local.set(name, { role: service.role, ...service.local });
    }
    this.configure(0);
  }

  step(record: StepRecord): void {
    if (record.unit !== GATEWAY) return;
    const { time, transitions } = record;
    if (configures(record)) this.configure(time);
    this.mappings.step(record);
    this.probes.step(record);
    this.format1?.step(record);
    for (const { kind, id, to, reason } of transitions) {
      const pseudowire = this.find(kind, id);
      if (!pseudowire || to === 'removed') continue;
      Object.assign(pseudowire, { role: to, reason, since: to === pseudowire.role ? pseudowire.since : time });
    }
    for (const { kind, ids, reason } of restatedIn(record))
      for (const id of ids) Object.assign(this.find(kind, id) ?? {}, { reason });
  }

  rows(): ViewRow[] {
    const { sent, received, labels } = this.mappings;
    return (this.recording.config?.services ?? []).flatMap((service): ViewRow | ViewRow[] => {
      const local = this.local.get(service.name);
      if (local) return localServiceRow(service, local.role as 'active', local);
      return service.pseudowires.map((config) => {
        const id = pseudowireId(config);
        const pseudowire = this.pseudowires.get(id) as Pseudowire;
        const [own, remote] = [sent.get(id), received.get(id)];
        const reason = this.format1?.of(id, pseudowire, config.peer, service) ?? pseudowire.reason ?? '';
        return {
          service: service.name,
          description: config.description ?? service.description ?? null,
          customer: service.customer ?? null,
          circuit: service.circuit ?? null,
          type: service.type,
          mode: service.mode,
          peer: config.peer,
          pwId: config.pwId ?? null,
          generalized: config.generalized ?? null,
          role: pseudowire.role,
          localLabel: labels.get(id),
          remoteLabel: remote?.label ?? null,
          localStatus: own?.status,
          remoteStatus: remote ? (remote.status ?? 0) : null,
          controlWord: own?.controlWord ?? null,
          flowLabel: sendsFlowLabel(own, remote),
          mtu: service.mtu,
          remoteMtu: remote?.mtu ?? null,
          ...this.probes.fieldsOf(id),
          ...rowOf({ state: pseudowire.role, since: pseudowire.since, reason }),
        };
      });
    });
  }

  private find(kind: string, id: string): Pseudowire | undefined {
    if (kind === 'service' && this.local.has(id)) return this.local.get(id);
    return this.pseudowires.get(kind === 'pseudowire' ? id : (kind === 'service' && this.onlyOnes.get(id)) || '');
  }

  private configure(since: number): void {
    const [before, localBefore] = [this.pseudowires, this.local];
    this.local = new Map();
    this.pseudowires = new Map();
    this.onlyOnes.clear();
    for (const { name, pseudowires } of this.recording.config?.services ?? []) {
      if (pseudowires.length === 0) this.local.set(name, localBefore.get(name) ?? { role: 'down', since });
      for (const id of pseudowires.map(pseudowireId)) {
        this.pseudowires.set(id, before.get(id) ?? { role: 'down', since });
        if (pseudowires.length === 1) this.onlyOnes.set(name, id);
      }
    }
    for (const id of before.keys()) if (!this.pseudowires.has(id)) this.mappings.labels.delete(id);
  }
}
