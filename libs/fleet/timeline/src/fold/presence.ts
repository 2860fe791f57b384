import { ALIVE_MARK_MS } from '@belay/actors';
import type { Change, LastRecord, Origin, Period, Root, SessionFact, Stall } from '../facts';
import type { FleetFacts } from './fleet-facts';
import type { NodeFacts } from './node-facts';
import { byTime, countUpTo, lastUpTo } from './sorted';

export const PRESENCE = 'node presence';

/** Whether a node ran. While it is `off` it forwards nothing, and while it is `unknown` its log does not tell. */
export interface Presence extends Change {
  state: 'running' | 'off' | 'unknown';
  origin: Origin;
  run: number;
  /** No earlier state of the node's objects holds from here on. */
  isFresh?: boolean;
}

/** For a packet's flight, and a timer that fires late. */
const SLACK_MS = 20;
/** Clocks are compared no better than this. */
const AT_ONCE_MS = 1;
/** A crash loses the records that had not reached the disk, and takes no longer than this to come after them. */
export const UNSYNCED_MS = 1000;
/** A peer's timeout for one run can still come this long after the next has begun. */
const NOTICE_MS = 5000;
/** The logs of a healthy network end at different times, and a node is not doubted for so little. */
const GRACE_MS = 1000;

/** A peer's session with a node. Unless `provesLife`, the node's gateway may have been dead at `heardAt`. */
type Sighting = SessionFact & { provesLife: boolean };

/** A host answers Echoes and resets connections by itself, and a gateway that thaws reads packets of any age. */
const provesLife = (witness: NodeFacts, { protocol, event, heardAt }: SessionFact): boolean =>
  protocol !== 'echo' && event !== 'reset' && !witness.stallBefore(heardAt);

/** The end of one run, as the node's own log and those of its peers show it. All times are on the run's clock. */
class RunEnd {
  /** The peers' sessions with the node, up to its next boot. */
  private readonly sessions: Sighting[] = [];
  /** When peers received messages that the log does not hold. */
  private readonly unlogged: number[] = [];
  /** Up to when a peer that would have been told of any change had an LDP session with the node. */
  private vouchedUntil = -Infinity;
  /** When a peer first sent it something that the log does not hold. */
  private unreadFrom = Infinity;
  private readonly bootAt: number;
  /** What a peer heard after this may have come from the next run. Any clock may have been set while its node was off. */
  private readonly heardUntil: number;

  constructor(
    fleet: FleetFacts,
    private readonly node: NodeFacts,
    private readonly run: number,
    private readonly last: LastRecord,
    private readonly boot: Period | undefined,
  ) {
    const witnesses = fleet
      .witnessesOf(node)
      .map((facts) => ({ facts, offsetMs: last.time - fleet.locate(node, last.time, facts) }));
    // If the wall clock was set while the node was off, a peer that met both runs shows by how much.
    const bootTimes = witnesses.flatMap(({ facts, offsetMs }) => {
      const offset =
        boot && fleet.tiesOf(node, facts).between(node, boot.run, boot.time, facts.runAt(last.time - offsetMs));
      return offset ? boot.time + offset.ms + offsetMs : [];
    });
    const bootAt = boot?.time ?? Infinity;
    this.bootAt = bootTimes.reduce((a, b) => (Math.abs(b - bootAt) > Math.abs(a - bootAt) ? b : a), bootAt);
    const located = boot ? witnesses.map(({ facts, offsetMs }) => fleet.locate(node, boot.time, facts) + offsetMs) : [];
    this.heardUntil = Math.min(this.bootAt, ...located);
    for (const { facts, offsetMs } of witnesses) this.ask(facts, offsetMs, fleet);
  }

  /** For a node that was running. */
  get changes(): Presence[] {
    const { last, boot, unlogged } = this;
    const aliveAt = Math.max(last.time, last.aliveAt ?? -Infinity);
    const lacksRecords = this.unknown(last.time, `${this.node.name}'s log lacks its records after ${last.seq}.`);
    if (last.isCut || this.heardAgainAt(UNSYNCED_MS) !== undefined) return [lacksRecords];
    const earliest = unlogged.reduce((a, b) => Math.max(a, b), aliveAt);
    const losses = this.sessions.filter(
      ({ event, time, heardAt, intervalMs }) =>
        (event === 'silence' ? heardAt + intervalMs : event === 'reset' ? time : -Infinity) >= earliest - SLACK_MS &&
        heardAt < this.heardUntil,
    );
    if (unlogged.length === 0) {
      if (boot || losses.length > 0) return [this.death(earliest, losses)];
      const knownUntil = Math.max(aliveAt, Math.min(this.vouchedUntil, this.unreadFrom));
      const dueAt = Math.min(last.time + (last.quietMs ?? 0), this.unreadFrom);
      const time = Math.max(knownUntil, dueAt) + GRACE_MS;
      const note = `${this.node.name}'s log ends with record ${last.seq}.`;
      return [{ ...this.unknown(time, note), earlyMs: time - knownUntil }];
    }
    const death =
      losses.length > 0 && (boot || losses.some(({ event }) => event === 'reset')) && this.death(earliest, losses);
    return death && death.time - unlogged.reduce((a, b) => Math.min(a, b)) < UNSYNCED_MS
      ? [lacksRecords, death]
      : [lacksRecords];
  }

