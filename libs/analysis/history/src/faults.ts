import type { StepRecord, ViewRow } from '@belay/actors';
import { faultRows, type Guilt } from '@belay/lmp';
import type { Recording, ViewReader } from './recording';

const UNIT = 'fault-localiser';
const STATUSES: Record<string, Guilt['status']> = { guilty: 'fail', degraded: 'degrade' };

export class FaultReader implements ViewReader {
  /** By `TE-LINK/DATA-LINK/DIRECTION`. */
  private readonly verdicts = new Map<string, Guilt | undefined>();

  constructor(private readonly recording: Recording) {
    for (const [name, { guilt }] of recording.table<{ guilt: Record<string, Guilt> }>(UNIT, 'spans'))
      for (const [direction, verdict] of Object.entries(guilt)) this.verdicts.set(`${name}/${direction}`, verdict);
  }

  step({ unit, input, transitions, time }: StepRecord): void {
    if (unit !== UNIT) return;
    if ('settings' in input) this.forgetRemoved();
    for (const { kind, id, to } of transitions) {
      const status = Object.hasOwn(STATUSES, to) ? STATUSES[to] : undefined;
      if (kind === 'lmp-span') this.verdicts.set(id, status && { status, since: time });
    }
  }

  rows(): ViewRow[] {
    const { config } = this.recording;
    if (!config?.lmp) return [];
    return config.lmp.neighbors.flatMap(({ name: neighbor, nodeId, teLinks }) =>
      teLinks.flatMap((teLink) =>
        faultRows({ name: config.name, nodeId: config.routerId }, { ...teLink, neighbor, nodeId }, (name, direction) =>
          this.verdicts.get(`${name}/${direction}`),
        ),
      ),
    );
  }

  private forgetRemoved(): void {
    const teLinks = this.recording.config?.lmp?.neighbors.flatMap((neighbor) => neighbor.teLinks) ?? [];
    const names = new Set(teLinks.flatMap((owner) => owner.dataLinks.map(({ id }) => `${owner.id}/${id}`)));
    for (const id of this.verdicts.keys()) if (!names.has(id.slice(0, id.lastIndexOf('/')))) this.verdicts.delete(id);
  }
}
