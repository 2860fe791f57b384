import { type Answer, answerOf, type Fleet } from '@belay/provisioning';
import { atMost } from './waiting';

const ANSWER_MS = 3000;

/** What each node that answers says of its status. */
export type Statuses = ReadonlyMap<string, Answer>;

/** Asks the nodes for their status. One that hangs delays one poll, and is not asked again until its request has ended. */
export class NodePoll {
  /** The fleet as the last poll found it, so that a change does not wait again for a node that hangs. */
  readonly answering: Fleet = {
    nodes: async () => [...this.last.keys()],
    formerNodes: () => this.fleet.formerNodes(),
    ask: (node, ...rest) =>
      this.last.has(node) ? this.fleet.ask(node, ...rest) : Promise.reject(new Error(`${node} does not answer.`)),
  };
  private readonly awaited = new Set<string>();
  private last: Statuses = new Map();

  constructor(private readonly fleet: Fleet) {}

  /** `named` are asked too, since a node that waits for its settings does not announce itself. */
  async statuses(named: readonly string[]): Promise<Statuses> {
    const { fleet, awaited } = this;
    const answers = new Map<string, Answer>();
    const ask = async (node: string): Promise<void> => {
      awaited.add(node);
      const answer = await answerOf(fleet, node, { type: 'status', isBrief: true });
      awaited.delete(node);
      if (answer.status ?? answer.awaitsSettings) answers.set(node, answer);
    };
    const nodes = [...new Set([...(await fleet.nodes(true)), ...named])];
    await atMost(ANSWER_MS, Promise.all(nodes.filter((node) => !awaited.has(node)).map(ask)));
    return (this.last = new Map(answers));
  }
}
