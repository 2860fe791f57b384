import { CLOCK, type Change, type Fact, type Fault, type LastRecord, type Message } from '../facts';
import type { Origin, Period, SessionFact, Stall } from '../facts';
import { OriginTable, type Packed, unpacked } from '../origin-table';
import { countUpTo, lastUpTo } from './sorted';

/** What a node has had to do with one address. */
export interface Contact {
  sessions: SessionFact[];
  sent: Message[];
  received: Message[];
}

export type SavedNode = Pick<
  NodeFacts,
  'name' | 'addresses' | 'head' | 'periods' | 'stalls' | 'faults' | 'coreCuts'
> & {
  /** Those of each object. */
  changes: Packed<Change>[][];
  origins: Origin[];
  contacts: [string, Contact][];
};

/** Of each list, so many of the settled facts stay: a later one may need them, however long the node has been quiet. */
const KEPT = { changes: 2, others: 16 };

/** A gateway that has stood still takes no longer to read what has waited for it. */
export const THAW_MS = 20;

/** A node's recent facts, and the last of each kind before those. Each list is in order of time. */
export class NodeFacts {
  addresses: string[] = [];
  head: LastRecord | undefined;
  periods: Period[] = [];
  stalls: Stall[] = [];
  /** Those whose root cause is still to be found. */
  faults: Fault[] = [];
  coreCuts: Fault[] = [];
  changes = new Map<string, Change[]>();
  contacts = new Map<string, Contact>();
  /** How many facts could be forgotten once they are settled. */
  surplus = 0;
  private readonly grown = new Set<Change[]>();

  constructor(readonly name: string) {}

  static restore({ changes, origins, contacts, ...lists }: SavedNode): NodeFacts {
    const node = Object.assign(new NodeFacts(lists.name), lists, { contacts: new Map(contacts) });
    for (const packed of changes) {
      const list = unpacked<Change>(packed, origins);
      node.changes.set((list[0] as Change).object, list);
      if (list.length > KEPT.changes) node.grown.add(list);
    }
    return node;
  }

  save(): SavedNode {
    const { name, addresses, head, periods, stalls, faults, coreCuts } = this;
    const table = new OriginTable();
    return {
      name,
      addresses,
      head,
      periods,
      stalls,
      faults,
      coreCuts,
      changes: Array.from(this.changes.values(), (list) => list.map(table.pack)),
      origins: table.origins,
      contacts: [...this.contacts],
    };
  }

  /** The time up to which its facts are here. */
  get end(): number {
    return Math.max(this.head?.time ?? -Infinity, this.head?.aliveAt ?? -Infinity);
  }

  add(fact: Fact): void {
    if (fact.type === 'change') {
      const list = this.changes.get(fact.object);
      if (!list) return void this.changes.set(fact.object, [fact]);
      if (list.push(fact) > KEPT.changes) this.grown.add(list);
    } else if (fact.type === 'message') this.contact(fact.address)[fact.isSent ? 'sent' : 'received'].push(fact);
    else if (fact.type === 'session') this.contact(fact.address).sessions.push(fact);
    // A node's new log begins with a boot that knows nothing of the run before.
    else if (fact.type === 'period')
      this.periods.push(fact.kind === 'boot' && !fact.after ? { ...fact, after: this.head } : fact);
    else if (fact.type === 'stall') this.stalls.push(fact);
    else if (fact.type === 'head') this.head = fact.last;
    else if (fact.type === 'addresses') this.addresses = [...new Set([...this.addresses, ...fact.addresses])];
    else {
      if (!fact.isReportedElsewhere) this.faults.push(fact);
      if (fact.isCoreLink) this.coreCuts.push(fact);
    }
    this.surplus++;
  }

  /** One of its lists of what it has had to do with another node. */
  about<List extends keyof Contact>(other: NodeFacts, list: List): Contact[List] {
    const lists = other.addresses
      .flatMap((address) => this.contacts.get(address) ?? [])
      .map((contact) => contact[list]);
    return lists.length === 1
      ? (lists[0] as Contact[List])
      : (lists.flat().sort((a, b) => a.time - b.time) as Contact[List]);
  }

  runAt(time: number): number {
    return (lastUpTo(this.periods, time) ?? this.periods[0])?.run ?? 0;
  }

  /** The stall through which a packet that was read at this time may have waited. */
  stallBefore(time: number): Stall | undefined {
    const stall = this.stalls[countUpTo(this.stalls, time - THAW_MS)];
    return stall && stall.from < time ? stall : undefined;
  }

  /** How far its wall clock was ahead of its steady one. */
  leadAt(time: number): number {
    return Number(lastUpTo(this.changes.get(CLOCK) ?? [], time)?.state ?? 0);
  }

  forgetBefore(time: number): void {
    this.surplus = 0;
    const trim = (list: { time: number }[], kept: number): void => {
      list.splice(0, Math.max(0, countUpTo(list, time) - kept));
      this.surplus += Math.max(0, list.length - kept);
    };
    for (const list of this.grown) {
      trim(list, KEPT.changes);
      if (list.length <= KEPT.changes) this.grown.delete(list);
    }
    for (const list of [this.periods, this.stalls, this.coreCuts]) trim(list, KEPT.others);
    for (const contact of this.contacts.values()) for (const list of Object.values(contact)) trim(list, KEPT.others);
  }

  private contact(address: string): Contact {
    let contact = this.contacts.get(address);
    if (!contact) this.contacts.set(address, (contact = { sessions: [], sent: [], received: [] }));
    return contact;
  }
}
