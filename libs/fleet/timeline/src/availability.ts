import type { Heading, Span } from './findings';

/** The kinds of time that a circuit's availability is made of. */
export type TimeKind = 'protected' | 'unprotected' | 'unknown' | 'planned' | 'down' | 'both-forwarding';

export interface Stretch {
  kind: TimeKind;
  from: number;
  lengthMs: number;
}

export interface Totals {
  /** Unplanned. It includes `bothForwardingMs`, in which frames are doubled or loop. */
  downMs: number;
  plannedMs: number;
  unprotectedMs: number;
  unknownMs: number;
  bothForwardingMs: number;
  /** Protected or not. */
  upMs: number;
  /** Time up, over all but the planned time. Time that is unknown counts against it. */
  availability: number;
}

/** One circuit's time within a window, for as long as one customer had it. */
export interface CircuitTime {
  heading: Heading;
  ms: Record<TimeKind, number>;
  /** The times that count, in order. */
  inService: [from: number, to: number][];
  /** If they are kept: the stretches in which it was not protected. */
  stretches: Stretch[];
}

/** Spans that lie closer follow one another: their times are on wall clocks, which drift. */
const SEAM_MS = 1000;

const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;
const kindOf = ({ state, isPlanned }: Span): TimeKind => (isPlanned && state !== 'unknown' ? 'planned' : state);

export function totalsOf(times: readonly CircuitTime[]): Totals {
  const sum = (...kinds: TimeKind[]): number =>
    rounded(times.reduce((all, { ms }) => kinds.reduce((own, kind) => own + ms[kind], all), 0));
  const [upMs, downMs, unknownMs] = [sum('protected', 'unprotected'), sum('down', 'both-forwarding'), sum('unknown')];
  return {
    downMs,
    plannedMs: sum('planned'),
    unprotectedMs: sum('unprotected'),
    unknownMs,
    bothForwardingMs: sum('both-forwarding'),
    upMs,
    availability: upMs && upMs / (upMs + downMs + unknownMs),
  };
}

/** Adds up circuits' spans within a window. What the spans leave of it is unknown, unless the circuit did not exist. */
export class AvailabilitySums {
  private readonly times = new Map<string, CircuitTime>();
  private readonly latest = new Map<string, Span>();
  private readonly since: number;
  private readonly until: number;

  /** Without `since` or `until`, each circuit counts from its first span, or to its last. */
  constructor(
    { since = -Infinity, until = Infinity }: { since?: number; until?: number },
    private readonly keepsStretches = false,
  ) {
    [this.since, this.until] = [since, until];
  }

  /** Each circuit's spans must come in their order. */
  add(span: Span): void {
    const { heading, from, lengthMs, outOfService } = span;
    const before = this.latest.get(heading.key);
    this.latest.set(heading.key, span);
    const knownUntil = before ? before.from + before.lengthMs : this.since;
    const isNew = outOfService === 'new' && (!before || before.outOfService !== undefined);
    if (!isNew && from - knownUntil > (before ? SEAM_MS : 0)) this.count(heading, 'unknown', knownUntil, from);
    // A circuit that has never forwarded is listed, with no time to its name.
    if (outOfService !== 'removed') this.count(heading, outOfService ? undefined : kindOf(span), from, from + lengthMs);
  }

  /** Call it once, after the last span. */
  finish(): CircuitTime[] {
    for (const { heading, from, lengthMs, outOfService } of this.latest.values())
      if (outOfService !== 'removed') this.count(heading, 'unknown', from + lengthMs, this.until);
    return [...this.times.values()];
  }

  private count(heading: Heading, kind: TimeKind | undefined, start: number, end: number): void {
    const [from, to] = [Math.max(start, this.since), Math.min(end, this.until)];
    if (!(to > from) || !Number.isFinite(to - from)) return;
    const key = JSON.stringify([heading.key, heading.customer]);
    const ms = { protected: 0, unprotected: 0, unknown: 0, planned: 0, down: 0, 'both-forwarding': 0 };
    const time: CircuitTime = this.times.get(key) ?? { heading, ms, inService: [], stretches: [] };
    this.times.set(key, Object.assign(time, { heading }));
    if (!kind) return;
    const last = time.inService.at(-1);
    if (last && from - last[1] <= SEAM_MS) last[1] = Math.max(last[1], to);
    else time.inService.push([from, to]);
    time.ms[kind] += to - from;
    if (this.keepsStretches && kind !== 'protected') time.stretches.push({ kind, from, lengthMs: to - from });
  }
}
