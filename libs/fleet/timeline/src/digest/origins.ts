import { GATEWAY, type ObjectRef, type LogRecord, type StepRecord, type Transition } from '@belay/actors';
import { READ_BACK_MS } from '@belay/dataplane';
import type { LacpReport } from '@belay/lacp';
import type { Origin, Root, RootType, SessionFact } from '../facts';
import { deedOf, isIdleUndrain } from './deeds';
import { isFault } from './faults';
import { reportsIn, type Sessions } from './sessions';
import type { SteadyClock } from './steady-clock';

export interface Known {
  state: string;
  time: number;
  origin: Origin | undefined;
}

/** The objects that two nodes each have for the other. A peer's is found by the address that it has for this node. */
export const PEER_KINDS: ReadonlySet<string> = new Set([
  'bfd-session',
  'ldp-session',
  'member',
  'iccp-connection',
  'iccp-application',
]);

/** A step's cause is one of the last few records. */
const RECENT_RECORDS = 64;
/** A group has up to eight members, and a remote PE has a pseudowire to each. */
const MOST_SIBLINGS = 8;
/** Changes that lie closer together may be of one exchange, in any order. */
export const AT_ONCE_MS = 1000;

/** Passes each cause on to what it leads to, so that the root of a change is known without looking back. */
export class Origins {
  /** What set the present step off, if that is known. */
  ofStep: Origin | undefined;
  private readonly known = new Map<string, Map<string, Known>>();
  private readonly recent: (Origin | undefined)[] = [];
  private deed: Origin | undefined;
  /** Whether the gateway's last input, which the other units record after it, was a command with nothing to do. */
  private wasIdle = false;
  /** Absent unless the run has been read from its boot on. */
  private start: Origin | undefined;

  constructor(
    private readonly clock: SteadyClock,
    private readonly sessions: Sessions,
  ) {}

  get isDrained(): boolean {
    return this.of('node', 'duty')?.state === 'drained';
  }

  reset(start?: Origin): void {
    this.known.clear();
    this.recent.length = 0;
    this.start = start;
  }

  of(kind: string, id: string): Known | undefined {
    return this.known.get(kind)?.get(id);
  }

  set(kind: string, id: string, state: string, origin: Origin | undefined): void {
    let byId = this.known.get(kind);
    if (!byId) this.known.set(kind, (byId = new Map()));
    if (state === 'removed') byId.delete(id);
    else byId.set(id, { state, time: this.clock.now, origin });
  }

  root({ node, seq, time }: LogRecord, type: RootType, text: string, index = 0): Root {
    const isPlanned = this.isDrained || undefined;
    return { type, node, key: `${node}#${seq}.${index}`, text, seq, index, time, isPlanned };
  }

  decision(record: LogRecord, text: string, index = 0): Root {
    return { ...this.root(record, 'event', text, index), isDecision: true };
  }

  own(root: Root): Origin {
    return { via: 'own', time: this.clock.now, root };
  }

  /** `given` is what the input itself shows of its origin. Returns true if the step is a person's new deed. */
  beginStep(record: StepRecord, given: Origin | undefined): boolean {
    const { cause, input, unit, seq, node, boot } = record;
    if (unit === GATEWAY && cause === undefined) this.wasIdle = isIdleUndrain(record);
    const deed = cause === undefined && !this.wasIdle ? deedOf(record) : undefined;
    // Each unit records a command or a reload for itself, and the gateway's is the first.
    const isNewDeed = deed !== undefined && (unit === GATEWAY || !this.deed);
    if (isNewDeed) {
      const root = this.root(record, deed.type, deed.text);
      root.isPlanned ??= deed.isPlanned;
      this.deed = this.own(deed.type === 'stop' ? { ...root, key: `${node} stop ${boot}` } : root);
    }
    const inherited =
      cause !== undefined && seq - cause < RECENT_RECORDS ? this.recent[cause % RECENT_RECORDS] : undefined;
    this.ofStep = deed ? this.deed : input.type === 'boot' ? this.start : (given ?? inherited);
    return isNewDeed;
  }

  endStep({ seq }: StepRecord): void {
    this.recent[seq % RECENT_RECORDS] = this.ofStep;
  }

