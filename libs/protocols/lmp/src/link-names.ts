import { closestMatches } from '@belay/circuits';

/** What a name may mean. Data links that have one description count as one thing. */
export interface NamedLinks<Link> {
  label: string;
  links: readonly Link[];
}

/** Finds data links by their descriptions, and by those of their TE links. */
export function linksDescribed<Link>(
  typed: string,
  teLinks: Iterable<{ description?: string; links: readonly Link[] }>,
  descriptionOf: (link: Link) => string | undefined,
): NamedLinks<Link>[] {
  const [described, all] = [new Map<string, Link[]>(), [...teLinks]];
  for (const link of all.flatMap(({ links }) => links)) {
    const description = descriptionOf(link);
    if (description !== undefined && !described.get(description)?.push(link)) described.set(description, [link]);
  }
  for (const { description, links } of all) if (description !== undefined) described.set(description, [...links]);
  const matches = closestMatches([...described], typed, ([label]) => ({ names: [label], texts: [label] }));
  return matches.map(([label, links]) => ({ label, links }));
}
