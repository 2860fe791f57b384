import { listOf } from '@belay/actors';
import type { CircuitPart, Fact, FibrePart } from '@belay/timeline';
import { type Concern, serviceAlarms } from './alarms';
import { endsOf, type Risks, risksOfPorts } from './light-paths';
import { endsStates, type Oversight } from './oversight';

/** The interfaces by which a member takes part in an election. `core` is absent where the host finds them. */
type Links = { id: string; ports: string[]; core?: string[] }[];

interface Known {
  fibres: FibrePart[];
  /** The states of its signals and spans that have failed. */
  failed: Set<string>;
  /** By circuit. */
  links: Map<string, Links>;
}

type Saved = [node: string, fibres: FibrePart[], failed: string[], links: [string, Links][]][];

const isGuilty = ({ failed }: Known, { name }: FibrePart): boolean =>
  ['receive', 'transmit'].some((direction) => failed.has(`lmp-span ${name}/${direction}`));
const isDark = (known: Known, fibre: FibrePart): boolean =>
  known.failed.has(`lmp-signal ${fibre.name}`) || isGuilty(known, fibre);

/** What all of them have. */
const common = ([first, ...others]: readonly (Risks | undefined)[]): Risks =>
  new Map([...(first ?? [])].filter(([key]) => others.every((risks) => risks?.has(key))));

/** The logic of `fault-localiser`: spans and risk groups across nodes, and the circuits that ride on them. */
export class Localiser implements Oversight {
  private readonly nodes = new Map<string, Known>();
  private found: Concern[] | undefined;

  constructor(saved?: unknown) {
    for (const [node, fibres, failed, links] of (saved ?? []) as Saved)
      this.nodes.set(node, { fibres, failed: new Set(failed), links: new Map(links) });
  }

  get fibres(): [node: string, fibre: FibrePart][] {
    return [...this.nodes].flatMap(([node, known]) => known.fibres.map((each): [string, FibrePart] => [node, each]));
  }

  save(): Saved {
    return Array.from(this.nodes, ([node, { fibres, failed, links }]) => [node, fibres, [...failed], [...links]]);
  }

  take(node: string, facts: readonly Fact[]): void {
    const known = this.nodes.get(node) ?? { fibres: [], failed: new Set(), links: new Map() };
    this.nodes.set(node, known);
    for (const fact of facts) {
      if (endsStates(fact)) known.failed.clear();
      else if (fact.type !== 'change') continue;
      else if (fact.fibres) known.fibres = fact.fibres;
      else if (fact.part) this.configure(known, fact.part, fact.state);
      else if (!fact.object.startsWith('lmp-')) continue;
      else known.failed[fact.state === 'fail' || fact.state === 'guilty' ? 'add' : 'delete'](fact.object);
      this.found = undefined;
    }
  }

  concerns(): Concern[] {
    if (this.found) return this.found;
    const { fibres } = this;
    if (fibres.length === 0) return (this.found = []);
    const { riders, shared } = this.riders(risksOfPorts(fibres));
    for (const [node, fibre] of fibres) {
      const { lightpath, srlgs, neighbor } = fibre;
      if (lightpath === undefined || !isDark(this.nodes.get(node) as Known, fibre)) continue;
      for (const risk of [`site ${neighbor}`, ...srlgs.map((group) => `srlg ${group}`)])
        riders.set(risk, (riders.get(risk) ?? new Set<string>()).add(lightpath));
    }
    const faults = [...this.cutGroups(fibres), ...this.darkSites(fibres)];
    return (this.found = [
      ...faults.map(([risk, each]) => ({ ...each, circuits: [...(riders.get(risk) ?? [])] })),
      ...shared,
    ]);
  }

  private configure({ links }: Known, { id, elected }: CircuitPart, state: string): void {
    if (state === 'removed' || state === 'moved' || elected.length === 0) links.delete(id);
    else
      links.set(
        id,
        elected.map(({ id, ports, core }) => ({ id, ports, core })),
      );
  }

  /** The circuits that each risk would take a member of, and those that one risk would take all members of. */
  private riders(ports: ReadonlyMap<string, Risks>): { riders: Map<string, Set<string>>; shared: Concern[] } {
    const riders = new Map<string, Set<string>>();
    const elections = new Map<string, { members: Map<string, Risks>; circuits: Set<string> }>();
    for (const [node, { links }] of this.nodes) {
      const customers = new Set([...links.values()].flat().flatMap((each) => each.ports));
      const carried = [...ports.keys()].flatMap((port) =>
        port.startsWith(`${node}/`) ? port.slice(node.length + 1) : [],
      );
      const takingAll = (names: string[]): Risks => common(names.map((name) => ports.get(`${node}/${name}`)));
      for (const [circuit, parts] of links) {
        for (const { id, ports: own, core = carried.filter((name) => !customers.has(name)) } of parts) {
          const risks = new Map([...takingAll(own), ...takingAll(core)]);
          for (const risk of risks.keys()) riders.set(risk, (riders.get(risk) ?? new Set<string>()).add(circuit));
          const election = elections.get(id) ?? { members: new Map(), circuits: new Set() };
          elections.set(id, election);
          election.members.set(node, risks);
          election.circuits.add(circuit);
        }
      }
    }
    const shared = [...elections.values()].flatMap(({ members, circuits }) => {
      const risks = [...common([...members.values()]).values()].filter(Boolean).sort();
      if (members.size < 2 || risks.length === 0) return [];
      const nodes = [...members.keys()].sort();
      const message = `the paths through ${listOf(nodes)} share ${listOf(risks)}`;
      return { kind: serviceAlarms.sharedRisk, subject: nodes.join(' '), message, circuits: [...circuits] };
    });
    return { riders, shared };
  }

  private cutGroups(fibres: readonly [string, FibrePart][]): [risk: string, Omit<Concern, 'circuits'>][] {
    const groups = new Map<string, Map<string, string>>();
    for (const [node, fibre] of fibres)
      for (const group of isGuilty(this.nodes.get(node) as Known, fibre) ? fibre.srlgs : [])
        groups.set(group, (groups.get(group) ?? new Map()).set(fibre.span, endsOf(node, fibre)));
    return [...groups].flatMap(([subject, spans]) => {
      const where = [...new Set(spans.values())].sort().join(', and between ');
      const message = `${spans.size} spans of the risk group ${subject} have failed, between ${where}`;
      return spans.size > 1 ? [[`srlg ${subject}`, { kind: serviceAlarms.ductCut, subject, message }]] : [];
    });
  }

  /** A node that only passes a loss of light on reports that loss itself. */
  private darkSites(fibres: readonly [string, FibrePart][]): [risk: string, Omit<Concern, 'circuits'>][] {
    const sites = new Map<string, { all: Set<string>; dark: Set<string> }>();
    for (const [node, fibre] of fibres) {
      const site = sites.get(fibre.neighbor) ?? { all: new Set(), dark: new Set() };
      sites.set(fibre.neighbor, site);
      site.all.add(node);
      if (isDark(this.nodes.get(node) as Known, fibre)) site.dark.add(node);
    }
    return [...sites].flatMap(([subject, { all, dark }]) => {
      if (dark.size < 2 || dark.size < all.size || this.nodes.get(subject)?.failed.size) return [];
      const message = `${listOf([...dark].sort())} have lost the light of ${subject}, which reports nothing`;
      return [[`site ${subject}`, { kind: serviceAlarms.siteDark, subject, message }]];
    });
  }
}