  /** `session` is the loss that the transition is, if it is one. */
  trace(record: StepRecord, transition: Transition, index: number, session?: SessionFact): Origin {
    const { ofStep } = this;
    // What a person set off ends with that person, and not with the older state that it acted on.
    if (ofStep && ofStep === this.deed) return ofStep;
    const named = transition.cause && this.follow(record, transition, index, transition.cause);
    const origin = named ?? this.outside(record, transition, index, session) ?? this.unnamed(record, transition, index);
    this.ofStep ??= origin;
    return origin;
  }

  silence(record: StepRecord, id: string, session: SessionFact, text: string, index = 0): Origin {
    const peer = session.protocol === 'lmp' ? this.sessions.peerAt(session.address) : this.sessions.peerOf(id);
    const root = this.root(record, 'unknown', text, index);
    return {
      via: 'silence',
      time: this.clock.now,
      root,
      peer,
      session,
      isHeard: session.protocol !== 'probe' && this.sessions.hasBfdWith(peer.node),
    };
  }

  private follow(
    record: StepRecord,
    { kind, id, reason }: Transition,
    index: number,
    cause: ObjectRef,
  ): Origin | undefined {
    if (cause.node !== undefined) {
      const object = PEER_KINDS.has(cause.kind) ? cause.kind : `${cause.kind} ${cause.id}`;
      const root = this.decision(record, reason, index);
      return { via: 'peer', time: this.clock.now, root, peer: this.sessions.peerOf(cause.node), object };
    }
    const { origin, time = Infinity } = this.of(cause.kind, cause.id) ?? {};
    // A state from the start that already held when the object last changed did not set this change off.
    if (origin === this.start && origin && time < (this.of(kind, id)?.time ?? -Infinity) - AT_ONCE_MS) return undefined;
    if (origin || this.start || this.ofStep) return origin;
    const note = `What led to that is before the start of ${record.node}'s records.`;
    return this.own({ ...this.root(record, 'unknown', reason, index), note });
  }

  /** For the transitions that only the world outside causes. */
  private outside(
    record: StepRecord,
    transition: Transition,
    index: number,
    session?: SessionFact,
  ): Origin | undefined {
    const { kind, id, from, to, reason } = transition;
    if (session?.event === 'silence' || session?.event === 'reset')
      return this.silence(record, id, session, reason, index);
    if (to === 'too-small') {
      const [one, other] = [record.node, this.sessions.peerOf(id).node].sort();
      const text = `the path between ${one} and ${other} loses full-size frames`;
      return this.own({ ...this.root(record, 'path', text, index), key: `${one} path ${other}` });
    }
    if (kind === 'link' && from !== 'unknown') return this.own(this.root(record, 'link', reason, index));
    if (to === 'drifted')
      return {
        via: 'own',
        time: this.clock.now,
        root: this.root(record, 'event', reason, index),
        unnoticedMs: READ_BACK_MS,
      };
    if (kind === 'lacp-partner' && to === 'mismatch') return this.own(this.root(record, 'event', reason, index));
    if (kind !== 'lacp-receive' || to !== 'EXPIRED') return undefined;
    const silence = reportsIn<LacpReport>(record).find((each) => each.type === 'lacp.silence' && each.port === id);
    if (silence?.type !== 'lacp.silence') return undefined;
    return {
      via: 'own',
      time: this.clock.now,
      root: this.root(record, 'event', reason, index),
      unnoticedMs: silence.timeoutMs,
    };
  }

  private unnamed(record: StepRecord, transition: Transition, index: number): Origin {
    const { ofStep, start } = this;
    const { reason } = transition;
    const root = (): Root =>
      isFault(transition) ? this.root(record, 'event', reason, index) : this.decision(record, reason, index);
    if (ofStep?.via === 'peer' && !ofStep.object) {
      // A pseudowire gives way before the one that replaces it, and only that one names the cause.
      const siblings = transition.kind === 'pseudowire' ? record.transitions.slice(index, index + MOST_SIBLINGS) : [];
      const { cause } = siblings.find((each) => each.cause?.node === ofStep.peer.node) ?? {};
      return (cause && this.follow(record, transition, index, cause)) ?? { ...ofStep, root: root() };
    }
    if (ofStep) return ofStep;
    const isFirst = start && !this.of(transition.kind, transition.id) && !isFault(transition);
    return isFirst ? start : this.own(root());
  }
}
