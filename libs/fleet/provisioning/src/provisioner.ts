import { setTimeout as sleep } from 'node:timers/promises';
import { listOf } from '@belay/actors';
import { nodesOfCircuit } from '@belay/circuits';
import { type NodeConfig, parseWrittenCircuit } from '@belay/config';
import type { WaitingChange } from '@belay/control';
import type { Fleet } from './fleet';
import { type CircuitPlan, etagOf, type Faults, faultsOf, plansOf, type RefusalKind, Refused, type Wish } from './plan';
import { PwIdChoices } from './pw-ids';
import { Survey } from './survey';
import { type Author, drop, settle, Transaction } from './transaction';

export interface ChangeOptions extends Author {
  dryRun?: boolean;
  /** Is told by a dry run what the nodes would run, less the changes that would wait. */
  onProposed?(configs: NodeConfig[]): void;
  /** Given a circuit's present ETag, or undefined if it does not exist, says whether it may be changed. */
  precondition?(etag: string | undefined): boolean;
}

export interface CircuitResult extends Pick<CircuitPlan, 'id' | 'action' | 'etag' | 'nodes'> {
  /** One that is `waiting` is made by a provisioner once the nodes in `waitsFor` answer. */
  outcome: 'made' | 'unchanged' | 'planned' | 'waiting';
  waitsFor: string[];
}

/** If it is refused, nothing has changed. */
export type ChangeReport =
  | { ok: boolean; circuits: CircuitResult[]; warnings: string[] }
  | { ok: false; refusal: RefusalKind; message: string; faults: Faults };

/** How long a change is tried again while another is in its way. */
const RETRY_MS = { total: 6000, longestPause: 200 };

const resultOf = (
  { id, action, etag, nodes, down }: CircuitPlan,
  outcome: CircuitResult['outcome'],
): CircuitResult => ({
  ...{ id, action, etag, nodes },
  outcome: action === 'none' ? 'unchanged' : outcome,
  waitsFor: down,
});

/** Adds, changes and removes circuits, on all of their nodes or on none. It keeps no state, so any number may run. */
export class Provisioner {
  constructor(private readonly fleet: Fleet) {}

  /** All the circuits whose nodes answer change together. Each of the others waits, and holds up no other. */
  async change(
    wishes: readonly Wish[],
    options: ChangeOptions,
    accept?: (survey: Survey) => void,
  ): Promise<ChangeReport> {
    const deadline = performance.now() + RETRY_MS.total;
    const pwIds = new PwIdChoices(wishes);
    for (;;) {
      try {
        return await this.attempt(wishes, pwIds, options, accept);
      } catch (error) {
        if (!(error instanceof Refused)) throw error;
        if (pwIds.pass(error.takenPwIds)) continue;
        if (error.kind !== 'busy' || performance.now() > deadline)
          return { ok: false, refusal: error.kind, message: error.message, faults: error.faults };
        await sleep(Math.random() * RETRY_MS.longestPause);
      }
    }
  }

  /** Ends what these nodes hold of abandoned changes, and makes the changes that need wait no longer. Returns what it did. */
  async recover(nodes: readonly string[]): Promise<string[]> {
    const survey = new Survey(this.fleet, []);
    await survey.ask(nodes);
    const done: string[] = [];
    for (const { id, nodes: own, isOverdue } of survey.open.values()) {
      const ending = isOverdue ? await settle(this.fleet, id, own) : undefined;
      if (ending && ending.state !== 'prepared')
        done.push(`the abandoned change ${id} is ${ending.state} on ${listOf(own)}`);
    }
    const live = new Set(await this.fleet.nodes(false));
    const due = new Map<string, Map<string, WaitingChange>>();
    for (const waiting of [...survey.holdings.values()].flatMap((holdings) => holdings.waiting)) {
      if (![...waiting.needs, ...waiting.keepers].every((node) => live.has(node))) continue;
      due.set(waiting.change, (due.get(waiting.change) ?? new Map()).set(waiting.id, waiting));
    }
    for (const changes of due.values()) done.push(...(await this.resume([...changes.values()])));
    return done;
  }

