import { alarmRow, type Alarm, type AlarmEffect, type AlarmRow, type StepRecord } from '@belay/actors';
import { NODE_UNITS } from '@belay/gateway';
import type { Recording, ViewReader } from './recording';

export class AlarmReader implements ViewReader {
  private readonly byUnit: Map<string, Map<string, { alarm: Alarm; since: number }>>;

  constructor(recording: Recording) {
    this.byUnit = new Map(NODE_UNITS.map(({ name }) => [name, new Map(recording.table(name, 'alarms'))]));
  }

  step({ unit, effects, time }: StepRecord): void {
    const standing = this.byUnit.get(unit) ?? new Map();
    this.byUnit.set(unit, standing);
    for (const { type, alarm } of effects as AlarmEffect[]) {
      if (type === 'alarm.cleared') standing.delete(alarm.id);
      if (type === 'alarm.raised') standing.set(alarm.id, { alarm, since: standing.get(alarm.id)?.since ?? time });
    }
  }

  messageOf(unit: string, id: string): string | undefined {
    return this.byUnit.get(unit)?.get(id)?.alarm.message;
  }

  rows(): AlarmRow[] {
    return [...this.byUnit.values()].flatMap((standing) => Array.from(standing.values(), alarmRow));
  }
}
