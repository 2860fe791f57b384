import { YIELD_LEASE_MS, type YieldWord } from '@belay/redundancy';
import type { Election, Elections, Seat } from './elections';
import type { Testimony } from './testimony';

/**
 * Where a far end has pseudowires to both members, it is the better witness, and it takes a second. If no far end's
 * facts say which member it uses, the probes in the pseudowires get the time to show a member that is cut off.
 */
const WAIT_MS = { forFarEnd: 1200, forProbes: 4000 };

interface Ruling {
  winner: string;
  losers: Set<string>;
  provenAt: number;
}

export interface Order {
  node: string;
  boot: number;
  word: YieldWord;
}

/** The elections that one set of members may forward twice, and what has been ruled on them. */
export class Dispute {
  /** By the election's id: since when its members' facts have shown two forwarders. */
  readonly doubledSince = new Map<string, number>();
  private readonly rulings = new Map<string, Ruling>();
  /** By node and word: the last one that the node has taken. */
  private readonly held = new Map<string, Order>();
  /** Those that still hear their peer, and so do not yield to it. */
  private readonly refusers = new Set<string>();

  /** `name` tells this dispute's words from those of another partition's. */
  constructor(
    private readonly name: string,
    readonly nodes: readonly string[],
    private readonly elections: Elections,
  ) {}

  get isOver(): boolean {
    return this.doubledSince.size + this.rulings.size === 0;
  }

  /** The words that the members' answers justify. `isProven` says that two of them do forward something, or would. */
  rule(answers: ReadonlyMap<string, Testimony>, now: number): { orders: Order[]; isProven: boolean } {
    const forwarding = new Map(Array.from(answers, ([node, answer]) => [node, new Set(answer.forwarding)]));
    const orders = new Map<string, Order>();
    const order = (node: string, { id, group, to }: Pick<YieldWord, 'id' | 'group' | 'to'>): string[] | undefined => {
      const [answer, key] = [answers.get(node), `${node} ${id}`];
      if (answer && !orders.has(key)) {
        const word = { type: 'yield' as const, id, group, to, until: answer.at + YIELD_LEASE_MS, objects: [] };
        orders.set(key, { node, boot: answer.boot, word });
      }
      return orders.get(key)?.word.objects;
    };
    let isProven = false;
    for (const id of new Set([...this.doubledSince.keys(), ...this.rulings.keys()])) {
      const election = this.elections.byId.get(id);
      const forwarders = election?.seats.filter(({ node, name }) => forwarding.get(node)?.has(name)) ?? [];
      const ruling = election && this.review(election, forwarders, answers, now);
      if (!election) this.rulings.delete(id);
      isProven ||= forwarders.length > 1 || ruling !== undefined;
      const winner = forwarders.find(({ node }) => node === ruling?.winner);
      for (const { node, name, group, members } of election?.seats ?? []) {
        const to = ruling?.losers.has(node) && members.find(({ address }) => address === winner?.address)?.node;
        if (to) order(node, { id: `${this.name} ${group} ${to}`, group, to })?.push(name);
      }
    }
    // A word with no objects lets the node take over at once. For a winner that did not answer, the lease runs out.
    if (answers.size === this.nodes.length) for (const { node, word } of this.held.values()) order(node, word);
    return { orders: [...orders.values()], isProven };
  }

  /** A renewal names no objects, which keeps the node's log small. */
  shortened(order: Order): Order {
    const { node, word } = order;
    const isSame = String(this.held.get(`${node} ${word.id}`)?.word.objects) === String(word.objects);
    return isSame ? { ...order, word: { ...word, objects: undefined } } : order;
  }

  /** `isHeld` is undefined if the node did not answer. */
  answered(order: Order, isHeld: boolean | undefined): void {
    const { node, word } = order;
    const wasRenewal = !this.shortened(order).word.objects;
    if (isHeld) return void this.held.set(`${node} ${word.id}`, order);
    this.held.delete(`${node} ${word.id}`);
    if (isHeld === undefined || wasRenewal || word.objects?.length === 0) return;
    if (this.refusers.add(node).size === this.nodes.length) this.refusers.clear();
    for (const [id, { losers }] of this.rulings) if (losers.delete(node) && losers.size === 0) this.rulings.delete(id);
  }

  private review(
    election: Election,
    forwarders: Seat[],
    answers: ReadonlyMap<string, Testimony>,
    now: number,
  ): Ruling | undefined {
    let ruling = this.rulings.get(election.id);
    const isProven = forwarders.some(({ node }) => node === ruling?.winner);
    if (ruling && !isProven && (answers.has(ruling.winner) || now - ruling.provenAt > YIELD_LEASE_MS)) {
      this.rulings.delete(election.id);
      ruling = undefined;
    }
    const winner = !ruling && forwarders.length > 1 && this.choose(election, forwarders, now);
    if (winner) this.rulings.set(election.id, (ruling = { winner, losers: new Set(), provenAt: now }));
    if (!ruling || !(isProven || winner)) return ruling;
    ruling.provenAt = now;
    for (const { node } of forwarders) if (node !== ruling.winner) ruling.losers.add(node);
    return ruling;
  }

  /** The member that a far end took up last, which shows that it reaches the core. Or else the one that had it first. */
  private choose(election: Election, forwarders: Seat[], now: number): string | undefined {
    const uses = new Map(forwarders.map((seat) => [seat, this.elections.takenUpAt(election, seat)]));
    const waitMs = !election.hasPseudowires
      ? 0
      : new Set(uses.values()).size > 1
        ? WAIT_MS.forFarEnd
        : WAIT_MS.forProbes;
    if (now - (this.doubledSince.get(election.id) ?? now) < waitMs) return undefined;
    return forwarders.toSorted(
      (a, b) =>
        (uses.get(b) ?? 0) - (uses.get(a) ?? 0) ||
        Number(this.refusers.has(b.node)) - Number(this.refusers.has(a.node)) ||
        (a.forwardsSince ?? Infinity) - (b.forwardsSince ?? Infinity) ||
        (a.node < b.node ? -1 : 1),
    )[0]?.node;
  }
}