  /** For a node that had stopped. */
  get changesAfterStop(): Presence[] {
    const time = this.last.isCut ? this.last.time : this.heardAgainAt(SLACK_MS);
    return time === undefined
      ? []
      : [this.unknown(time, `${this.node.name}'s log lacks its records after ${this.last.seq}.`)];
  }

  /** `offsetMs` leads from the witness's clock to the run's. */
  private ask(witness: NodeFacts, offsetMs: number, fleet: FleetFacts): void {
    const { node, last, bootAt } = this;
    const between = <Item extends { time: number }>(items: readonly Item[], until: number): Item[] =>
      items.slice(countUpTo(items, last.time - SLACK_MS - offsetMs), countUpTo(items, until - offsetMs));
    const sessions = witness.about(node, 'sessions');
    const seen = between(sessions, bootAt + NOTICE_MS);
    // A loss that came before a new session with this run was not its end.
    const metAt = seen.findLastIndex(
      ({ event, time }) => event === 'up' && time + offsetMs < this.heardUntil - UNSYNCED_MS,
    );
    for (const each of seen.filter(({ event }, index) => event === 'up' || index > metAt))
      this.sessions.push({
        ...each,
        time: each.time + offsetMs,
        heardAt: each.heardAt + offsetMs,
        provesLife: provesLife(witness, each),
      });
    for (const { time } of between(fleet.tiesOf(witness, node).unsent.get(witness) ?? [], bootAt))
      this.unlogged.push(time + offsetMs);
    if (this.boot) return;
    const [sent, received] = [witness.about(node, 'sent'), node.about(witness, 'received')];
    const unread = sent
      .slice(countUpTo(sent, last.time - offsetMs))
      .find(({ id }) => !received.findLast((each) => each.id === id));
    this.unreadFrom = Math.min(this.unreadFrom, (unread?.time ?? Infinity) + offsetMs);
    if (!this.tellsAll(witness)) return;
    const ldp = sessions.filter(({ protocol }) => protocol === 'ldp');
    const before = lastUpTo(ldp, last.time + SLACK_MS - offsetMs);
    if (before?.event !== 'up') return;
    const lost = ldp.find(({ time, event }) => time > before.time && event !== 'up')?.heardAt;
    const broken = witness.periods.find(({ time }) => time > before.time);
    const until = Math.min(lost ?? Infinity, broken?.after?.time ?? broken?.time ?? witness.end);
    this.vouchedUntil = Math.max(this.vouchedUntil, until + offsetMs);
  }

  /** A member of a group tells what becomes of its bundles only to the members with which it has synchronized. */
  private tellsAll(witness: NodeFacts): boolean {
    const { changes, contacts } = this.node;
    const stateOf = (address: string): string | undefined => changes.get(`member ${address}`)?.at(-1)?.state;
    return (
      witness.addresses.some((address) => stateOf(address) === 'SYNCHRONIZED') ||
      [...contacts.keys()].every((address) => ['SYNCHRONIZED', 'removed', undefined].includes(stateOf(address)))
    );
  }

  /** A session that comes up shows a node that runs, and should have recorded it unless it crashed within `afterMs`. */
  private heardAgainAt(afterMs: number): number | undefined {
    const isUnlogged = ({ event, time }: SessionFact): boolean =>
      event === 'up' && time > this.last.time + afterMs && time < this.heardUntil - UNSYNCED_MS;
    return this.sessions.filter(isUnlogged).sort(byTime)[0]?.time;
  }

