import { randomUUID } from 'node:crypto';
import type { Owner } from '@belay/circuits';
import { disagreementOver, type NodeConfig } from '@belay/config';
import type { ChangeItem, ChangeRequest, ChangeState, SettleRequest } from '@belay/control';
import { type Answer, answerOf, type Fleet } from './fleet';
import { type CircuitPlan, faultsOf, Refused } from './plan';

export interface Author {
  owner: Exclude<Owner, 'file'>;
  /** Who asked, for the nodes' revisions. By default, the user of this process. */
  by?: string;
  /** Lights a lightpath even on a link that is failed or miswired. */
  force?: boolean;
  /** The revision that a node must be at, if any. */
  ifRevision?(node: string): number | undefined;
}

export interface Ending {
  /** `prepared` while a node that cannot be asked may have made it. */
  state: ChangeState;
  /** Why some nodes have not ended it yet. */
  warnings: string[];
}

/** How long others leave a prepared change to its author. */
const HOLD_MS = { least: 3000, perCircuit: 5 };

const tell = (
  fleet: Fleet,
  nodes: readonly string[],
  id: string,
  step: SettleRequest['step'],
  by?: string,
): Promise<Answer[]> => Promise.all(nodes.map((node) => answerOf(fleet, node, { type: 'settle', id, step }, by)));

const warningsOf = (answers: readonly Answer[]): string[] =>
  answers.flatMap(({ ok, node, message, warnings = [] }) =>
    ok
      ? warnings.map((warning) => `${node}: ${warning}`)
      : `${node} has yet to follow, which a provisioner sees to: ${message}`,
  );

export const drop = async (fleet: Fleet, nodes: readonly string[], id: string): Promise<void> =>
  void (await tell(fleet, nodes, id, 'drop'));

/**
 * Ends a change whose author may be gone. The author commits only once all nodes have prepared, and a fenced node no
 * longer lets it. So if any node has made the change all must, and if one has dropped it, or all are fenced, none has.
 */
export async function settle(fleet: Fleet, id: string, nodes: readonly string[]): Promise<Ending> {
  const answers = await tell(fleet, nodes, id, 'fence');
  const nodesThat = (state: ChangeState): string[] =>
    answers.filter(({ change }) => change === state).map(({ node }) => node);
  const silent = answers.filter(({ ok }) => !ok);
  const state =
    nodesThat('made').length > 0
      ? 'made'
      : nodesThat('dropped').length > 0 || silent.length === 0
        ? 'dropped'
        : 'prepared';
  const ended =
    state === 'prepared' ? [] : await tell(fleet, nodesThat('prepared'), id, state === 'made' ? 'complete' : 'drop');
  return { state, warnings: warningsOf([...silent, ...ended]) };
}

/** Some circuits' plans as one change, on all of their nodes. */
export class Transaction {
  private readonly id = randomUUID();
  private readonly items = new Map<string, ChangeItem[]>();
  private readonly nodes: string[];

  constructor(
    private readonly fleet: Fleet,
    private readonly plans: readonly CircuitPlan[],
    private readonly author: Author,
  ) {
    for (const [node, item] of plans.flatMap(({ items }) => [...items]))
      if (!this.items.get(node)?.push(item)) this.items.set(node, [item]);
    this.nodes = [...this.items.keys()];
  }

  /**
   * Throws a Refused unless every node takes the step, and they agree on each circuit. `withProposed`, it resolves to what
   * the nodes would run.
   */
  async propose(step: ChangeRequest['step'], withProposed?: true): Promise<NodeConfig[]> {
    const { fleet, id, nodes, plans, author } = this;
    const holdMs = HOLD_MS.least + HOLD_MS.perCircuit * plans.length;
    const answers = await Promise.all(
      Array.from(this.items, ([node, items]) => {
        const request = {
          step,
          id,
          owner: author.owner,
          nodes,
          holdMs,
          withProposed,
          force: author.force,
          ifRevision: author.ifRevision?.(node),
        };
        return answerOf(fleet, node, { type: 'change', ...request, items: JSON.stringify(items) }, author.by);
      }),
    );
    const refusal = this.refusalIn(answers);
    if (!refusal) return answers.flatMap(({ proposed }) => proposed ?? []);
    const [lost = [], heard = []] = [true, undefined].map((kind) =>
      answers.filter(({ isLost }) => isLost === kind).map(({ node }) => node),
    );
    if (step !== 'check') {
      void drop(fleet, lost, id);
      await drop(fleet, heard, id);
    }
    throw refusal;
  }

  /** Call it after `prepare`. All nodes are told at once, so that none lags long enough to raise an alarm. */
  async commit(): Promise<Ending> {
    const answers = await tell(this.fleet, this.nodes, this.id, 'commit', this.author.by);
    if (answers.every(({ change }) => change === 'made')) return { state: 'made', warnings: warningsOf(answers) };
    return settle(this.fleet, this.id, this.nodes);
  }

  private refusalIn(answers: readonly Answer[]): Refused | undefined {
    const failed = answers.filter(({ ok }) => !ok);
    const lasting = failed.filter(({ busy, isLost }) => !busy && !isLost);
    if (lasting[0]) {
      const faults = lasting.flatMap(({ node, faults: own = {} }) =>
        Object.entries(own).map(([id, fault]) => [id, { kind: 'conflict', message: `${node}: ${fault}` }] as const),
      );
      const taken = failed.flatMap(({ takenPwIds = [] }) => takenPwIds);
      return new Refused('conflict', `${lasting[0].node}: ${lasting[0].message}`, new Map(faults), taken);
    }
    if (failed[0]) {
      const ids = (this.items.get(failed[0].node) ?? []).map(({ id }) => id);
      return Refused.for(faultsOf(ids, 'busy', failed[0].message));
    }
    const terms = new Map(answers.map((answer) => [answer.node, answer.terms]));
    const disagreements = this.plans.flatMap(({ id, items }) => {
      const message = disagreementOver(
        id,
        Array.from(items.keys(), (node) => [node, terms.get(node)?.[id] ?? {}]),
      );
      return message ? [[id, { kind: 'conflict', message }] as const] : [];
    });
    return Refused.for(new Map(disagreements));
  }
}