  private async attempt(
    wishes: readonly Wish[],
    pwIds: PwIdChoices,
    options: ChangeOptions,
    accept?: (survey: Survey) => void,
  ): Promise<ChangeReport> {
    const { fleet } = this;
    const survey = await this.surveyFor(wishes);
    accept?.(survey);
    for (const { id } of options.precondition ? wishes : []) {
      const [copy] = survey.copies.get(id) ?? [];
      if (!options.precondition?.(copy && etagOf(copy.settings)))
        throw new Refused('precondition', `circuit ${id} is not as the request expects.`);
    }
    const isLacking = wishes.some(
      ({ circuit }) =>
        circuit &&
        [...nodesOfCircuit(circuit), survey.endOf(circuit.lightpath) ?? []]
          .flat()
          .some((node) => !survey.holdings.has(node)),
    );
    const former = new Set(isLacking ? await fleet.formerNodes() : []);
    const plans = plansOf(
      wishes.map((wish) => pwIds.applyTo(wish, survey)),
      options.owner,
      survey,
      former,
    );
    const now = new Transaction(
      fleet,
      plans.filter(({ down }) => down.length === 0),
      options,
    );
    const later = this.byNodes(plans.filter(({ down }) => down.length > 0)).map(
      (group) => new Transaction(fleet, group, options),
    );
    await Promise.all(later.map((each) => each.propose('check')));
    if (options.dryRun) {
      const proposed = await now.propose('check', options.onProposed && true);
      options.onProposed?.(proposed);
      return { ok: later.length === 0, circuits: plans.map((plan) => resultOf(plan, 'planned')), warnings: [] };
    }
    await now.propose('prepare');
    const { state, warnings } = await now.commit();
    if (state === 'dropped') throw new Refused('busy', 'The change took too long, and was undone. Try again.');
    const kept = await Promise.allSettled(later.map((each) => each.propose('wait')));
    for (const each of kept)
      if (each.status === 'rejected')
        warnings.push(`a change cannot wait, so give it again later: ${(each.reason as Error).message}`);
    const circuits = plans.map((plan) =>
      resultOf(plan, plan.down.length > 0 || state === 'prepared' ? 'waiting' : 'made'),
    );
    return { ok: circuits.every(({ outcome }) => outcome !== 'waiting'), circuits, warnings };
  }

  /** Changes that wait for the same nodes are kept, and later made, together. */
  private byNodes(plans: readonly CircuitPlan[]): CircuitPlan[][] {
    const groups = new Map<string, CircuitPlan[]>();
    for (const plan of plans) {
      const key = String(plan.nodes.toSorted());
      if (!groups.get(key)?.push(plan)) groups.set(key, [plan]);
    }
    return [...groups.values()];
  }

  /** Throws a Refused while another change holds one of the circuits. */
  private async surveyFor(wishes: readonly Wish[]): Promise<Survey> {
    const survey = new Survey(
      this.fleet,
      wishes.map(({ id }) => id),
    );
    const named = [...new Set(wishes.flatMap(({ circuit }) => (circuit ? nodesOfCircuit(circuit) : [])))];
    await survey.cover(named, false);
    const ends = () => wishes.flatMap(({ circuit }) => survey.endOf(circuit?.lightpath) ?? []);
    // A node that was slow at the roll call may know the circuit or the node that no other does.
    const isAnyUnknown =
      wishes.some(({ id, circuit }) => !circuit && !survey.copies.has(id)) ||
      [...named, ...ends()].some((node) => survey.addressOf(node) === undefined);
    if (isAnyUnknown) await survey.cover([], true);
    if (survey.isBusy) throw new Refused('busy', 'A node has too many requests. Try again.');
    if (survey.holdings.size + survey.refusals.size === 0) throw new Refused('unavailable', 'No node answers.');
    const open = [...survey.open.values()];
    const endings = await Promise.all(
      open.map(
        ({ id, nodes, isOverdue, circuits }) => isOverdue && circuits.length > 0 && settle(this.fleet, id, nodes),
      ),
    );
    const index = open.findIndex(({ circuits }) => circuits.length > 0);
    if (index < 0) return survey;
    const ending = endings[index];
    const held = `An earlier change of ${open[index]?.circuits[0]} has not ended`;
    const ids = open[index]?.circuits ?? [];
    throw Refused.for(
      ending && ending.state === 'prepared'
        ? faultsOf(ids, 'unavailable', `${held}: ${ending.warnings.join(' ')}`)
        : faultsOf(ids, 'busy', `${held}. Try again.`),
    );
  }

  /** A waiting change that one of its keepers lacks was replaced or withdrawn while another was down. */
  private async resume(waiting: readonly WaitingChange[]): Promise<string[]> {
    const [{ change, owner, by, keepers }] = waiting as [WaitingChange];
    const survey = new Survey(
      this.fleet,
      waiting.map(({ id }) => id),
    );
    await survey.ask(keepers);
    if (survey.holdings.size < keepers.length) return [];
    const isKept = (seen: Survey, id: string): boolean =>
      seen.waiting.get(id)?.filter((each) => each.change === change).length === keepers.length;
    const wishes = waiting
      .filter(({ id }) => isKept(survey, id))
      .map(({ id, settings }) => ({
        id,
        circuit: settings === undefined ? undefined : { id, ...parseWrittenCircuit(settings) },
      }));
    const accept = (seen: Survey): void => {
      if (!wishes.every(({ id }) => isKept(seen, id))) throw new Refused('precondition', 'It has been replaced.');
    };
    const report =
      wishes.length > 0 ? await this.change(wishes, { owner: owner as Author['owner'], by }, accept) : undefined;
    if (report && 'refusal' in report && report.refusal !== 'conflict') return [];
    if (report && 'circuits' in report && !report.ok) return [];
    await drop(this.fleet, keepers, change);
    const ids = listOf(wishes.map(({ id }) => id));
    return !report
      ? []
      : [
          'message' in report
            ? `the waiting change of ${ids} is refused: ${report.message}`
            : `the waiting change of ${ids} is made`,
        ];
  }
}
