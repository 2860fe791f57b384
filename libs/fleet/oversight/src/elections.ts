import type { Party } from '@belay/circuits';
import type { CircuitPart, Fact } from '@belay/timeline';
import { endsStates } from './oversight';

export type ElectedKind = 'bundle' | 'service';

/** What a node has of one circuit, as far as it concerns an election. */
interface Part {
  elected: { id: string; name: string; group: number; members: Party[] }[];
  hasPseudowires: boolean;
  /** Its pseudowires, where a service has several. */
  choices: { id: string; address: string }[];
}

interface Member {
  address: string;
  parts: Map<string, Part>;
  /** Its objects that forward, each with the time at which it began to. */
  active: Map<string, number>;
}

export type SavedElections = [node: string, address: string, parts: [string, Part][], active: [string, number][]][];

/** One member's place in an election. */
export interface Seat {
  node: string;
  address: string;
  /** What the node calls the object, its group and its fellow members. */
  name: string;
  group: number;
  members: Party[];
  forwardsSince?: number;
}

/** A bundle or an elected service, across its members. */
export interface Election {
  id: string;
  seats: Seat[];
  circuits: Set<string>;
  hasPseudowires: boolean;
}

const FORWARDING: Record<ElectedKind, [kind: string, state: string]> = {
  bundle: ['aggregator ', 'forwarding'],
  service: ['service ', 'active'],
};

/** Follows who forwards each bundle, or each service that PW-RED elects. */
export class Elections {
  private readonly members = new Map<string, Member>();
  private all: Map<string, Election> | undefined;
  private doubledOnes: Election[] | undefined;

  constructor(
    private readonly kind: ElectedKind,
    saved: SavedElections = [],
  ) {
    for (const [node, address, parts, active] of saved)
      this.members.set(node, { address, parts: new Map(parts), active: new Map(active) });
  }

  get byId(): ReadonlyMap<string, Election> {
    return (this.all ??= this.gather());
  }

  /** Those that several members forward, as far as their facts go. A member that has died is still among them. */
  get doubled(): Election[] {
    const isDoubled = ({ seats }: Election): boolean => seats.filter((seat) => seat.forwardsSince).length > 1;
    return (this.doubledOnes ??= [...this.byId.values()].filter(isDoubled));
  }

  save(): SavedElections {
    return Array.from(this.members, ([node, { address, parts, active }]) => [node, address, [...parts], [...active]]);
  }

  take(node: string, facts: readonly Fact[]): void {
    const member = this.members.get(node) ?? { address: '', parts: new Map(), active: new Map() };
    this.members.set(node, member);
    const [prefix, forwarding] = FORWARDING[this.kind];
    for (const fact of facts) {
      if (fact.type === 'addresses') member.address = fact.addresses[0] ?? '';
      else if (endsStates(fact)) member.active.clear();
      else if (fact.type !== 'change') continue;
      else if (fact.part) this.configure(member, fact.part, fact.state);
      else if (!fact.object.startsWith(prefix) && !fact.object.startsWith('pseudowire ')) continue;
      else if (fact.state === forwarding || fact.state === 'active') member.active.set(fact.object, fact.time);
      else member.active.delete(fact.object);
      this.all = this.doubledOnes = undefined;
    }
  }

  /** When a far end last began to use a pseudowire to the member for the election's circuits, and 0 if none uses one. */
  takenUpAt({ circuits }: Election, { address }: Seat): number {
    let latest = 0;
    for (const { parts, active } of this.members.values())
      for (const circuit of circuits)
        for (const each of parts.get(circuit)?.choices ?? [])
          if (each.address === address) latest = Math.max(latest, active.get(`pseudowire ${each.id}`) ?? 0);
    return latest;
  }

  private configure({ parts }: Member, { id, elected, services }: CircuitPart, state: string): void {
    const own = elected.filter(({ kind, isShared }) => kind === this.kind && !isShared);
    const choices = services.flatMap(({ pseudowires }) =>
      pseudowires.length > 1 ? pseudowires.map(({ id, address }) => ({ id, address })) : [],
    );
    if (state === 'removed' || state === 'moved' || own.length + choices.length === 0) return void parts.delete(id);
    parts.set(id, {
      elected: own.map(({ id, name, group, members }) => ({ id, name, group, members })),
      hasPseudowires: services.some(({ pseudowires }) => pseudowires.length > 0),
      choices,
    });
  }

  private gather(): Map<string, Election> {
    const [all, [prefix]] = [new Map<string, Election>(), FORWARDING[this.kind]];
    for (const [node, { address, parts, active }] of this.members) {
      for (const [circuit, { elected, hasPseudowires }] of parts) {
        for (const { id, name, group, members } of elected) {
          const election: Election = all.get(id) ?? { id, seats: [], circuits: new Set(), hasPseudowires };
          all.set(id, election);
          election.circuits.add(circuit);
          election.hasPseudowires ||= hasPseudowires;
          if (election.seats.at(-1)?.node !== node)
            election.seats.push({ node, address, name, group, members, forwardsSince: active.get(prefix + name) });
        }
      }
    }
    return all;
  }
}
