import { partsOfSpan } from '@belay/circuits';
import { CircuitFault } from './circuit-derivation';
import type { NodeCircuit } from './circuit-keys';
import type { Claim } from './claims';
import { type Fibre, fibresByName, opticalMismatch, opticsOf } from './fibres';
import type { NeighborConfig } from './lmp-keys';
import type { NodeConfig } from './node-keys';

/** The span by which a lightpath arrives. It has no `fibre` while only verification can tell where that span ends. */
export interface Ingress {
  teLink: string;
  remoteId: string;
  neighbor: NeighborConfig;
  fibre?: Fibre;
}

/** What a lightpath takes on one node: the first has no way in, and the last no way out. */
export interface LightpathSpans {
  ingress?: Ingress;
  egress?: Fibre;
}

/** The neighbour that is a node of the fleet: the one with its address for a Node_Id, or else with its name. */
export function neighborFor({ lmp }: NodeConfig, node: string, address?: string): NeighborConfig | undefined {
  return lmp?.neighbors.find(({ nodeId }) => nodeId === address) ?? lmp?.neighbors.find(({ name }) => name === node);
}

function ingressOf(node: NodeConfig, { addresses }: NodeCircuit, span: string): Ingress {
  const { node: previous, teLink: theirs, dataLink: remoteId } = partsOfSpan(span);
  const neighbor = neighborFor(node, previous, addresses[previous]);
  const teLink = neighbor?.teLinks.find((each) => String(each.remoteId) === theirs);
  if (!neighbor || !teLink)
    throw new CircuitFault(`goes on from ${span} at ${node.name}, where no TE link leads to ${previous}/${theirs}.`);
  const link = teLink.dataLinks.find((each) => String(each.remoteId) === remoteId);
  if (!link && teLink.dataLinks.every((each) => each.remoteId !== undefined))
    throw new CircuitFault(
      `arrives by ${span}, and no data link of ${node.name}/${teLink.id} has remote-id ${remoteId}.`,
    );
  return {
    teLink: String(teLink.id),
    remoteId,
    neighbor,
    fibre: link && fibresByName(node).get(`${teLink.id}/${link.id}`),
  };
}

/** Which of the lightpath's spans starts at the node. For its last node, that is one past the end. */
function placeOf(node: NodeConfig, spans: readonly string[]): number {
  const index = spans.findIndex((span) => partsOfSpan(span).node === node.name);
  return index < 0 ? spans.length : index;
}

/** Throws a CircuitFault. */
export function spansAt(node: NodeConfig, circuit: NodeCircuit): LightpathSpans {
  const { lightpath: spans = [], convertsAt = [], addresses } = circuit;
  const index = placeOf(node, spans);
  const [before, own, after] = [spans[index - 1], spans[index], spans[index + 1]];
  const ingress = before === undefined ? undefined : ingressOf(node, circuit, before);
  if (own === undefined) return { ingress };
  const egress = fibresByName(node).get(own.slice(node.name.length + 1));
  if (!egress) throw new CircuitFault(`names ${own}, which is no data link of ${node.name}.`);
  const leadsTo = (name: string): boolean => neighborFor(node, name, addresses[name]) === egress.neighbor;
  if (after !== undefined && !leadsTo(partsOfSpan(after).node))
    throw new CircuitFault(`goes from ${own}, which leads to ${egress.neighbor.name}, on to ${after}.`);
  if (after === undefined && spans.slice(0, -1).some((span) => leadsTo(partsOfSpan(span).node)))
    throw new CircuitFault(
      `ends with ${own}, which leads back to ${egress.neighbor.name}. Name each span once, at the node where it starts.`,
    );
  const mismatch = ingress?.fibre && !convertsAt.includes(node.name) && opticalMismatch(ingress.fibre, egress);
  if (mismatch)
    throw new CircuitFault(
      `cannot pass ${node.name}, where ${mismatch}. If a transponder lies there, add converts-at: ${node.name}.`,
    );
  return { ingress, egress };
}

const clashOver =
  (node: string, link: string) =>
  (holder: string): string =>
    `needs data link ${node}/${link}, which ${holder} has.`;

/** A lightpath may take over a hand-made cross-connect between the same two data links. */
export const crossConnectClaims = (node: string, links: readonly string[]): Claim[] =>
  links.map((link) => ({
    key: `cross-connected ${link}`,
    terms: String(links.toSorted()),
    clash: clashOver(node, link),
  }));

export function lightpathClaims(node: string, { ingress, egress }: LightpathSpans): Claim[] {
  const links = [ingress?.fibre ?? [], egress ?? []].flat().map(({ name }) => name);
  const sole = ingress && !ingress.fibre ? [...links, `${ingress.teLink}, to ${ingress.remoteId}`] : links;
  return [
    ...sole.map((link) => ({ key: `data link ${link}`, clash: clashOver(node, link) })),
    ...crossConnectClaims(node, links),
  ];
}

/** What all nodes of a stretch between two transponders must say alike, by subject. */
export function lightpathTerms(
  node: NodeConfig,
  circuit: NodeCircuit,
  { ingress, egress }: LightpathSpans,
): Record<string, string> {
  const { lightpath: spans = [], convertsAt = [] } = circuit;
  const nodes = spans.map((span) => partsOfSpan(span).node);
  const index = placeOf(node, spans);
  const terms = [ingress?.fibre, egress].flatMap((fibre, side) => {
    const start = nodes.slice(0, index + side).findLast((name) => convertsAt.includes(name)) ?? nodes[0];
    return Object.entries(fibre ? opticsOf(fibre.link) : {}).flatMap(([key, value]) =>
      value === undefined ? [] : [[`the ${key} from ${start} on`, value]],
    );
  });
  return Object.fromEntries(terms) as Record<string, string>;
}
