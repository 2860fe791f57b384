import type { Party } from '@belay/circuits';
import type { Fact } from '../facts';
import { ClockTies } from './clock-ties';
import { NodeFacts } from './node-facts';

/** The facts of all nodes, and how their clocks compare. */
export class FleetFacts {
  readonly nodes = new Map<string, NodeFacts>();
  private readonly owners = new Map<string, NodeFacts>();
  /** By address: the nodes that have had to do with it. */
  private readonly contacts = new Map<string, Set<NodeFacts>>();
  private ties = new Map<NodeFacts, Map<NodeFacts, ClockTies>>();

  add(name: string, facts: readonly Fact[]): NodeFacts {
    const node = this.nodes.get(name) ?? new NodeFacts(name);
    const known = node.contacts.size;
    for (const fact of facts) node.add(fact);
    this.enter(node, node.contacts.size !== known);
    return node;
  }

  enter(node: NodeFacts, hasNewContacts = true): void {
    this.nodes.set(node.name, node);
    for (const address of node.addresses) this.owners.set(address, node);
    for (const address of hasNewContacts ? node.contacts.keys() : [])
      this.contacts.set(address, (this.contacts.get(address) ?? new Set()).add(node));
  }

  /** Call it whenever facts have come or gone. */
  forgetTies(): void {
    this.ties = new Map();
  }

  at({ address }: Pick<Party, 'address'>): NodeFacts | undefined {
    return this.owners.get(address);
  }

  /** The nodes that one has had to do with. */
  contactsOf({ contacts }: NodeFacts): NodeFacts[] {
    return [...contacts.keys()].flatMap((address) => this.owners.get(address) ?? []);
  }

  /** The nodes that have had to do with one. */
  witnessesOf({ addresses }: NodeFacts): NodeFacts[] {
    return [...new Set(addresses.flatMap((address) => [...(this.contacts.get(address) ?? [])]))];
  }

  tiesOf(a: NodeFacts, b: NodeFacts): ClockTies {
    const [one, other] = a.name < b.name ? [a, b] : [b, a];
    let byOther = this.ties.get(one);
    if (!byOther) this.ties.set(one, (byOther = new Map()));
    let ties = byOther.get(other);
    if (!ties) byOther.set(other, (ties = new ClockTies(one, other)));
    return ties;
  }

  /** A time of one node, on the steady clock of a run of another. Without messages to go by, wall clocks are believed. */
  convert(node: NodeFacts, time: number, to: NodeFacts, run: number): number {
    const ties = this.tiesOf(node, to);
    const own = node.runAt(time);
    const offset = ties.between(node, own, time, run) ?? ties.nearest(node, own, time, run);
    return time + (offset?.ms ?? node.leadAt(time) - to.leadAt(time));
  }

  /** The same, for the run of the other node that had begun by then. */
  locate(node: NodeFacts, time: number, to: NodeFacts): number {
    let [located, tried] = [time, NaN];
    for (let index = to.periods.length - 1; index >= 0; index--) {
      const { run } = to.periods[index] as { run: number };
      if (run === tried) continue;
      located = this.convert(node, time, to, (tried = run));
      if (located >= run) break;
    }
    return located;
  }
}