  /** Without a reset, a node that was killed looks like one that froze first, and forwarded until its lease ran out. */
  private death(aliveAt: number, losses: readonly Sighting[]): Presence {
    const { node, last, boot, bootAt } = this;
    const resetAt = Math.min(...losses.flatMap(({ event, time }) => (event === 'reset' ? time : [])));
    // A packet that comes after a reset was delayed, or else the path reset the connection and the crash lost that record.
    const isOvertaken = ({ heardAt }: Sighting): boolean =>
      resetAt > aliveAt && heardAt > resetAt + AT_ONCE_MS && heardAt < resetAt + UNSYNCED_MS;
    const proofs = losses.filter((each) => each.provesLife && !isOvertaken(each));
    const lastHeardAt = Math.max(...losses.filter(isOvertaken).map(({ heardAt }) => heardAt));
    const earliest = Math.max(aliveAt, ...proofs.map(({ heardAt }) => heardAt));
    const echoes = proofs.length > 0 ? [] : losses.filter(({ protocol }) => protocol === 'echo');
    const silences = losses.filter(({ event }) => event === 'silence');
    const silentBy = Math.min(
      last.aliveAt === undefined ? Infinity : aliveAt + ALIVE_MARK_MS,
      ...silences.map(({ heardAt, intervalMs }) => heardAt + intervalMs),
    );
    const isKill = resetAt < Math.min(silentBy + SLACK_MS, bootAt);
    const latest = Math.min(
      bootAt,
      lastHeardAt > resetAt ? Infinity : resetAt,
      Math.max(earliest, lastHeardAt, silentBy) + (last.leaseMs || Infinity),
    );
    // A peer's own loss of its pseudowires comes with the reset, and the death must be found first.
    const likeliest = Math.max(earliest, isKill ? resetAt - 0.01 : earliest, ...echoes.map(({ heardAt }) => heardAt));
    const time = Math.max(last.time, Math.min(likeliest, (boot?.time ?? Infinity) - 0.001));
    const how = boot ? 'was killed or lost power' : 'was killed, froze or lost power';
    const root = this.root(time, 'died', `${node.name} ${how}: its log ends with no clean stop`);
    const [earlyMs, lateMs] = [time - earliest, Math.min(latest, time + MOST_DOUBT_MS) - time].map((ms) =>
      Math.max(0, ms),
    );
    const origin = { via: 'own', time, root: { ...root, isPlanned: last.isDrained || undefined } } as const;
    return { ...presence('off', time, this.run, origin), earlyMs: earlyMs ?? 0, lateMs: lateMs ?? 0 };
  }

  private unknown(time: number, note: string): Presence {
    return presence('unknown', time, this.run, {
      via: 'own',
      time,
      root: { ...this.root(time, 'unknown', note), note },
    });
  }

  private root(time: number, type: Root['type'], text: string): Root {
    const { node, last } = this;
    return {
      type,
      node: node.name,
      key: `${node.name} end ${last.boot}`,
      text,
      seq: last.seq,
      index: 0,
      time: last.wall + time - last.time,
    };
  }
}

/** Stands for a doubt that has no bound, in JSON too. */
const MOST_DOUBT_MS = 366 * 86_400_000;

const presence = (state: Presence['state'], time: number, run: number, origin: Origin, isFresh = false): Presence => ({
  ...{ type: 'change', object: PRESENCE, time, state, earlyMs: 0, lateMs: 0, seq: origin.root.seq, origin },
  ...{ isMove: state === 'off', run, isFresh },
});

function lapsesOf(node: NodeFacts, { time, lapse, root, from }: Stall): Presence[] {
  if (!lapse) return [];
  const [run, origin] = [node.runAt(time), { via: 'own', time: from, root } as const];
  // A link may have failed during the stall, before the lease ran out.
  return [
    {
      ...presence('off', Math.max(run, lapse.time), run, origin),
      earlyMs: lapse.time - from,
      lateMs: lapse.beatMs / 2,
    },
    presence('running', time, run, origin),
  ];
}

const STATES = { boot: 'running', snapshot: 'running', gap: 'unknown', stopped: 'off' } as const;

/** Since when a node has run, if no stall and no peer casts a doubt on that. It spares most nodes a comparison of clocks. */
export function undoubtedSince(node: NodeFacts, fleet: FleetFacts): number | undefined {
  const period = node.periods.at(-1);
  if (!period || STATES[period.kind] !== 'running') return undefined;
  if (node.stalls.some(({ lapse, time }) => lapse && time >= period.time)) return undefined;
  const isLostTo = (witness: NodeFacts): boolean => (witness.about(node, 'sessions').at(-1)?.event ?? 'up') !== 'up';
  return fleet.witnessesOf(node).some(isLostTo) ? undefined : period.time;
}

/** When a node ran, in order. */
export function presenceOf(node: NodeFacts, fleet: FleetFacts): Presence[] {
  const endOf = ({ kind, run }: Period, last: LastRecord | undefined, boot?: Period): Presence[] => {
    if (!last || kind === 'gap') return [];
    const end = new RunEnd(fleet, node, run, last, boot);
    return kind === 'stopped' ? end.changesAfterStop : end.changes;
  };
  const changes = node.periods.flatMap((period, index, periods) => {
    const { kind, time, run, origin } = period;
    const next = periods[index + 1];
    const stalls =
      STATES[kind] === 'running'
        ? node.stalls.filter((each) => each.time >= time && each.time <= (next?.time ?? Infinity))
        : [];
    return [
      presence(STATES[kind], time, run, origin, STATES[kind] === 'running'),
      ...stalls.flatMap((stall) => lapsesOf(node, stall)),
      ...(next ? endOf(period, next.after, next).filter((each) => each.time < next.time) : endOf(period, node.head)),
    ];
  });
  // A lapse is placed by its length, and may seem to begin before what was recorded ahead of it.
  changes.forEach((change, index) => (change.time = Math.max(change.time, changes[index - 1]?.time ?? -Infinity)));
  return changes;
}
