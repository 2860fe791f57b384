import type { Kernel } from './kernel';
import { isoTime, type ObjectRef, type ViewRow } from './outcome';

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

/** A unit's standing alarms. Raising one that stands, or clearing one that does not, does nothing. */
export class Alarms {
  private readonly standing: Map<string, { alarm: Alarm; since: number }>;
  /** Those ever raised. A failover clears an alarm of another code for each of thousands of objects. */
  private readonly codes: Set<string>;

  constructor(private readonly kernel: Kernel) {
    this.standing = kernel.table('alarms');
    this.codes = new Set(Array.from(this.standing.values(), ({ alarm }) => alarm.code));
  }

  raise({ code, severity, serviceAffecting }: AlarmKind, subject: string, message: string, cause?: ObjectRef): void {
    const id = `${code}:${subject}`;
    const before = this.standing.get(id);
    if (before?.alarm.message === message) return;
    const alarm = { id, code, severity, serviceAffecting, subject, message, cause };
    this.codes.add(code);
    this.standing.set(id, { alarm, since: before?.since ?? this.kernel.time });
    this.kernel.emit<AlarmEffect>({ type: 'alarm.raised', alarm });
  }

  clear({ code }: Pick<AlarmKind, 'code'>, subject: string): void {
    if (!this.codes.has(code)) return;
    const id = `${code}:${subject}`;
    const before = this.standing.get(id);
    if (!before) return;
    this.standing.delete(id);
    this.kernel.emit<AlarmEffect>({ type: 'alarm.cleared', alarm: before.alarm });
  }

  /** Raises the alarm if there is a message, and clears it otherwise. */
  set(kind: AlarmKind, subject: string, message: string | undefined | false, cause?: ObjectRef): void {
    if (message) this.raise(kind, subject, message, cause);
    else this.clear(kind, subject);
  }

  view(): AlarmRow[] {
    return Array.from(this.standing.values(), alarmRow);
  }
}
