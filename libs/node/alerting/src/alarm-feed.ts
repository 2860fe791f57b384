import { type Alarm, type AlarmEffect, type AlarmRow, type LogRecord, sameJson, type StepRecord } from '@belay/actors';
import { Lull } from '@belay/control';
import { PLANNED_WORK_KIND } from '@belay/redundancy';

type Origin = Pick<StepRecord, 'node' | 'boot' | 'seq' | 'time' | 'unit'>;

/** An alarm that was raised, changed or cleared, with its circuits. */
export interface AlarmNews extends AlarmEffect {
  /** The circuits that it has come to concern, and ceased to, since its last news. */
  added: string[];
  recovered: string[];
  origin: Origin;
}

const originOf = ({ node, boot, seq, time, unit }: StepRecord): Origin => ({ node, boot, seq, time, unit });

function without(all: readonly string[] = [], others: readonly string[] = []): string[] {
  const excluded = new Set(others);
  return all.filter((each) => !excluded.has(each));
}

/** Turns a node's records into news of its alarms. It finds their circuits only once the node has paused. */
export class AlarmFeed {
  private readonly listeners: ((news: readonly AlarmNews[]) => void)[] = [];
  private readonly standing = new Map<string, AlarmNews>();
  private readonly waiting: [AlarmEffect, Origin][] = [];
  /** The last record that may have changed the circuits or the planned work of an alarm that stands. */
  private review?: Origin;
  private readonly lull = new Lull(() => this.flush());

  constructor(readonly rows: () => AlarmRow[]) {}

  listen(listener: (news: readonly AlarmNews[]) => void): void {
    this.listeners.push(listener);
  }

  add(record: LogRecord): void {
    if (record.kind !== 'step') return;
    for (const effect of record.effects)
      if (effect.type.startsWith('alarm.')) this.waiting.push([effect as AlarmEffect, originOf(record)]);
    if (record.input.type === 'configure' || record.transitions.some(({ kind }) => kind === PLANNED_WORK_KIND))
      this.review = originOf(record);
    if (this.waiting.length > 0 || this.review) this.lull.request();
    this.lull.interrupt();
  }

  flush(): void {
    const { review } = this;
    this.review = undefined;
    if (this.waiting.length === 0 && !review) return;
    const rows = new Map(this.rows().map((row) => [row.id, row]));
    const described = (alarm: Alarm): Alarm => {
      const { circuits = [], customers = [], planned } = rows.get(alarm.id) ?? this.standing.get(alarm.id)?.alarm ?? {};
      return { ...alarm, circuits, customers, planned };
    };
    const news = this.waiting.splice(0).map(([{ type, alarm }, origin]) => this.newsOf(type, described(alarm), origin));
    for (const { type, alarm, origin } of review ? [...this.standing.values()] : []) {
      const now = described(alarm);
      if (!sameJson(now, alarm)) news.push(this.newsOf(type, now, { ...(review as Origin), unit: origin.unit }));
    }
    if (news.length > 0) for (const listener of this.listeners) listener(news);
  }

  private newsOf(type: AlarmEffect['type'], alarm: Alarm, origin: Origin): AlarmNews {
    const before = this.standing.get(alarm.id)?.alarm.circuits;
    const now = type === 'alarm.raised' ? alarm.circuits : [];
    const news = { type, alarm, added: without(now, before), recovered: without(before, now), origin };
    if (type === 'alarm.raised') this.standing.set(alarm.id, news);
    else this.standing.delete(alarm.id);
    return news;
  }
}
