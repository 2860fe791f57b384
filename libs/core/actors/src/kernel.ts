import { Actors, type Actor, type SavedActor } from './actor';
import { Alarms } from './alarms';
import { Counters } from './counters';
import type { Machine } from './machine';
import type { ObjectRef } from './object-ref';
import type { Moment, Outcome, StateChange, Tagged } from './outcome';
import type { PacerEffect } from './pacing';
import { SeededRandom } from './random';
import type { Reason } from './reason';
import { Restatements } from './restatements';
import { TimerFamily, type Timers } from './timer-family';
import { TimerQueue } from './timer-queue';

/** All of a unit's state, as plain JSON. */
export interface UnitState {
  random: number;
  moment: Moment;
  tables: Record<string, [string | number, unknown][]>;
  actors: Record<string, [string, SavedActor][]>;
  timers: [family: string, id: string, deadline: number][];
}

export type TellEffect = { type: 'tell'; to: string; messages: Tagged[] };
/** `value` is absent when the key is forgotten. */
export type RememberEffect = { type: 'remember'; key: string; value?: unknown };

/** A step that still has work after this many rounds of its `beforeStepEnds` hooks is in a loop. */
const MAX_SETTLING_ROUNDS = 100;
const ORDERS_A_BATCH = 128;

/**
 * A unit's only way to time, randomness, state and the world. What a unit keeps between steps stands in the tables,
 * cells, actors and timers that it declares here when it is built, so that a snapshot is complete by construction.
 * Rows are plain JSON. A value that came in an input or went out in an effect is never changed, and a row that is
 * changed is reachable from one place only: a restore does not keep shared references. Rows that come in thousands
 * are written out field by field: V8 gives each `{ ...row, more }` a hidden class of its own, which makes it large and slow.
 */
export class Kernel {
  readonly alarms: Alarms;
  readonly counters: Counters;
  /** Receives the pacer's orders in batches during a step, so that frames leave before a long step has ended. */
  onOrders?: (orders: Tagged[]) => void;
  /** Receives all of the step's effects so far, at each `hurry`. */
  onHurry?: (effects: readonly Tagged[]) => void;
  private moment: Moment;
  private readonly generator: SeededRandom;
  private readonly tables = new Map<string, Map<string | number, unknown>>();
  private readonly actorTables = new Map<string, { save(): [string, SavedActor][] }>();
  private readonly timerQueue = new TimerQueue();
  private readonly timerFamilies = new Map<string, TimerFamily>();
  private readonly hooks: (() => boolean)[] = [];
  private readonly quietHooks: (() => boolean)[] = [];
  private readonly lastEffects: Tagged[] = [];
  private readonly restatements = new Restatements();
  private readonly memory: Map<string, unknown>;
  private readonly identity: { node: string };
  private outcome: Outcome = { transitions: [], effects: [] };
  private orders: Tagged[] = [];
  private ordersGiven = 0;
  private readonly told = new Map<string, Tagged[]>();

  constructor(private saved?: UnitState) {
    this.moment = saved?.moment ?? { at: 0, time: 0 };
    this.generator = new SeededRandom(saved?.random ?? 0);
    this.memory = this.table('memory');
    this.identity = this.cell('identity', { node: '' });
    this.alarms = new Alarms(this.table('alarms'), this);
    this.counters = new Counters(this.table('counters'));
  }

  /** The input's time on the monotonic clock, in milliseconds. */
  get now(): number {
    return this.moment.at;
  }

  /** The input's wall-clock time. It is for display: the wall clock can step, so no decision may depend on it. */
  get time(): number {
    return this.moment.time;
  }

  get node(): string {
    return this.identity.node;
  }

  get nextDeadline(): number {
    return this.timerQueue.nextDeadline;
  }

  random(): number {
    return this.generator.next();
  }

  table<Row, Key extends string | number = string>(name: string): Map<Key, Row> {
    if (this.tables.has(name)) throw new Error(`table ${name} is declared twice`);
    const rows = new Map(this.saved?.tables[name]);
    this.tables.set(name, rows);
    return rows as Map<Key, Row>;
  }

  /** Declares a table that has a single row, and returns that row. */
  cell<Row extends object>(name: string, initial: Row): Row {
    const rows = this.table<Row>(name);
    if (!rows.has('')) rows.set('', initial);
    return rows.get('') as Row;
  }

  actors<State extends string, Data, Event extends Tagged, Output>(
    machine: Machine<State, Data, Event, Output>,
    onOutput: (output: Output, actor: Actor<State, Data, Event, Output>) => void = () => undefined,
  ): Actors<State, Data, Event, Output> {
    const actors = new Actors(this, machine, onOutput, this.saved?.actors[machine.kind] ?? []);
    this.actorTables.set(machine.kind, actors);
    return actors;
  }

