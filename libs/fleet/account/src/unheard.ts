import { listOf } from '@belay/actors';
import type { ListedCircuit, NodeEntry } from '@belay/timeline';

/** By name. It may lack the nodes that run and are heard. */
export type KnownNodes = ReadonlyMap<string, Pick<NodeEntry, 'end' | 'silentSince'>>;

/** Since when no node that could tell of a change to the circuit has been heard, if none is. */
export function unheardSince({ nodes }: { nodes: readonly string[] }, known: KnownNodes): number | undefined {
  const running = nodes.filter((node) => !known.get(node)?.end);
  const times = running.flatMap((node) => known.get(node)?.silentSince ?? []);
  return times.length > 0 && times.length === running.length ? Math.max(...times) : undefined;
}

/** The nodes that `unheardSince` needs to know of: none, while all that run are heard. */
export function goneAmong(nodes: Iterable<NodeEntry>): NodeEntry[] {
  const gone = [...nodes].filter(({ silentSince, end }) => silentSince || end);
  return gone.some(({ end }) => !end) ? gone : [];
}

/** What no node that is heard can vouch for is not known, whatever it last was. */
export function asHeard(circuit: ListedCircuit, known: KnownNodes): ListedCircuit {
  const since = unheardSince(circuit, known);
  if (since === undefined) return circuit;
  const reason = `nothing is heard of ${listOf(circuit.nodes)}`;
  return { ...circuit, state: 'unknown', reason, since, active: [], unproven: null };
}
