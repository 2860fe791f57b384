import type { ControlReply, ControlRequest } from '@belay/control';
import { farNameOf, type NodeLmpRow, type PlacedLink, placedLinks } from '@belay/lmp';
import { askOther, type Target } from './target';

/** An interface that rides on the data link `link`, as `NODE/TE-LINK/DATA-LINK`. */
export interface CarriedInterface {
  node: string;
  interface: string;
  link: string;
}

export async function linksOn(ask: (request: ControlRequest) => Promise<ControlReply>): Promise<PlacedLink[]> {
  const { rows = [] } = await ask({ type: 'show', view: 'lmp' });
  return placedLinks(rows as unknown as NodeLmpRow[]);
}

/** What rides on some data links of one node. A `carries` may stand on any span of their light, so that is followed. */
export async function carriedBy(
  links: readonly PlacedLink[],
  target: Target,
): Promise<{ interfaces: CarriedInterface[]; lightpaths: string[] }> {
  const known = new Map<string, Promise<PlacedLink[]>>();
  const linksAt = (node: string): Promise<PlacedLink[]> => {
    // A neighbour may be another vendor's.
    if (!known.has(node))
      known.set(
        node,
        linksOn((request) => askOther(target, node, request)).catch(() => []),
      );
    return known.get(node) as Promise<PlacedLink[]>;
  };
  const interfaces: CarriedInterface[] = [];
  for (const start of links) {
    const link = `${start.node}/${start.name}`;
    const path = new Map([[link, start]]);
    for (const each of path.values()) {
      const far = (await linksAt(each.neighbor)).filter(({ name }) => name === farNameOf(each));
      const joined = (await linksAt(each.node)).filter(
        (other) => other.name === each.link.crossConnectedFrom || other.link.crossConnectedFrom === each.name,
      );
      for (const next of [...far, ...joined]) path.set(`${next.node}/${next.name}`, next);
    }
    const ports = [...path.values()].flatMap(({ node, link: { carries = [] } }) =>
      carries.map((port) => (port.includes('/') ? port : `${node}/${port}`)),
    );
    for (const port of new Set(ports))
      interfaces.push({ node: port.slice(0, port.indexOf('/')), interface: port.slice(port.indexOf('/') + 1), link });
  }
  return { interfaces, lightpaths: [...new Set(links.flatMap(({ link }) => link.circuit ?? []))] };
}
