import type { Incident, PhysicalCause } from './incident-finder';

/** Faults that began further apart are not of one cut. */
const AT_ONCE_MS = 1000;

function rootObjectOf({ root, steps }: Incident): string {
  const { kind, id } = steps.at(-1) ?? {};
  return `${root.node} ${kind} ${id}`;
}

function joined(parts: readonly Incident[], physicalCauses: ReadonlyMap<Incident, PhysicalCause>): Incident {
  const first = parts[0] as Incident;
  const guilty = [...new Set(parts.flatMap((part) => [...(physicalCauses.get(part)?.guilty ?? [])]))].sort();
  const [longest = first] = parts.toSorted((a, b) => b.steps.length - a.steps.length);
  const { root } = parts.find((part) => physicalCauses.get(part)?.guilty.size) ?? first;
  return {
    ...first,
    commonEnd: Math.max(...parts.map(({ commonEnd }) => commonEnd)),
    root:
      guilty.length > 0
        ? { ...root, type: 'span', text: `the fibre between ${guilty.join(', and between ')} failed` }
        : root,
    nodes: [...new Set(parts.flatMap(({ nodes }) => nodes))],
    affected: parts.flatMap(({ affected }) => affected),
    steps: longest.steps,
    notes: [...new Set(parts.flatMap(({ notes }) => notes))],
  };
}

/** One cut darkens many links on many nodes. Takes incidents in order, and makes one of those that are tied. */
export function joinCuts(
  incidents: readonly Incident[],
  physicalCauses: ReadonlyMap<Incident, PhysicalCause>,
): Incident[] {
  const groups = new Map(incidents.map((incident) => [incident, [incident]]));
  const latest = new Map<string, Incident>();
  for (const incident of incidents) {
    for (const tie of physicalCauses.get(incident)?.ties ?? []) {
      const earlier = latest.get(tie);
      latest.set(tie, incident);
      if (!earlier || incident.commonStart - earlier.commonStart > AT_ONCE_MS) continue;
      // A link that fails twice is two incidents.
      if (rootObjectOf(earlier) === rootObjectOf(incident)) continue;
      const [theirs = [], ours = []] = [groups.get(earlier), groups.get(incident)];
      if (theirs === ours) continue;
      for (const member of ours) groups.set(member, theirs);
      theirs.push(...ours);
    }
  }
  const inOrder = (parts: Incident[]): Incident[] => parts.sort((a, b) => a.commonStart - b.commonStart);
  return inOrder(Array.from(new Set(groups.values()), (parts) => joined(inOrder(parts), physicalCauses)));
}
