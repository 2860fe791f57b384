import type { FibrePart } from '@belay/timeline';

/** The words for each span and risk group, by a key that is the same from either end. A site has a key and no words. */
export type Risks = Map<string, string>;

export const endsOf = (node: string, { neighbor }: FibrePart): string => [node, neighbor].sort().join(' and ');

/** By `NODE/INTERFACE`: what a port rides on, from the fibres that carry it through all their cross-connects. */
export function risksOfPorts(fibres: Iterable<[node: string, fibre: FibrePart]>): Map<string, Risks> {
  const [byLight, all] = [new Map<string, [string, FibrePart][]>(), [...fibres]];
  for (const entry of all)
    for (const light of entry[1].lights) if (!byLight.get(light)?.push(entry)) byLight.set(light, [entry]);
  const ports = new Map<string, Risks>();
  for (const entry of all.filter(([, { carries }]) => carries.length > 0)) {
    const [path, risks] = [new Set([entry]), new Map<string, string>()];
    for (const [node, fibre] of path) {
      for (const light of fibre.lights) for (const next of byLight.get(light) ?? []) path.add(next);
      risks.set(fibre.span, `the span between ${endsOf(node, fibre)}`);
      for (const group of fibre.srlgs) risks.set(`srlg ${group}`, `the risk group ${group}`);
      for (const site of [node, fibre.neighbor]) risks.set(`site ${site}`, '');
    }
    for (const port of entry[1].carries) ports.set(port, new Map([...(ports.get(port) ?? []), ...risks]));
  }
  return ports;
}
