import { type Answer, answerOf, type Fleet } from '@belay/provisioning';
import { atMost } from './waiting';

export const ANSWER_MS = 3000;

/** What each node that answers says of its status. */
export type Statuses = ReadonlyMap<string, Answer>;

/** Asks the nodes for their status. One that hangs delays one poll, and is not waited for again until it has answered. */
export class NodePoll {
  /** The fleet as the last poll found it, so that a change does not wait again for a node that hangs. */
  readonly answering: Fleet = {
    nodes: async () => [...this.last.keys()],
    formerNodes: () => this.fleet.formerNodes(),
    ask: (node, ...rest) =>
      this.last.has(node) ? this.fleet.ask(node, ...rest) : Promise.reject(new Error(`${node} does not answer.`)),
  };
  private readonly hanging = new Set<string>();
  private last: Statuses = new Map();

  constructor(
    private readonly fleet: Fleet,
    private readonly answerMs = ANSWER_MS,
  ) {}

  /** `named` are asked too, since a node that waits for its settings does not announce itself. */
  async statuses(named: readonly string[]): Promise<Statuses> {
    const { fleet, hanging } = this;
    const answers = new Map<string, Answer>();
    const ask = async (node: string): Promise<void> => {
      const answer = await answerOf(fleet, node, { type: 'status', isBrief: true });
      if (!answer.isLost) hanging.delete(node);
      if (answer.status ?? answer.awaitsSettings) answers.set(node, answer);
      awaited.delete(node);
    };
    const nodes = [...new Set([...(await fleet.nodes(true)), ...named])];
    const awaited = new Set(nodes.filter((node) => !hanging.has(node)));
    const requests = nodes.map((node) => ({ isAwaited: awaited.has(node), request: ask(node) }));
    await atMost(this.answerMs, Promise.all(requests.flatMap(({ isAwaited, request }) => (isAwaited ? request : []))));
    for (const node of awaited) hanging.add(node);
    return (this.last = new Map(answers));
  }
}
