import type { NodeCircuit } from './circuit-keys';
import { type LightPassage, passagesOf } from './cross-connects';
import { type Fibre, fibresByName } from './fibres';
import { type Ingress, spansAt } from './lightpath-derivation';
import type { CrossConnectConfig } from './lmp-keys';
import type { NodeConfig } from './node-keys';

/** One node's part of a lightpath. */
export interface LightpathConfig {
  id: string;
  /** Absent for one that is made of hand-made cross-connects. */
  short?: NodeCircuit;
  /** Its cross-connects name no circuit, so it is called after the first end of its fibres. */
  isUnnamed?: true;
  customer?: string;
  description?: string;
  fibres: Fibre[];
  /** None at either end. */
  passages: LightPassage[];
  /** The span by which it arrives, if the configuration does not say at which data link. */
  unplaced?: Ingress;
}

/** Finds the data link that a span arrives at, from what verification has found. */
export type IngressFinder = (ingress: Ingress, circuit: string) => string | undefined;

function fromCircuit(node: NodeConfig, short: NodeCircuit, find?: IngressFinder): LightpathConfig {
  const { id, customer, description } = short;
  const { ingress, egress } = spansAt(node, short);
  const arrival = ingress && (ingress.fibre ?? fibresByName(node).get(find?.(ingress, id) ?? ''));
  const passages = arrival && egress ? passagesOf({ from: arrival.name, to: egress.name, bothWays: true }) : [];
  const fibres = [arrival ?? [], egress ?? []].flat();
  return { id, short, customer, description, fibres, passages, unplaced: arrival ? undefined : ingress };
}

/** Gathers the cross-connects that share a data link or a circuit. */
function joined(crossConnects: readonly CrossConnectConfig[]): CrossConnectConfig[][] {
  const groupAt = new Map<string, CrossConnectConfig[]>();
  const keysOf = ({ from, to, circuit }: CrossConnectConfig): string[] =>
    circuit === undefined ? [from, to] : [from, to, `circuit ${circuit}`];
  for (const one of crossConnects) {
    const known = new Set(keysOf(one).map((key) => groupAt.get(key) ?? []));
    const [group = [], ...smaller] = [...known].sort((a, b) => b.length - a.length);
    for (const member of [...smaller.flat(), one]) {
      group.push(member);
      for (const key of keysOf(member)) groupAt.set(key, group);
    }
  }
  return [...new Set(groupAt.values())];
}

/** The first of a data link's two ends, as `NODE/TE-LINK/DATA-LINK`. */
function firstEndOf(node: string, { name, neighbor, teLink, link }: Fibre): string {
  const [own, far] = [`${node}/${name}`, `${neighbor.name}/${teLink.remoteId}/${link.remoteId}`];
  return link.remoteId !== undefined && far < own ? far : own;
}

function fromCrossConnects(node: NodeConfig, group: CrossConnectConfig[]): LightpathConfig {
  const names = new Set(group.flatMap(({ from, to }) => [from, to]));
  const fibres = [...names].flatMap((name) => fibresByName(node).get(name) ?? []);
  const { circuit } = group.find((each) => each.circuit !== undefined) ?? {};
  return {
    id: circuit ?? (fibres.map((fibre) => firstEndOf(node.name, fibre)).sort()[0] as string),
    isUnnamed: circuit === undefined || undefined,
    customer: group.find(({ customer }) => customer !== undefined)?.customer,
    description: fibres.find(({ link }) => link.description !== undefined)?.link.description,
    fibres,
    passages: group.flatMap(passagesOf),
  };
}

/** A node's parts of lightpaths: those of its circuits, and those that its hand-made cross-connects make. */
export function lightpathsOf(node: NodeConfig, find?: IngressFinder): LightpathConfig[] {
  if (!node.lmp) return [];
  const sold = (node.circuits ?? []).flatMap((circuit) => (circuit.lightpath ? fromCircuit(node, circuit, find) : []));
  const taken = new Map(sold.flatMap(({ passages }) => passages));
  const handMade = node.lmp.crossConnects.filter(({ from, to }) => taken.get(to) !== from);
  return [...sold, ...joined(handMade).map((group) => fromCrossConnects(node, group))];
}
