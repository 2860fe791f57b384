import { groupBy } from '@belay/actors';
import { linksDescribed, type NamedLinks } from './link-names';
import type { DataLinkRow, LmpRow, TeLinkRow } from './view';

export type NodeLmpRow = LmpRow & { node: string };

/** A data link's row in its place. */
export interface PlacedLink {
  node: string;
  neighbor: string;
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  teLink: TeLinkRow;
  link: DataLinkRow;
}

export const placedLinks = (rows: readonly NodeLmpRow[]): PlacedLink[] =>
  rows.flatMap(({ node, neighbor, teLinks }) =>
    teLinks.flatMap((teLink) =>
      teLink.dataLinks.map((link) => ({ node, neighbor, name: `${teLink.id}/${link.id}`, teLink, link })),
    ),
  );

/** The neighbour's name for a data link. */
export const farNameOf = ({ teLink, link }: PlacedLink): string => `${teLink.remoteId}/${link.remoteId}`;

/** What a name may mean among rows of `show lmp`, as a node takes it in a command. It may begin with `NODE/`. */
export function linksNamed(links: readonly PlacedLink[], typed: string): NamedLinks<PlacedLink>[] {
  const by = (nameOf: (link: PlacedLink) => unknown): PlacedLink[] =>
    links.filter(
      (each) => nameOf(each) !== undefined && [`${nameOf(each)}`, `${each.node}/${nameOf(each)}`].includes(typed),
    );
  const named = [by(({ name }) => name), by(({ link }) => link.interface), by(({ teLink }) => teLink.id)].find(
    ({ length }) => length > 0,
  );
  if (named) return [{ label: typed, links: named }];
  const teLinks = Array.from(
    groupBy(links, ({ teLink }) => teLink),
    ([{ description }, own]) => ({ description, links: own }),
  );
  return linksDescribed(typed, teLinks, ({ link }) => link.description);
}

/** A wavelength that is free on every span from one node to another. */
export interface FreeWavelength {
  /** Null for data links that name none. */
  wavelength: number | null;
  /** The fewest spans, as a circuit's `lightpath` names them. */
  lightpath: string[];
  /** Whether each of those has been proven. */
  proven: boolean;
}

/** A link that names no wavelength passes any. Only a link that both its ends have in service counts. */
export function freeWavelengths(rows: readonly NodeLmpRow[], from: string, to: string): FreeWavelength[] {
  const all = placedLinks(rows);
  const ends = new Map(all.map((each) => [`${each.node}/${each.name}`, each.link]));
  // Its state does not say that it is free while it is being tested, or has failed.
  const isFree = ({ state, allocated, circuit, maintenance }: DataLinkRow): boolean =>
    state !== 'Down' && state !== 'Up/Alloc' && !allocated && circuit === undefined && maintenance === undefined;
  const spans = all.flatMap((each) => {
    const far = ends.get(`${each.neighbor}/${farNameOf(each)}`);
    return isFree(each.link) && isFree(far ?? each.link)
      ? { ...each, wavelength: each.link.wavelength ?? far?.wavelength ?? null }
      : [];
  });
  const byWavelength = groupBy(spans, ({ wavelength }) => wavelength);
  const found = [...byWavelength].flatMap(([wavelength, own]) => {
    const passing = wavelength === null ? own : [...own, ...(byWavelength.get(null) ?? [])];
    const leaving = groupBy(passing, ({ node }) => node);
    const ways = new Map<string, typeof own>([[from, []]]);
    for (const [node, way] of ways)
      for (const span of leaving.get(node) ?? []) if (!ways.has(span.neighbor)) ways.set(span.neighbor, [...way, span]);
    const way = ways.get(to);
    if (!way?.some((span) => span.wavelength === wavelength)) return [];
    return {
      wavelength,
      lightpath: way.map(({ node, name }) => `${node}/${name}`),
      proven: way.every(({ link }) => link.unproven === undefined),
    };
  });
  return found.sort((a, b) => (a.wavelength ?? Infinity) - (b.wavelength ?? Infinity));
}
