import { type Alarm, type AlarmEffect, listOf, sameJson } from '@belay/actors';
import { PARTITIONS } from '@belay/timeline';
import type { Concern } from './alarms';

export interface Standing {
  alarm: Alarm;
  since: number;
}

/** The nodes' facts come one by one, and what the first of them suggest may not be so. */
const RAISE_AFTER_MS = 1000;

function alarmOf(id: string, concerns: readonly Concern[]): Alarm {
  const { kind, subject, message } = concerns[0] as Concern;
  const circuits = [...new Set(concerns.flatMap((each) => each.circuits))].sort();
  const { code, severity, serviceAffecting } = kind;
  const text = circuits.length > 0 ? `${message}: ${listOf(circuits)}` : message;
  return { id, code, severity, serviceAffecting, subject, message: text, circuits };
}

/** Joins the concerns of a service's partitions into alarms. A partition's last word holds until its next. */
export class AlarmBoard {
  readonly standing: Map<string, Standing>;
  private readonly concerns = new Map<number, readonly Concern[]>();
  private readonly firstSeen = new Map<string, number>();

  constructor(saved: readonly Standing[] = []) {
    this.standing = new Map(saved.map((each) => [each.alarm.id, each]));
  }

  tell(partition: number, concerns: readonly Concern[]): void {
    this.concerns.set(partition, concerns);
  }

  /** Nothing is cleared or reworded before every partition has spoken. */
  review(now: number): AlarmEffect[] {
    const byId = new Map<string, Concern[]>();
    for (let partition = 0; partition < PARTITIONS; partition++) {
      for (const concern of this.concerns.get(partition) ?? []) {
        const id = `${concern.kind.code}:${concern.subject}`;
        if (!byId.get(id)?.push(concern)) byId.set(id, [concern]);
      }
    }
    const [effects, isWhole] = [[] as AlarmEffect[], this.concerns.size === PARTITIONS];
    for (const id of this.firstSeen.keys()) if (!byId.has(id)) this.firstSeen.delete(id);
    for (const [id, { alarm }] of this.standing)
      if (isWhole && !byId.has(id) && this.standing.delete(id)) effects.push({ type: 'alarm.cleared', alarm });
    for (const [id, concerns] of byId) {
      const [alarm, before] = [alarmOf(id, concerns), this.standing.get(id)];
      const since = before?.since ?? this.firstSeen.get(id) ?? now;
      this.firstSeen.set(id, since);
      if (before ? !isWhole || sameJson(alarm, before.alarm) : now - since < RAISE_AFTER_MS) continue;
      this.standing.set(id, { alarm, since });
      effects.push({ type: 'alarm.raised', alarm });
    }
    return effects;
  }
}
