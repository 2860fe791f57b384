import type { FibrePart } from '@belay/timeline';

/** The words for each span and risk group, by a key that is the same from either end. A site has a key and no words. */
export type Risks = Map<string, string>;

export const endsOf = (node: string, { neighbor }: FibrePart): string => [node, neighbor].sort().join(' and ');

type Fibres = Iterable<[node: string, fibre: FibrePart]>;

/** A data link that a port rides on. `isFirst` is the one that the port is plugged into. */
export interface CarryingFibre extends Pick<FibrePart, 'name'> {
  port: string;
  node: string;
  isFirst: boolean;
}

/** For each fibre that carries ports: those, and all fibres that its cross-connects lead to, beginning with itself. */
function* pathsIn(fibres: Fibres): Generator<{ carries: string[]; path: [string, FibrePart][] }> {
  const [byLight, all] = [new Map<string, [string, FibrePart][]>(), [...fibres]];
  for (const entry of all)
    for (const light of entry[1].lights) if (!byLight.get(light)?.push(entry)) byLight.set(light, [entry]);
  for (const entry of all.filter(([, { carries }]) => carries.length > 0)) {
    const path = new Set([entry]);
    for (const [, { lights }] of path)
      for (const light of lights) for (const next of byLight.get(light) ?? []) path.add(next);
    yield { carries: entry[1].carries, path: [...path] };
  }
}

/** `ports` are written `NODE/INTERFACE`. */
export const fibresUnder = (ports: readonly string[], fibres: Fibres): CarryingFibre[] =>
  [...pathsIn(fibres)].flatMap(({ carries, path }) =>
    carries
      .filter((port) => ports.includes(port))
      .flatMap((port) => path.map(([node, { name }], index) => ({ port, node, name, isFirst: index === 0 }))),
  );

/** By `NODE/INTERFACE`: what a port rides on, from the fibres that carry it through all their cross-connects. */
export function risksOfPorts(fibres: Fibres): Map<string, Risks> {
  const ports = new Map<string, Risks>();
  for (const { carries, path } of pathsIn(fibres)) {
    const risks = new Map<string, string>();
    for (const [node, fibre] of path) {
      risks.set(fibre.span, `the span between ${endsOf(node, fibre)}`);
      for (const group of fibre.srlgs) risks.set(`srlg ${group}`, `the risk group ${group}`);
      for (const site of [node, fibre.neighbor]) risks.set(`site ${site}`, '');
    }
    for (const port of carries) ports.set(port, new Map([...(ports.get(port) ?? []), ...risks]));
  }
  return ports;
}
