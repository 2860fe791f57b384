import type { NodeConfig } from '@belay/config';

/** For each node, the others with which it shares a group. A member is known by its address, whatever it is called. */
export function fellowMembers(nodes: readonly NodeConfig[]): Map<string, Set<string>> {
  const byAddress = new Map<string, string[]>();
  for (const { name, address } of nodes) byAddress.set(address, [...(byAddress.get(address) ?? []), name]);
  const fellows = new Map(nodes.map(({ name }) => [name, new Set<string>()]));
  for (const { name, peers, groups } of nodes) {
    const members = new Set(groups.flatMap((group) => group.members));
    for (const peer of peers.filter((one) => members.has(one.name))) {
      for (const fellow of [peer.name, ...(byAddress.get(peer.address) ?? [])]) {
        if (fellow === name || !fellows.has(fellow)) continue;
        fellows.get(name)?.add(fellow);
        fellows.get(fellow)?.add(name);
      }
    }
  }
  return fellows;
}

/** Splits nodes, in their order, into waves that hold no two members of a group. The first wave is one node. */
export function wavesOf(nodes: readonly string[], fellows: ReadonlyMap<string, ReadonlySet<string>>): string[][] {
  const waves: string[][] = [];
  const waveOf = new Map<string, number>();
  for (const node of nodes) {
    const after = Array.from(fellows.get(node) ?? [], (fellow) => (waveOf.get(fellow) ?? 0) + 1);
    const wave = waveOf.size === 0 ? 0 : Math.max(1, ...after);
    waveOf.set(node, wave);
    (waves[wave] ??= []).push(node);
  }
  return waves;
}

/** For each node, those of the others that are its LMP neighbours. */
export function opticalNeighbors(nodes: readonly NodeConfig[]): Map<string, string[]> {
  const byNodeId = new Map(nodes.map(({ routerId, name }) => [routerId, name]));
  return new Map(
    nodes.map(({ name, lmp }) => [name, lmp?.neighbors.flatMap(({ nodeId }) => byNodeId.get(nodeId) ?? []) ?? []]),
  );
}
