import { setTimeout as sleep } from 'node:timers/promises';
import { type Owner, partsOfSpan } from '@belay/circuits';
import type { Holdings, OpenChange, WaitingChange } from '@belay/control';
import { answerOf, type Fleet } from './fleet';

/** How long a node may take to answer: one that the change needs, and one that is asked only in case it has a circuit. */
const ANSWER_MS = { needed: 10_000, other: 1000 };
/** A question has a limit of size, so for more circuits than this a node is asked about all. */
const MAX_IDS_ASKED = 200;

/** One node's copy of a circuit. */
export interface Copy {
  node: string;
  owner: Owner;
  settings: unknown;
  addresses: Record<string, string>;
}

const addTo = <Value>(map: Map<string, Value[]>, key: string, value: Value): unknown =>
  map.get(key)?.push(value) ?? map.set(key, [value]);

/** What the nodes hold of some circuits, or of all. The nodes are the only store. */
export class Survey {
  readonly holdings = new Map<string, Holdings>();
  /** Nodes that answered, and cannot take circuits. */
  readonly refusals = new Map<string, string>();
  readonly copies = new Map<string, Copy[]>();
  readonly waiting = new Map<string, (WaitingChange & { node: string })[]>();
  readonly open = new Map<string, OpenChange>();
  isBusy = false;
  private readonly asked = new Set<string>();
  private readonly ids: Set<string> | undefined;

  constructor(
    private readonly fleet: Fleet,
    ids?: readonly string[],
  ) {
    this.ids = ids && new Set(ids);
  }

  /** Asks the `needed` nodes, all others that answer, and any that the circuits which turn up have. */
  async cover(needed: Iterable<string>, thorough: boolean): Promise<this> {
    const others = async (): Promise<void> =>
      this.ask(await this.fleet.nodes(thorough), thorough ? ANSWER_MS.needed : ANSWER_MS.other);
    await Promise.all([this.ask(needed), others()]);
    const named = [...this.copies.values()].flat().flatMap(({ addresses }) => Object.keys(addresses));
    await this.ask([...named, ...[...this.waiting.values()].flat().flatMap(({ keepers }) => keepers)]);
    return this;
  }

  async ask(nodes: Iterable<string>, timeoutMs = ANSWER_MS.needed): Promise<void> {
    const ids = this.ids && this.ids.size <= MAX_IDS_ASKED ? [...this.ids] : undefined;
    const ended = new AbortController();
    const timeout = sleep(timeoutMs, undefined, ended).catch(() => undefined);
    const fresh = [...new Set(nodes)].filter((node) => !this.asked.has(node) && this.asked.add(node));
    await Promise.all(
      fresh.map(async (node) => {
        const answer = await Promise.race([answerOf(this.fleet, node, { type: 'circuits', ids }), timeout]);
        if (answer?.holdings) this.take(node, answer.holdings);
        else if (answer?.invalid)
          this.refusals.set(node, `${node} runs a release that has no circuits. Upgrade it first.`);
        else if (answer?.busy) this.isBusy = true;
        else if (!answer && timeoutMs < ANSWER_MS.needed) this.asked.delete(node);
      }),
    );
    ended.abort();
  }

  /** A node's own word for its address, or else a peer's. */
  addressOf(node: string): string | undefined {
    return (
      this.holdings.get(node)?.addresses[node] ??
      [...this.holdings.values()].find(({ addresses }) => Object.hasOwn(addresses, node))?.addresses[node]
    );
  }

  /**
   * The node at which a lightpath's last span ends, by its own name if it answers, and else by its neighbour's name
   * for it. Undefined if the node at the span's start has not said.
   */
  endOf(lightpath: readonly string[] = []): string | undefined {
    const { node, teLink } = partsOfSpan(lightpath.at(-1) ?? '');
    const neighbor = this.holdings.get(node)?.lmp?.neighbors.find(({ teLinks }) => teLinks.includes(teLink));
    return (
      neighbor && ([...this.holdings].find(([, { lmp }]) => lmp?.nodeId === neighbor.nodeId)?.[0] ?? neighbor.name)
    );
  }

  /** The nodes that have the circuit, or should by the copies of the others. */
  holdersOf(id: string): string[] {
    return [...new Set(this.copies.get(id)?.flatMap(({ addresses }) => Object.keys(addresses)))];
  }

  private take(node: string, holdings: Holdings): void {
    const isWanted = ({ id }: { id: string }): boolean => this.ids?.has(id) ?? true;
    this.holdings.set(node, holdings);
    for (const { id, ...copy } of holdings.circuits.filter(isWanted)) addTo(this.copies, id, { node, ...copy });
    for (const waiting of holdings.waiting.filter(isWanted)) addTo(this.waiting, waiting.id, { node, ...waiting });
    for (const change of holdings.prepared) {
      const known = this.open.get(change.id);
      const circuits = [...(known?.circuits ?? []), ...change.circuits.filter((id) => isWanted({ id }))];
      this.open.set(change.id, { ...change, circuits, isOverdue: change.isOverdue || known?.isOverdue === true });
    }
  }
}
