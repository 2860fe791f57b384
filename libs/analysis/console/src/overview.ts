import { goneAmong, inNameOrder, type NodeRow, nodeRowOf, sumOf, type Tally } from '@belay/account';
import { type NodeConfig } from '@belay/config';
import { addTo, NotFoundError } from '@belay/forensics';
import type { Incident, ListedCircuit, NodeEntry } from '@belay/timeline';
import { type FoundCircuit, removedCircuit } from './circuit/removed-circuit';
import { FIRST_PAGE, type Share, ShareView } from './shares';

export interface Group {
  /** As in `ListedCircuit.groups`. */
  key: string;
  id: string;
  members: string[];
}

export interface Account {
  circuits: readonly Share[];
  /** It stands for the circuits until they have been read. */
  tally?: Tally<ListedCircuit>;
  nodes: Map<string, NodeEntry>;
  /** The earliest first. */
  incidents: readonly Incident[];
  /** Nodes that the account has nothing of. */
  others?: readonly NodeRow[];
}

/** How a fleet stands. It never changes, so what is worked out from it can be kept for as long as it is. */
export class Overview {
  readonly nodes = new Map<string, NodeRow>();
  readonly incidents: readonly Incident[];
  private readonly shares: ShareView[];
  private readonly hasCircuits: boolean;
  private all: readonly ListedCircuit[] | undefined;
  private tallied: Tally<ListedCircuit> | undefined;
  private byMember: Map<string, Group[]> | undefined;
  private byAddress: Map<string | null, string> | undefined;

  constructor(account: Account = { circuits: [], nodes: new Map(), incidents: [] }) {
    this.shares = ShareView.allOf(account.circuits, goneAmong(account.nodes.values()));
    this.tallied = account.tally;
    this.hasCircuits = !account.tally;
    this.incidents = account.incidents;
    for (const row of [...(account.others ?? []), ...Array.from(account.nodes.values(), nodeRowOf)])
      this.nodes.set(row.node, row);
  }

  get circuits(): readonly ListedCircuit[] {
    return (this.all ??= ([] as ListedCircuit[]).concat(...this.shares.map(({ circuits }) => circuits)));
  }

  /** The front page. It takes a look only at the shares that have changed. */
  get tally(): Tally<ListedCircuit> {
    const tallies = (): Tally<ListedCircuit>[] => this.shares.map(({ tally }) => tally);
    return (this.tallied ??= sumOf(tallies(), FIRST_PAGE));
  }

  /** By its key, or else by its name, as in a link that was typed. */
  circuit(key: string): FoundCircuit {
    const found =
      this.circuits.find((each) => each.key === key) ??
      this.circuits.find((each) => each.circuit === key) ??
      (this.hasCircuits ? removedCircuit(this.incidents, key) : undefined);
    if (!found) throw new NotFoundError(`There is no circuit ${key}.`);
    return found;
  }

  runs(node: string): boolean {
    return this.nodes.get(node)?.state === 'running';
  }

  /** Why a node does not run, as a sentence. */
  fateOf(node: string): string | undefined {
    const { state, reason = '' } = this.nodes.get(node) ?? {};
    if (!state || state === 'running') return undefined;
    return reason.startsWith(`${node} `) ? `${reason}.` : `${node} is ${state}: ${reason}.`;
  }

  groupsOf(node: string): Group[] {
    if (!this.byMember) {
      this.byMember = new Map();
      for (const key of new Set(this.shares.flatMap(({ groups }) => groups))) {
        const [id = '', ...members] = key.split(' ');
        const group = { key, id, members: members.sort(inNameOrder) };
        for (const member of members) addTo(this.byMember, member, group);
      }
    }
    return this.byMember.get(node) ?? [];
  }

  /** The node first, and the other members of its groups, as far as they are of the fleet. */
  withMembers(node: string): string[] {
    const all = new Set([node, ...this.groupsOf(node).flatMap(({ members }) => members)]);
    return [...all].filter((each) => this.nodes.has(each));
  }

  /** A node may know its peer or neighbour by another name than that one has for itself. */
  nodeCalled(name: string, config: NodeConfig | undefined): string {
    const address =
      config?.peers.find((peer) => peer.name === name)?.address ??
      config?.lmp?.neighbors.find((neighbor) => neighbor.name === name)?.nodeId;
    return this.nodeAt(address ?? '') ?? name;
  }

  nodeAt(address: string): string | undefined {
    this.byAddress ??= new Map(Array.from(this.nodes.values(), (row) => [row.address, row.node]));
    return this.byAddress.get(address);
  }
}
