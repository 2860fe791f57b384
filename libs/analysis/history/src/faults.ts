import { GATEWAY, type StepRecord, type ViewRow } from '@belay/actors';
import { fibresByName } from '@belay/config';
import { faultRows, type Findings, type Guilt, type LocaliserNotice, VERDICT_KIND } from '@belay/lmp';
import { saidIn, type Recording, type ViewReader } from './recording';

const UNIT = 'fault-localiser';
const STATUSES: Record<string, Guilt['status']> = { guilty: 'fail', degraded: 'degrade' };

export class FaultReader implements ViewReader {
  /** By `TE-LINK/DATA-LINK`. */
  private readonly findings = new Map<string, Findings>();

  constructor(private readonly recording: Recording) {
    for (const [name, span] of recording.table<Findings>(UNIT, 'spans'))
      this.findings.set(name, { ...span, guilt: { ...span.guilt } });
  }

  step(record: StepRecord): void {
    const { unit, input, transitions, time } = record;
    for (const said of unit === GATEWAY ? saidIn<LocaliserNotice>(record) : [])
      if (said.type === 'lmp.evidence') for (const evidence of said.links) this.of(evidence.name).evidence = evidence;
    if (unit !== UNIT) return;
    if ('settings' in input) this.forgetRemoved();
    for (const { kind, id, to } of transitions) {
      if (kind === VERDICT_KIND) this.of(id).unlocalisedSince = to === 'missing' ? time : undefined;
      if (kind !== 'lmp-span') continue;
      const status = Object.hasOwn(STATUSES, to) ? STATUSES[to] : undefined;
      const direction = id.endsWith('/receive') ? 'receive' : 'transmit';
      this.of(id.slice(0, id.lastIndexOf('/'))).guilt[direction] = status && { status, since: time };
    }
  }

  rows(): ViewRow[] {
    const { config } = this.recording;
    if (!config?.lmp) return [];
    return config.lmp.neighbors.flatMap(({ name: neighbor, nodeId, teLinks }) =>
      teLinks.flatMap((teLink) =>
        faultRows({ name: config.name, nodeId: config.routerId }, { ...teLink, neighbor, nodeId }, (name) =>
          this.findings.get(name),
        ),
      ),
    );
  }

  private of(name: string): Findings {
    const findings = this.findings.get(name) ?? { guilt: {} };
    this.findings.set(name, findings);
    return findings;
  }

  private forgetRemoved(): void {
    const fibres = fibresByName(this.recording.config ?? {});
    for (const name of this.findings.keys()) if (!fibres.has(name)) this.findings.delete(name);
  }
}