  timers(family: string, onExpiry: (id: string) => void): Timers {
    if (this.timerFamilies.has(family)) throw new Error(`timers ${family} are declared twice`);
    const timers = new TimerFamily(family, this.timerQueue, this, onExpiry);
    this.timerFamilies.set(family, timers);
    return timers;
  }

  /**
   * Runs `flush` at the end of each step, to recompute once each object that the step has noted as changed. `flush`
   * returns true if it did anything. All hooks then run again, so their order does not matter.
   */
  beforeStepEnds(flush: () => boolean): void {
    this.hooks.push(flush);
  }

  /** Like `beforeStepEnds`, but `flush` runs only when none of those hooks has work left. */
  whenStepIsQuiet(flush: () => boolean): void {
    this.quietHooks.push(flush);
  }

  /** Emits an effect after all other effects of this step. */
  emitLast<Effect extends Tagged>(effect: Effect): void {
    this.lastEffects.push(effect);
  }

  emit<Effect extends Tagged>(effect: Effect): void {
    this.outcome.effects.push(effect);
  }

  /** Sends a message to another unit. All of a step's messages to one unit arrive there as one input. */
  tell<Message extends Tagged>(unit: string, message: Message): void {
    const messages = this.told.get(unit);
    if (messages) messages.push(message);
    else this.told.set(unit, [message]);
  }

  /** Gives the pacer an order. All of a step's orders go out as one effect. */
  pace<Order extends Tagged>(order: Order): void {
    if (this.orders.push(order) - this.ordersGiven === ORDERS_A_BATCH) this.giveOrders();
  }

  /** Has the host act on what the step has ordered so far, before the rest of a long step. The record is the same. */
  hurry(): void {
    this.giveOrders();
    this.onHurry?.(this.outcome.effects);
  }

  /** Records that a table row changed state. Actors record their own transitions. */
  note({ kind, id, from, to, event, reason }: StateChange): void {
    const { text, code, params, cause } = reason;
    this.outcome.transitions.push({ kind, id, from, to, event, reason: text, code, params, cause });
    this.restatements.withdraw(kind, id);
  }

  /** Records that an object has a new reason for the state that it is in. */
  restate(object: ObjectRef, reason: Reason): void {
    this.restatements.add(object, reason);
  }

  /** Keeps a value for later boots; `undefined` forgets it. */
  remember(key: string, value: unknown): void {
    const known = this.memory.get(key);
    if (typeof value === 'object' ? JSON.stringify(known) === JSON.stringify(value) : known === value) return;
    if (value === undefined) this.memory.delete(key);
    else this.memory.set(key, value);
    this.emit<RememberEffect>({ type: 'remember', key, value });
  }

  recall<Value>(key: string): Value | undefined {
    return this.memory.get(key) as Value | undefined;
  }

  /** Restores the saved timers. It is called once the unit has declared all of its timer families. */
  finishRestore(): void {
    for (const [family, id, deadline] of this.saved?.timers ?? []) this.timerFamilies.get(family)?.setAt(id, deadline);
    this.saved = undefined;
  }

  boot(node: string, seed: number, memory: Record<string, unknown>): void {
    this.identity.node = node;
    this.generator.state = seed | 0;
    for (const [key, value] of Object.entries(memory)) this.memory.set(key, value);
  }

  expireTimers(): void {
    this.timerQueue.expire(this.now);
  }

  step({ at, time }: Moment, handle: () => void): Outcome {
    this.moment = { at, time };
    const outcome = (this.outcome = { transitions: [], effects: [] });
    handle();
    for (let round = 0, busy = true; busy; round++) {
      if (round === MAX_SETTLING_ROUNDS) throw new Error('a step does not settle');
      busy = false;
      for (const flush of this.hooks) if (flush()) busy = true;
      busy ||= this.quietHooks.some((flush) => flush());
    }
    this.giveOrders();
    if (this.orders.length > 0) {
      this.outcome.effects.unshift({ type: 'pacer.orders', orders: this.orders } as PacerEffect);
      [this.orders, this.ordersGiven] = [[], 0];
    }
    for (const [to, messages] of this.told) this.emit<TellEffect>({ type: 'tell', to, messages });
    if (this.told.size > 0) this.told.clear();
    const restated = this.restatements.take();
    if (restated) this.emit(restated);
    this.outcome.effects.push(...this.lastEffects.splice(0));
    return outcome;
  }

  /** The result shares its rows with the running unit, so serialise it before the next step. */
  save(): UnitState {
    return {
      random: this.generator.state,
      moment: this.moment,
      tables: Object.fromEntries(Array.from(this.tables, ([name, rows]) => [name, [...rows]])),
      actors: Object.fromEntries(Array.from(this.actorTables, ([kind, actors]) => [kind, actors.save()])),
      timers: TimerFamily.save(this.timerQueue),
    };
  }

  private giveOrders(): void {
    if (this.orders.length > this.ordersGiven) this.onOrders?.(this.orders.slice(this.ordersGiven));
    this.ordersGiven = this.orders.length;
  }
}
