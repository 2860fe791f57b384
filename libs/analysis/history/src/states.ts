import { commonReasons, GATEWAY, hasCode, isoTime } from '@belay/actors';
import type { NodeSnapshot, Reason, RestatedEffect, SavedActor, StepRecord, ViewRow } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { codeOfWords } from '@belay/gateway';
import { configuredActors } from './configured-actors';

export interface RecordedState {
  state: string;
  since: number;
  reason: string;
  /** The object still has the state and the reason that it was created with. */
  isUntouched?: boolean;
}

export interface ActorRow extends Omit<RecordedState, 'isUntouched'> {
  unit: string;
  kind: string;
  id: string;
}

export const rowOf = ({ since, reason }: RecordedState): ViewRow => ({ since: isoTime(since), reason });

/** A recorded object as an actor, from which its protocol's own view can make the row. */
export function asActor<State extends string, Data>(
  recorded: RecordedState,
  data: Data,
): { state: State; data: Data; why: Reason; reason: string; row: ViewRow } {
  const { state, reason, isUntouched } = recorded;
  const why = isUntouched ? commonReasons.configured() : commonReasons.uncoded(reason);
  return { state: state as State, data, why, reason, row: rowOf(recorded) };
}

export const restatedIn = ({ effects }: StepRecord): RestatedEffect['reasons'] =>
  effects.find((effect): effect is RestatedEffect => effect.type === 'restated')?.reasons ?? [];

/** The state and reason of each object, as the last transition or restatement of it gave them. */
export class States {
  /** By `unit kind`, and then by id. */
  private readonly byKind = new Map<string, Map<string, RecordedState>>();
  private readonly actorKinds = new Map<string, { unit: string; kind: string }>();
  private hasStopped = false;

  constructor({ units }: NodeSnapshot) {
    for (const [unit, { actors }] of Object.entries(units)) {
      for (const [kind, saved] of Object.entries(actors)) {
        for (const [id, actor] of saved) {
          const { state, since, reason = actor.why.text } = actor as SavedActor & { reason?: string };
          const isUntouched = hasCode(actor.why ?? codeOfWords(reason, kind), commonReasons.configured);
          this.ofActors(kind, unit).set(id, { state, since, reason, isUntouched });
        }
      }
    }
  }

  of(kind: string, unit: string = GATEWAY): Map<string, RecordedState> {
    const key = `${unit} ${kind}`;
    let states = this.byKind.get(key);
    if (!states) this.byKind.set(key, (states = new Map()));
    return states;
  }

  actors(): ActorRow[] {
    return [...this.actorKinds.values()].flatMap(({ unit, kind }) =>
      Array.from(this.of(kind, unit), ([id, { state, since, reason }]) => ({ unit, kind, id, state, since, reason })),
    );
  }

  step(record: StepRecord, config: NodeConfig | undefined): void {
    const { unit, time, input, transitions, effects } = record;
    const isConfigured = unit === GATEWAY && 'settings' in input;
    if (isConfigured) this.addConfigured(config, time);
    for (const { kind, id, to, event, reason } of transitions) {
      const states = event === undefined ? this.of(kind, unit) : this.ofActors(kind, unit);
      if (to === 'removed') states.delete(id);
      else states.set(id, { state: to, since: time, reason });
    }
    this.hasStopped ||= effects.some(({ type }) => type === 'stopped');
    // A changed object is removed and made anew.
    if (unit === GATEWAY && transitions.some(({ to }) => to === 'removed')) this.addConfigured(config, time);
    for (const { kind, ids, reason, code } of restatedIn(record)) {
      const states = this.of(kind, unit);
      for (const id of ids) {
        const known = states.get(id);
        if (known)
          states.set(id, {
            state: known.state,
            since: known.since,
            reason,
            isUntouched: code === commonReasons.configured.code,
          });
      }
    }
  }

  private ofActors(kind: string, unit: string): Map<string, RecordedState> {
    this.actorKinds.set(`${unit} ${kind}`, { unit, kind });
    return this.of(kind, unit);
  }

  private addConfigured(config: NodeConfig | undefined, since: number): void {
    if (!config || this.hasStopped) return;
    const reason = commonReasons.configured().text;
    for (const { kind, state, ids } of configuredActors(config)) {
      const states = this.ofActors(kind, GATEWAY);
      for (const id of ids) if (!states.has(id)) states.set(id, { state, since, reason, isUntouched: true });
    }
  }
}
