import { type AlarmEffect, isoTime, type LogRecord } from '@belay/actors';
import { MOST_LANES, type Ladder, type Rung } from '@belay/console-api';
import { addTo, exchangesIn, gapText, groupBy, merged, summaryOf } from '@belay/forensics';
import type { Archive, Exchange } from '@belay/forensics';
import { CHARTS } from './charts';

/** Some nodes in a window of time, which is on the clock of the first. */
export interface Setting {
  lanes: string[];
  from: number;
  to: number;
}

/** Records are looked for so far beyond the window, for clocks that disagree. */
export const SKEW_MS = 30_000;
/** A node that has an LDP session writes a KeepAlive more often. */
const LONGEST_QUIET_MS = 600_000;
const PAGE_ROWS = 1000;
const MOST_RECORDS = 100_000;
const SHOWN_OF_A_KIND = 3;
/** Clocks that are nearer than this agree, but for their rounding. */
const ROUNDING_MS = 2;

const CHARTED = new Set(CHARTS.map(({ kind }) => kind));

type Happening = Pick<Rung, 'kind' | 'text' | 'actor'>;

/** A step that moves thousands of objects still takes a few rows. */
function abridged(name: string, all: Happening[]): Happening[] {
  const [first] = all;
  if (!first || all.length <= SHOWN_OF_A_KIND) return all;
  return [first, { kind: first.kind, text: `and ${all.length - 1} more of ${name}` }];
}

export function happeningsOf(record: LogRecord): Happening[] {
  if (record.kind === 'gap') return [{ kind: 'alarm', text: gapText(record.node, record) }];
  if (record.kind === 'boot') return [{ kind: 'event', text: `starts (boot ${record.boot})` }];
  if (record.kind === 'epoch')
    return [{ kind: 'event', text: `${record.unit} goes to ${record.holder ?? 'the gateway'}` }];
  if (record.kind !== 'step') return [];
  const { by, command, type } = record.input as { type: string; by?: string; command?: { type: string } };
  const changes = Array.from(
    groupBy(record.transitions, ({ kind }) => kind),
    ([kind, transitions]) =>
      abridged(
        kind,
        transitions.map(({ id, from, to }) => ({
          kind: 'transition',
          text: `${kind} ${id}: ${from} → ${to}`,
          actor: CHARTED.has(kind) ? { kind, id } : undefined,
        })),
      ),
  );
  const alarms = (record.effects as AlarmEffect[]).filter((effect) => effect.type === 'alarm.raised');
  return [
    ...(by === undefined ? [] : [{ kind: 'event', text: `${command?.type ?? type} by ${by}` } as const]),
    ...changes.flat(),
    ...abridged(
      'its alarms',
      alarms.map(({ alarm }) => ({ kind: 'alarm', text: `alarm ${alarm.code}` })),
    ),
  ];
}

function arrowOf({ from, to, messages }: Exchange, lanes: string[]): Pick<Rung, 'kind' | 'from' | 'to' | 'text'> {
  const summaries = Array.from(groupBy(messages, summaryOf), ([text, { length }]) =>
    length > 1 ? `${text} ×${length}` : text,
  );
  const protocol = messages[0]?.protocol ?? '';
  const text = `${protocol === 'lacp' ? '' : protocol.toUpperCase()} ${summaries.join('; ')}`.trim();
  if (protocol === 'lacp') return { kind: 'message', from: CUSTOMERS, to, text };
  if (!lanes.includes(from)) return { kind: 'message', from: OTHERS, to, text: `${from}: ${text}` };
  return lanes.includes(to)
    ? { kind: 'message', from, to, text }
    : { kind: 'message', from, to: OTHERS, text: `${text} to ${to}` };
}

/** No node's name has a space. */
const [CUSTOMERS, OTHERS] = ['the CE', 'other peers'];

/** A setting's records in the order of their causes, all on one clock. */
export class Timeline {
  private readonly rungs: Rung[] = [];
  /** For each node, its records' times on the timeline's clock and on its own. */
  private readonly clocks = new Map<string, { time: number; own: number }[]>();
  private readonly nodes: string[];
  private readonly note: string | undefined;

  constructor(fleet: Archive, { lanes, from, to }: Setting) {
    this.nodes = lanes.slice(0, MOST_LANES);
    const archive = fleet.only(this.nodes);
    // The first node's clock is known only from its records, and it may have been quiet for long.
    const lastSeen = archive.logOf(lanes[0] ?? '', from)?.entryAt(from)?.record.time ?? from;
    const window = {
      since: Math.min(from - SKEW_MS, Math.max(lastSeen, from - LONGEST_QUIET_MS)),
      until: to + SKEW_MS,
    };
    const entries: { record: LogRecord; commonTime: number }[] = [];
    for (const { record, commonTime } of merged(archive, window)) {
      if (entries.push({ record, commonTime }) < MOST_RECORDS) continue;
      this.note = `The ladder ends at ${isoTime(record.time)}, after ${MOST_RECORDS} records.`;
      break;
    }
    const anchors = entries.filter(({ record }) => record.node === lanes[0]);
    const anchor =
      anchors.find(({ record }) => record.time >= from && record.time <= to) ??
      anchors.findLast(({ record }) => record.time < from);
    const roughShift = anchor ? anchor.record.time - anchor.commonTime : 0;
    // No row may be dated just before the time that its own record bears.
    const shift = entries.reduce((most, { record, commonTime }) => {
      const own = record.time - commonTime;
      return record.time >= from && record.time <= to && own - roughShift < ROUNDING_MS ? Math.max(most, own) : most;
    }, roughShift);
    // Each is drawn once: at its sending, if the logs show that.
    const exchanges = groupBy(exchangesIn(archive, window), (each) =>
      each.sent ? `sent ${each.from} ${each.sent.seq}` : `received ${each.to} ${each.received?.seq}`,
    );
    for (const { record, commonTime } of entries) {
      const { node, seq } = record;
      const time = Math.round((commonTime + shift) * 1000) / 1000;
      addTo(this.clocks, node, { time, own: record.time });
      if (time < from || time > to) continue;
      const [received = [], sent = []] = ['received', 'sent'].map((way) =>
        exchanges.get(`${way} ${node} ${seq}`)?.map((each) => arrowOf(each, this.nodes)),
      );
      const happenings = happeningsOf(record).map((each) => ({ ...each, from: node }));
      for (const rung of [...received, ...happenings, ...sent])
        this.rungs.push({ ...rung, record: { node, seq }, time });
    }
  }

  ladder(start: number): Ladder {
    const rungs = this.rungs.slice(start, start + PAGE_ROWS);
    const used = (lane: string): string[] => (rungs.some(({ from, to }) => from === lane || to === lane) ? [lane] : []);
    const nodes = this.nodes.toSorted((one, other) => one.localeCompare(other, 'en', { numeric: true }));
    const next = start + PAGE_ROWS < this.rungs.length ? start + PAGE_ROWS : undefined;
    return { lanes: [...used(CUSTOMERS), ...nodes, ...used(OTHERS)], rungs, next, note: this.note };
  }

  /** What a node's own clock showed at a time of the timeline. */
  timeOn(node: string, time: number): number {
    const ticks = this.clocks.get(node) ?? [];
    const tick = ticks.findLast((each) => each.time <= time) ?? ticks[0];
    return tick ? tick.own + (time - tick.time) : time;
  }
}
