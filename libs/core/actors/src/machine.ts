import { createMachine, transition, type AnyStateMachine } from 'xstate';
import type { Tagged } from './outcome';
import type { Reason } from './reason';

/** Any event may say why it happened; the transitions that it makes are recorded with that reason. */
export type MachineEvent = Tagged & { reason?: Reason };

/** All that a guard or an action can reach. */
export interface Self<Data, Event extends Tagged, Output> {
  readonly id: string;
  /** Plain JSON, changed in place; a snapshot copies it. */
  readonly data: Data;
  readonly now: number;
  random(): number;
  /** Hands a value to the actor's owner once the event has been handled. */
  output(output: Output): void;
  /** The kernel sends `event` after the delay. Starting a running timer moves it. */
  startTimer(event: Event['type'], delayMs: number): void;
  stopTimer(event: Event['type']): void;
  because(reason: Reason): void;
}

type OneOrMore<T> = T | readonly T[];
type Arc<State> = OneOrMore<State | { guard?: string; target?: State; actions?: OneOrMore<string>; reenter?: boolean }>;
type Arcs<Event extends Tagged, State> = { [Type in Event['type']]?: Arc<State> };

/** Written as a method so that a handler may narrow `event` to those that the table gives it. */
type Handler<Data, Event extends Tagged, Output, Result> = {
  handle(self: Self<Data, Event, Output>, event: Event): Result;
}['handle'];

/** An RFC's state table, in XState's notation, with flat states. */
export interface StateTable<State extends string, Data, Event extends Tagged, Output> {
  /** The actors' kind in transitions and subjects, such as `ldp-session`. */
  kind: string;
  initial: State;
  states: Record<
    State,
    {
      entry?: OneOrMore<string>;
      exit?: OneOrMore<string>;
      always?: Arc<State>;
      on?: Arcs<Event, State>;
    }
  >;
  /** Arcs from every state that has none of its own for the event. */
  on?: Arcs<Event, State>;
  guards?: Record<string, Handler<Data, Event, Output, boolean>>;
  actions?: Record<string, Handler<Data, Event, Output, unknown>>;
}

export interface Machine<State extends string, Data, Event extends Tagged, Output> {
  readonly kind: string;
  readonly initial: State;
  /** The table as declared, for diagrams and coverage. */
  readonly table: StateTable<State, Data, Event, Output>;
  readonly logic: AnyStateMachine;
  /** Whether its initial state has an action or an eventless arc. Any other actor is idle until its first event. */
  readonly actsAtStart: boolean;
  /**
   * A shortcut for tables with no guard or eventless arc: the state that an event leads to, or undefined if an action
   * runs on the way. That is the same for every actor, so XState computes it once for thousands of ports.
   */
  readonly next?: (state: State, event: Event['type']) => State | undefined;
}

/** XState's context, which leads to the kernel's actor. As a function, it keeps XState from walking the whole unit. */
export interface MachineContext {
  self(): { entered(state: string): void };
}

function sharedArcs<State extends string>(
  logic: AnyStateMachine,
  states: State[],
): (from: State, type: string) => State | undefined {
  const arcsFrom = (value: State): Map<string, State | undefined> => {
    const snapshot = logic.resolveState({ value, context: {} });
    const arcOf = (type: string): State | undefined => {
      const [{ value: to }, actions] = transition(logic, snapshot, { type });
      // Entering a state runs one action of the kernel's own.
      return actions.length === (to === value ? 0 : 1) ? to : undefined;
    };
    return new Map(logic.events.map((type: string) => [type, arcOf(type)]));
  };
  let arcs: Map<State, Map<string, State | undefined>> | undefined;
  return (from, type) => (arcs ??= new Map(states.map((each) => [each, arcsFrom(each)]))).get(from)?.get(type);
}

/** Compiles a state table to an XState machine. Guards and actions that the table names are checked here. */
export function defineMachine<State extends string, Data, Event extends Tagged, Output = never>(
  table: StateTable<State, Data, Event, Output>,
): Machine<State, Data, Event, Output> {
  type Call = { context: MachineContext; event: unknown };
  const bind = (handlers: Record<string, Handler<Data, Event, Output, unknown>> | undefined, name: string) => {
    const handler = handlers?.[name];
    if (!handler) throw new Error(`${table.kind} names ${name}, which it does not define`);
    return ({ context, event }: Call) =>
      handler(context.self() as unknown as Self<Data, Event, Output>, event as Event);
  };
  const actions = (names: OneOrMore<string> = []) => [names].flat().map((name) => bind(table.actions, name));
  const arcs = (declared: Arc<State>, prefix: string) =>
    ([declared].flat() as Exclude<Arc<State>, readonly unknown[]>[]).map((each) => {
      const arc = typeof each === 'string' ? { target: each } : each;
      return {
        target: arc.target && `${prefix}${arc.target.replaceAll('.', '\\.')}`,
        guard: arc.guard && bind(table.guards, arc.guard),
        actions: actions(arc.actions),
        reenter: arc.reenter,
      };
    });
  const on = (declared: object = {}, prefix = '') =>
    Object.fromEntries(Object.entries(declared).map(([event, arc]) => [event, arcs(arc, prefix)]));
  const names = Object.keys(table.states) as State[];
  const states = names.map((name) => {
    const state = table.states[name];
    const entry = [({ context }: Call) => context.self().entered(name), ...actions(state.entry)];
    return [
      name,
      { entry, exit: actions(state.exit), always: state.always && arcs(state.always, ''), on: on(state.on) },
    ];
  });
  const logic = createMachine({
    id: table.kind,
    initial: table.initial,
    context: ({ input }: { input: MachineContext }) => input,
    states: Object.fromEntries(states),
    on: on(table.on, '.'),
  } as never);
  const { entry, always } = table.states[table.initial];
  const isPlain = !table.guards && !entry && names.every((name) => !table.states[name].always);
  return {
    kind: table.kind,
    initial: table.initial,
    table,
    logic,
    actsAtStart: (entry ?? always) !== undefined,
    next: isPlain ? sharedArcs(logic, names) : undefined,
  };
}

/** The part of a state table that says where its events lead. */
export interface TableShape {
  states: Record<string, { on?: object; always?: unknown }>;
  on?: object;
}

/** A table's changes of state, each once, with all the events that make it. */
export function changesOf({ states, on }: TableShape): { from: string; to: string; events: string[] }[] {
  return Object.entries(states).flatMap(([from, state]) => {
    const eventsTo = new Map<string, Set<string>>();
    for (const [event, arcs] of Object.entries({ ...on, ...state.on, 'at once': state.always ?? [] })) {
      for (const arc of [arcs].flat() as (string | { target?: string })[]) {
        const to = typeof arc === 'string' ? arc : arc.target;
        if (to && to !== from) eventsTo.set(to, (eventsTo.get(to) ?? new Set<string>()).add(event));
      }
    }
    return Array.from(eventsTo, ([to, events]) => ({ from, to, events: [...events] }));
  });
}
