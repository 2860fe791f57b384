import type { ObjectRef } from './object-ref';
import { isoTime, type ViewRow } from './outcome';

export type Severity = 'critical' | 'major' | 'minor' | 'warning';

/** A kind of alarm. Each library exports its kinds, and the manual is generated from them. */
export interface AlarmKind {
  code: string;
  severity: Severity;
  serviceAffecting: boolean;
  meaning: string;
  remedy: string;
}

export interface Alarm {
  /** `code:subject`: the same for the same fault in every boot. */
  id: string;
  code: string;
  severity: Severity;
  serviceAffecting: boolean;
  subject: string;
  message: string;
  cause?: ObjectRef;
  /** The ids of the circuits that it concerns now. This and the next two are added as it is shown or sent: no record has them. */
  circuits?: string[];
  customers?: string[];
  /** The reason of the planned work that explains it. */
  planned?: string;
}

export type AlarmEffect = { type: 'alarm.raised' | 'alarm.cleared'; alarm: Alarm };

export interface AlarmRow extends ViewRow, Omit<Alarm, 'cause'> {
  /** What led to it, as `kind/id`, or `node:kind/id` on a peer. */
  causedBy: string | null;
}

export const formatRef = ({ node, kind, id }: ObjectRef): string =>
  `${node === undefined ? '' : `${node}:`}${kind}/${id}`;

export const alarmRow = ({ alarm: { cause, ...alarm }, since }: { alarm: Alarm; since: number }): AlarmRow => ({
  ...alarm,
  causedBy: cause ? formatRef(cause) : null,
  since: isoTime(since),
  reason: alarm.message,
});

/** A unit's active alarms. Raising an active alarm again, or clearing an inactive one, does nothing. */
export class Alarms {
  /** The codes ever raised. Checking these first saves a look-up in each of a failover's thousands of clears. */
  private readonly codes: Set<string>;

  constructor(
    private readonly active: Map<string, { alarm: Alarm; since: number }>,
    private readonly kernel: { readonly time: number; emit(effect: AlarmEffect): void },
  ) {
    this.codes = new Set(Array.from(this.active.values(), ({ alarm }) => alarm.code));
  }

  raise({ code, severity, serviceAffecting }: AlarmKind, subject: string, message: string, cause?: ObjectRef): void {
    const id = `${code}:${subject}`;
    const before = this.active.get(id);
    if (before?.alarm.message === message) return;
    const alarm = { id, code, severity, serviceAffecting, subject, message, cause };
    this.codes.add(code);
    this.active.set(id, { alarm, since: before?.since ?? this.kernel.time });
    this.kernel.emit({ type: 'alarm.raised', alarm });
  }

  clear({ code }: Pick<AlarmKind, 'code'>, subject: string): void {
    if (!this.codes.has(code)) return;
    const id = `${code}:${subject}`;
    const before = this.active.get(id);
    if (!before) return;
    this.active.delete(id);
    this.kernel.emit({ type: 'alarm.cleared', alarm: before.alarm });
  }

  /** Raises the alarm if there is a message, and clears it otherwise. */
  set(kind: AlarmKind, subject: string, message: string | undefined | false, cause?: ObjectRef): void {
    if (message) this.raise(kind, subject, message, cause);
    else this.clear(kind, subject);
  }

  view(): AlarmRow[] {
    return Array.from(this.active.values(), alarmRow);
  }
}
