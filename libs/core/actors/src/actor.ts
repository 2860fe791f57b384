import { createActor, type AnyActor } from 'xstate';
import type { Machine, MachineContext, MachineEvent, Self } from './machine';
import type { ObjectRef } from './object-ref';
import { isoTime, type StateChange, type Tagged, type ViewRow } from './outcome';
import { causedBy, commonReasons, sameReason, type Reason } from './reason';
import type { Timers } from './timer-family';

export interface SavedActor {
  state: string;
  data: unknown;
  since: number;
  why: Reason;
}

/** What actors need of their unit's kernel. */
interface ActorHost {
  readonly now: number;
  readonly time: number;
  random(): number;
  timers(family: string, onExpiry: (id: string) => void): Timers;
  note(change: StateChange): void;
  restate(object: ObjectRef, reason: Reason): void;
}

/** One XState actor, whose transitions the kernel records. */
export class Actor<State extends string, Data, Event extends Tagged, Output> implements Self<Data, Event, Output> {
  state: State;
  /** The wall time of the last change of state. `why` is the reason for that change. */
  since: number;
  why: Reason = commonReasons.configured();
  /** The XState actor. It is created only for an event that the machine's `next` cannot answer. */
  private running: AnyActor | undefined;
  private stated: Reason | undefined;
  private outputs: Output[] | undefined;
  private delivering = false;
  private failure: unknown;

  constructor(
    private readonly table: Actors<State, Data, Event, Output>,
    readonly id: string,
    readonly data: Data,
    saved?: SavedActor,
  ) {
    const { initial, actsAtStart } = table.machine;
    this.state = (saved?.state ?? initial) as State;
    this.since = saved?.since ?? table.kernel.time;
    if (saved) this.why = saved.why;
    this.running = actsAtStart ? this.create(saved?.state) : undefined;
  }

  get now(): number {
    return this.table.kernel.now;
  }

  get ref(): ObjectRef {
    return { kind: this.table.machine.kind, id: this.id };
  }

  /** The text of `why`. It is for display, and no decision may depend on it. */
  get reason(): string {
    return this.why.text;
  }

  /** The reason for whatever follows from this actor's last change of state. */
  get asCause(): Reason {
    return causedBy(this.why, this.ref);
  }

  get row(): ViewRow {
    return { since: isoTime(this.since), reason: this.reason };
  }

  start(): void {
    this.running?.start();
    this.settle({ type: 'created' });
  }

  send(event: Event & MachineEvent): void {
    const to = this.table.machine.next?.(this.state, event.type);
    if (to === undefined) (this.running ??= this.create(this.state).start()).send(event);
    else if (to !== this.state) {
      // The XState actor did not get this event, so it is dropped and created again when it is next needed.
      this.running = undefined;
      this.entered(to);
    }
    this.settle(event);
  }

  random(): number {
    return this.table.kernel.random();
  }

  output(output: Output): void {
    (this.outputs ??= []).push(output);
  }

  startTimer(event: Event['type'], delayMs: number): void {
    this.table.timers.start(`${event}|${this.id}`, delayMs);
  }

  stopTimer(event: Event['type']): void {
    this.table.timers.stop(`${event}|${this.id}`);
  }

  because(reason: Reason): void {
    this.stated = reason;
  }

  /** Gives the actor a new reason for the state that it is in. */
  explain(reason: Reason): void {
    if (!sameReason(reason, this.why)) this.table.kernel.restate(this.ref, reason);
    this.keep(reason);
  }

  entered(state: State): void {
    this.table.path.push(state);
  }

  private create(value: string | undefined): AnyActor {
    const { logic } = this.table.machine;
    const context: MachineContext = { self: () => this };
    const running = createActor(
      logic,
      value ? { snapshot: logic.resolveState({ value, context }) } : { input: context },
    );
    // Without an observer XState would throw from a timer, outside the step.
    running.subscribe({ error: (error) => (this.failure = error) });
    return running;
  }

  private keep(reason: Reason): void {
    this.why = reason.cause ? causedBy(reason, undefined) : reason;
  }

  private settle(event: MachineEvent): void {
    if (this.failure) throw this.failure;
    const { kernel, machine, path } = this.table;
    let reason = this.stated ?? event.reason;
    if (this.stated) this.explain(this.stated);
    this.stated = undefined;
    for (const to of path) {
      if (to === this.state) continue;
      reason ??= commonReasons.event(event.type);
      kernel.note({ kind: machine.kind, id: this.id, from: this.state, to, event: event.type, reason });
      this.state = to;
      this.since = kernel.time;
      this.keep(reason);
    }
    while (path.pop());
    // The owner may send to this actor while it handles an output; the outputs still reach it in order.
    if (this.delivering || !this.outputs) return;
    this.delivering = true;
    for (const output of this.outputs) this.table.onOutput(output, this);
    this.outputs = undefined;
    this.delivering = false;
  }
}

export type ActorOf<M> = M extends Machine<infer S, infer D, infer E, infer O> ? Actor<S, D, E, O> : never;
export type ActorsOf<M> = M extends Machine<infer S, infer D, infer E, infer O> ? Actors<S, D, E, O> : never;

/** A unit's actors of one machine, by id. */
export class Actors<State extends string, Data, Event extends Tagged, Output> {
  readonly timers: Timers;
  /** The states that an actor passes through in one event. Actions send no events, so all actors share one list. */
  readonly path: State[] = [];
  private readonly byId = new Map<string, Actor<State, Data, Event, Output>>();

  constructor(
    readonly kernel: ActorHost,
    readonly machine: Machine<State, Data, Event, Output>,
    readonly onOutput: (output: Output, actor: Actor<State, Data, Event, Output>) => void,
    saved: readonly [string, SavedActor][],
  ) {
    this.timers = kernel.timers(machine.kind, (timer) => {
      const split = timer.indexOf('|');
      this.byId.get(timer.slice(split + 1))?.send({ type: timer.slice(0, split) } as Event);
    });
    for (const [id, state] of saved) this.add(new Actor(this, id, state.data as Data, state));
  }

  get(id: string): Actor<State, Data, Event, Output> | undefined {
    return this.byId.get(id);
  }

  values(): IterableIterator<Actor<State, Data, Event, Output>> {
    return this.byId.values();
  }

  spawn(id: string, data: Data): Actor<State, Data, Event, Output> {
    if (this.byId.has(id)) throw new Error(`${this.machine.kind} ${id} exists already`);
    return this.add(new Actor(this, id, data));
  }

  /** Ends an actor and its timers; no exit action runs. */
  remove(id: string, reason: Reason = commonReasons.unconfigured()): void {
    const actor = this.byId.get(id);
    if (!actor) return;
    for (const event of this.machine.logic.events) actor.stopTimer(event);
    this.byId.delete(id);
    this.kernel.note({ kind: this.machine.kind, id, from: actor.state, to: 'removed', reason });
  }

  save(): [string, SavedActor][] {
    return Array.from(this.byId, ([id, { state, data, since, why }]) => [id, { state, data, since, why }]);
  }

  private add(actor: Actor<State, Data, Event, Output>): Actor<State, Data, Event, Output> {
    this.byId.set(actor.id, actor);
    actor.start();
    return actor;
  }
}
