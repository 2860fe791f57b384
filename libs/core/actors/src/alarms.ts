import type { ObjectRef } from './object-ref';
import { isoTime, type ViewRow } from './outcome';
import { sameJson } from './same-json';

export type Severity = 'critical' | 'major' | 'minor' | 'warning';

/** What a circuit may depend on. */
export type Dependency = 'bundle' | 'service' | 'port' | 'peer' | 'group' | 'node';

/** A kind of alarm. Each library exports its kinds, and the manual is generated from them. */
export interface AlarmKind {
  code: string;
  severity: Severity;
  serviceAffecting: boolean;
  /** What the subject may name. The alarm concerns the circuits that depend on that. */
  concerns?: readonly Dependency[];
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
  /** The ids of the circuits that it concerns now. This and the next are added as it is shown or sent: no record has them. */
  circuits?: string[];
  customers?: string[];
  /** The reason of the planned work that explains it. A record has only that of work on a link. */
  planned?: string;
}

export type AlarmEffect = { type: 'alarm.raised' | 'alarm.cleared'; alarm: Alarm };

export interface AlarmRow extends ViewRow, Omit<Alarm, 'cause'> {
  /** What led to it, as `kind/id`, or `node:kind/id` on a peer. */
  causedBy: string | null;
  /** The circuits that it has concerned since it was raised, and no longer does. */
  recovered?: string[];
}

/** An alarm as its unit keeps it. Only `alarm` is logged, so that thousands of objects do not swell each record. */
export interface StandingAlarm extends Pick<AlarmKind, 'concerns'> {
  alarm: Alarm;
  since: number;
  /** What shares it, and what has ceased to: bundles and services by name, or any dependency as in `port ac0`. */
  objects?: readonly string[];
  formerObjects?: readonly string[];
}

export const formatRef = ({ node, kind, id }: ObjectRef): string =>
  `${node === undefined ? '' : `${node}:`}${kind}/${id}`;

export const alarmRow = ({ alarm: { cause, ...alarm }, since }: StandingAlarm): AlarmRow => ({
  ...alarm,
  causedBy: cause ? formatRef(cause) : null,
  since: isoTime(since),
  reason: alarm.message,
});

function leftOf({ objects = [], formerObjects = [] }: StandingAlarm, now: readonly string[]): string[] {
  const remaining = new Set(now);
  return [...formerObjects, ...objects].filter((name) => !remaining.has(name));
}

/** A unit's active alarms. Raising an active alarm again, or clearing an inactive one, does nothing. */
export class Alarms {
  /** The codes ever raised. Checking these first saves a look-up in each of a failover's thousands of clears. */
  private readonly codes: Set<string>;

  constructor(
    private readonly active: Map<string, StandingAlarm>,
    private readonly kernel: { readonly time: number; emit(effect: AlarmEffect): void },
  ) {
    this.codes = new Set(Array.from(this.active.values(), ({ alarm }) => alarm.code));
  }

  raise(
    kind: AlarmKind,
    subject: string,
    message: string,
    cause?: ObjectRef,
    objects?: readonly string[],
    planned?: string,
  ): void {
    const { code, severity, serviceAffecting, concerns } = kind;
    const id = `${code}:${subject}`;
    const before = this.active.get(id);
    if (before?.alarm.message === message && before.alarm.planned === planned && sameJson(before.objects, objects))
      return;
    const alarm = {
      id,
      code,
      severity,
      serviceAffecting,
      subject,
      message,
      cause,
      ...(planned !== undefined && { planned }),
    };
    this.codes.add(code);
    const formerObjects = before && objects && leftOf(before, objects);
    this.active.set(id, { alarm, since: before?.since ?? this.kernel.time, concerns, objects, formerObjects });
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
  set(
    kind: AlarmKind,
    subject: string,
    message: string | undefined | false,
    cause?: ObjectRef,
    objects?: readonly string[],
  ): void {
    if (message) this.raise(kind, subject, message, cause, objects);
    else this.clear(kind, subject);
  }

  all(): StandingAlarm[] {
    return [...this.active.values()];
  }

  view(): AlarmRow[] {
    return Array.from(this.active.values(), alarmRow);
  }
}
