import { type Circuit, type End, interfaceOfPort, nodeOfPort, nodesOfEnd } from './circuit';
import { pwIdOf } from './identifiers';

export interface LocalEnd<Kind extends End> {
  end: Kind;
  /** This node's interfaces. */
  interfaces: string[];
  /** All nodes of the end, the preferred one first. */
  nodes: string[];
  isBundle: boolean;
}

/** One of Belay's nodes by its name, or another vendor's PE by its address. */
export interface FarPe {
  name: string;
  isForeign: boolean;
  pwId: number;
}

/** What a circuit asks of one node. */
export interface Layout<Kind extends End> {
  ends: LocalEnd<Kind>[];
  /** Absent for a circuit of one end, which is a bundle alone. */
  type?: 'vpws' | 'vpls';
  /** A pseudowire leads to each. */
  farPes: FarPe[];
}

/** Two ends on the same nodes may forward on one node or on two, and only a VPLS joins them either way. */
function typeOf({ ends }: Circuit): Layout<End>['type'] {
  if (ends.length === 1) return undefined;
  const nodes = ends.flatMap(nodesOfEnd);
  return ends.length === 2 && (new Set(nodes).size === nodes.length || nodes.length === 2) ? 'vpws' : 'vpls';
}

export function layoutOf<Kind extends End>(circuit: Circuit<Kind>, node: string): Layout<Kind> {
  const ends = circuit.ends.flatMap((end): LocalEnd<Kind>[] => {
    const { ports = [] } = end;
    const interfaces = ports.filter((port) => nodeOfPort(port) === node).map(interfaceOfPort);
    const isBundle = ports.length > 1 || circuit.ends.length === 1;
    return interfaces.length > 0 ? [{ end, interfaces, nodes: nodesOfEnd(end), isBundle }] : [];
  });
  const pwId = circuit.pwId ?? pwIdOf(circuit.id);
  const farPes = new Map<string, FarPe>();
  for (const end of circuit.ends) {
    if (ends.every((own) => own.end === end)) continue;
    for (const name of nodesOfEnd(end)) if (name !== node) farPes.set(name, { name, isForeign: false, pwId });
    for (const name of end.addresses ?? []) farPes.set(name, { name, isForeign: true, pwId: end.pwId ?? pwId });
  }
  return { ends, type: typeOf(circuit), farPes: [...farPes.values()] };
}
