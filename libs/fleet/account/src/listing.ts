import { randomUUID } from 'node:crypto';
import type { CircuitState } from '@belay/circuits';
import { lastSpanOf, listedOf } from '@belay/timeline';
import type { Failure, Finding, ListedCircuit, NodeEntry, Outage, PartitionAccount, PlacedPart } from '@belay/timeline';
import { perRevision } from './per-revision';

/** Names one listing of one replica's copy of a partition. */
export type Edition = [copy: string, number: number];

/** For a reader that follows the fleet. It gets only what has changed since the edition that it has. */
export interface ListingQuestion {
  type: 'listing';
  known?: Edition;
  withNodes?: boolean;
}

/** A `ListedCircuit` without its fields' names, which would be a third of a fleet's listing. */
export type PackedCircuit = [
  key: string,
  circuit: string,
  customer: string | null,
  description: string | null,
  state: CircuitState,
  reason: string,
  unproven: string | null,
  since: number,
  active: string,
  nodes: string,
  groups: string,
  terms: string,
];

export interface Listing {
  edition: Edition;
  /** It leaves nothing out for being known. */
  isWhole: boolean;
  /** How many circuits there are. A reader that then has more must ask for the whole. */
  count: number;
  circuits: PackedCircuit[];
  nodes?: NodeEntry[];
  /** The outages and failures that are not in the stream of history yet. */
  pieces?: (Outage | Failure)[];
}

function pack(listed: ListedCircuit): PackedCircuit {
  const { key, circuit, customer, description, state, reason, unproven, since, active, nodes, groups, terms } = listed;
  const lists = [active.join(), nodes.join(), groups.join()] as const;
  return [key, circuit, customer, description, state, reason, unproven, since, ...lists, terms];
}

/** Many circuits have the same nodes, and share those lists through `lists`. */
export function unpack(packed: PackedCircuit, lists: Map<string, string[]>): ListedCircuit {
  const [key, circuit, customer, description, state, reason, unproven, since, active, nodes, groups, terms] = packed;
  const listOf = (text: string): string[] =>
    lists.get(text) ?? (lists.set(text, text ? text.split(',') : []).get(text) as string[]);
  return {
    key,
    circuit,
    customer,
    description,
    state,
    reason,
    unproven,
    since,
    active: listOf(active),
    nodes: listOf(nodes),
    groups: listOf(groups),
    terms,
  };
}

/** Remembers in which edition each part of a partition's listing last changed. */
class Editions {
  readonly copy = randomUUID();
  latest = 0;
  /** What the last pass over the circuits found, and in which edition they last changed. */
  circuits = { revision: -1, number: 0, count: 0 };
  /** Negative for a circuit that is not listed. */
  readonly ofCircuit = new WeakMap<object, number>();
  private readonly ofList = new Map<string, { text: string; number: number }>();

  of(list: string, text: string): number {
    if (this.ofList.get(list)?.text !== text) this.ofList.set(list, { text, number: this.latest });
    return this.ofList.get(list)?.number ?? 0;
  }
}

const editionsOf = new WeakMap<PartitionAccount, Editions>();

const isPiece = (finding: Finding): finding is Outage | Failure => finding.type !== 'span';
const textOfNode = ({ node, address, since, end, silentSince }: NodeEntry): string =>
  `${node} ${address} ${Math.round(since)} ${end?.text} ${silentSince}`;
const textOfPiece = (piece: Outage | Failure): string =>
  `${piece.root.key} ${piece.root.text} ${piece.type === 'outage' ? `${piece.outcome} ${piece.lengthMs} ${piece.isRemoved}` : piece.guilty}`;

const outagesIn = perRevision(({ byCircuit }) => {
  const outages: Outage[] = [];
  for (const findings of byCircuit.values())
    for (const each of findings) if (each.type === 'outage') outages.push(each);
  return outages;
});

export const piecesIn = (account: PartitionAccount, unstored: readonly Finding[]): (Outage | Failure)[] => [
  ...unstored.filter(isPiece),
  ...account.failures,
  ...outagesIn(account),
];

function review(account: PartitionAccount, editions: Editions): void {
  const [{ revision }, { latest, ofCircuit }] = [account, editions];
  if (revision === editions.circuits.revision) return;
  let count = 0;
  for (const findings of account.byCircuit.values()) {
    if (!ofCircuit.has(findings)) ofCircuit.set(findings, lastSpanOf(findings) ? latest : -1);
    if (ofCircuit.get(findings) !== -1) count++;
  }
  editions.circuits = { revision, number: latest, count };
}

/** A reader asks twice a second, so while no circuit changes it looks at none. */
export function listingOf(account: PartitionAccount, question: ListingQuestion, unstored: readonly Finding[]): Listing {
  const editions = editionsOf.get(account) ?? new Editions();
  editionsOf.set(account, editions);
  const latest = ++editions.latest;
  review(account, editions);
  const { number, count } = editions.circuits;
  const known = question.known?.[0] === editions.copy ? question.known[1] : 0;
  const listing: Listing = { edition: [editions.copy, latest], isWhole: known === 0, count, circuits: [] };
  for (const [circuit, findings] of number > known ? account.byCircuit : [])
    if ((editions.ofCircuit.get(findings) ?? 0) > known)
      listing.circuits.push(pack(listedOf(findings, account.partsOf(circuit)) as ListedCircuit));
  const pieces = piecesIn(account, unstored);
  if (editions.of('pieces', pieces.map(textOfPiece).join()) > known) listing.pieces = pieces;
  const nodes = question.withNodes ? account.nodes : undefined;
  if (nodes && editions.of('nodes', nodes.map(textOfNode).join()) > known) listing.nodes = nodes;
  return listing;
}

/** One circuit's parts, and its findings that are not in the stream of history yet. */
export function circuitIn(
  account: PartitionAccount,
  key: string,
  unstored: readonly Finding[],
): { findings: Finding[]; parts: PlacedPart[] } {
  const isOwn = (finding: Finding | undefined): boolean => finding?.type !== 'failure' && finding?.heading.key === key;
  const own = [...account.byCircuit].filter(([, findings]) => isOwn(findings.at(-1)));
  return {
    findings: [...unstored.filter(isOwn), ...own.flatMap(([, findings]) => findings)],
    parts: own.flatMap(([circuit]) => account.partsOf(circuit)),
  };
}
