import type { CircuitState, Party } from '@belay/circuits';
import type { CircuitPart } from './facts';
import type { Outage, Span } from './findings';

/** What one node has of a circuit now. */
export interface PlacedPart extends Party {
  part: CircuitPart;
}

/** A circuit as it stands, with all that it is listed and found by. */
export interface ListedCircuit {
  key: string;
  circuit: string;
  customer: string | null;
  description: string | null;
  state: CircuitState;
  reason: string;
  unproven: string | null;
  since: number;
  active: readonly string[];
  nodes: readonly string[];
  /** Each redundancy group that elects for it: its id and its members, with spaces between. */
  groups: readonly string[];
  /** Its bundles, services, ports and addresses, with spaces between. */
  terms: string;
}

/** A node may know its peer by another name than that one has for itself. */
export const nameAmong = (parts: readonly PlacedPart[], { node, address }: Party): string =>
  parts.find((each) => each.address === address)?.node ?? node;

/** A circuit's last span, and since when it has been in that state. Nothing if it has been removed. */
export function lastSpanOf(findings: readonly (Span | Outage)[]): { last: Span; since: number } | undefined {
  const spans = findings.filter((each) => each.type === 'span');
  const last = spans.at(-1);
  if (!last?.isOpen || last.outOfService === 'removed') return undefined;
  return { last, since: (spans[spans.findLastIndex(({ state }) => state !== last.state) + 1] ?? last).from };
}

export function listedOf(
  findings: readonly (Span | Outage)[],
  parts: readonly PlacedPart[],
): ListedCircuit | undefined {
  const found = lastSpanOf(findings);
  if (!found) return undefined;
  const { heading, state, reason, active, unproven = null } = found.last;
  const { key, circuit, customer, description = null, nodes } = heading;
  const [groups, terms] = [new Set<string>(), new Set<string>()];
  for (const { node, address, part } of parts) {
    terms.add(address);
    for (const { name, ports } of [...part.elected, ...part.services]) {
      terms.add(name);
      for (const port of ports) terms.add(`${node}/${port}`);
    }
    for (const { link } of part.light?.ports ?? []) if (link !== undefined) terms.add(`${node}/${link}`);
    for (const { pseudowires } of part.services) for (const each of pseudowires) terms.add(each.address);
    for (const { group, members } of part.elected)
      groups.add(`${group} ${[node, ...members.map((each) => nameAmong(parts, each))].sort().join(' ')}`);
  }
  terms.delete(circuit);
  const since = Math.round(found.since);
  return {
    key,
    circuit,
    customer,
    description,
    state,
    reason,
    unproven,
    since,
    active,
    nodes,
    groups: [...groups],
    terms: [...terms].join(' '),
  };
}
