import { commonReasons, listOf, type ActorOf, type ActorsOf, type Kernel } from '@belay/actors';
import type { DataLinkConfig, NeighborConfig, TeLinkConfig } from '@belay/config';
import { activeDataLink, passiveDataLink } from './data-link';
import { nextEvent, downCauseOf } from './link-condition';
import { linksDescribed, type NamedLinks } from './link-names';
import { DIRECTIONS, newLinkRow, remoteIdOf, type Direction, type LinkRow } from './link-row';
import type { Id } from './objects';
import { lmpReasons } from './reasons';
import { teLink, type TeLink } from './te-link';
import { clearTeLinkAlarms, setTeLinkAlarms } from './te-link-alarms';

export type DataLink = ActorOf<typeof activeDataLink> | ActorOf<typeof passiveDataLink>;

export interface InventoryListener {
  summarize(teLink: TeLink): void;
  sendTest(link: LinkRow): void;
  /** Called once a step for each TE link in which something has changed. */
  changed(teLink: TeLink, links: LinkRow[]): void;
  /** Called when a reload gives a data link another far end. */
  repointed(link: LinkRow): void;
  /** Called before a reload removes or replaces these data links, or with `isWhole` the TE link itself. */
  removing(teLink: TeLink, links: LinkRow[], isWhole: boolean): void;
}

/** The TE links to one neighbour. */
interface Adjacency {
  byRemoteId: Map<Id, TeLink>;
  dataLinks: number;
}

/** A node's TE links and data links. Code that changes a row calls `touch`, which updates its machines and alarms. */
export class Inventory {
  readonly teLinks: ActorsOf<typeof teLink>;
  readonly links: Map<string, LinkRow>;
  private readonly machines: { transmit: ActorsOf<typeof activeDataLink>; receive: ActorsOf<typeof passiveDataLink> };
  private readonly byInterface: Map<string, string>;
  /** A cache of each TE link's rows. Its key is the list of names, which is replaced when the data links change. */
  private readonly rowsNamed = new WeakMap<readonly string[], readonly LinkRow[]>();
  /** Derived from the TE links, so that a message about one visits no other. */
  private adjacencies?: Map<string, Adjacency>;
  private readonly touched = new Map<string, Set<LinkRow>>();

  constructor(
    private readonly kernel: Kernel,
    private readonly listener: InventoryListener,
  ) {
    this.links = kernel.table('lmp-data-links');
    this.byInterface = kernel.table('lmp-interfaces');
    this.teLinks = kernel.actors(teLink, (_, actor) => listener.summarize(actor));
    this.machines = {
      transmit: kernel.actors(activeDataLink, (_, { id }) => listener.sendTest(this.links.get(id) as LinkRow)),
      receive: kernel.actors(passiveDataLink),
    };
    kernel.beforeStepEnds(() => this.flush());
  }

  get interfaces(): string[] {
    return [...this.byInterface.keys()];
  }

  toward(neighbor: string): TeLink[] {
    return [...(this.adjacency(neighbor)?.byRemoteId.values() ?? [])];
  }

  leadingTo(neighbor: string, remoteId: Id): TeLink | undefined {
    return this.adjacency(neighbor)?.byRemoteId.get(remoteId);
  }

  /** How many data links lead to a neighbour. */
  countToward(neighbor: string): number {
    return this.adjacency(neighbor)?.dataLinks ?? 0;
  }

  teLinkOf(link: LinkRow): TeLink {
    return this.teLinks.get(link.teLink) as TeLink;
  }

  linksOf({ data }: TeLink): readonly LinkRow[] {
    const rows = this.rowsNamed.get(data.links) ?? data.links.map((name) => this.links.get(name) as LinkRow);
    this.rowsNamed.set(data.links, rows);
    return rows;
  }

  /** A TE link's data links by their remote id. Those whose far end is unknown are left out. */
  byRemoteId(owner: TeLink): Map<Id, LinkRow> {
    const links = new Map<Id, LinkRow>();
    for (const link of this.linksOf(owner)) {
      const remoteId = remoteIdOf(link);
      if (remoteId !== undefined) links.set(remoteId, link);
    }
    return links;
  }

  on(interfaceName: string): LinkRow | undefined {
    return this.links.get(this.byInterface.get(interfaceName) ?? '');
  }

  machine({ name }: LinkRow, direction: Direction): DataLink {
    return this.machines[direction].get(name) as DataLink;
  }

  /** What a name may mean: a data link by its name or interface, a TE link, or either by a description. */
  findLinks(name: string): NamedLinks<LinkRow>[] {
    const link = this.links.get(name) ?? this.on(name);
    const owner = this.teLinks.get(name);
    if (link ?? owner) return [{ label: name, links: link ? [link] : this.linksOf(owner as TeLink) }];
    const teLinks = Array.from(this.teLinks.values(), (each) => ({ ...each.data.config, links: this.linksOf(each) }));
    return linksDescribed(name, teLinks, ({ config }) => config.description);
  }

  /** The data links that an operator means, or why that is not clear. */
  linksMeant(name: string): readonly LinkRow[] | string {
    const found = this.findLinks(name);
    if (found.length > 1) return `${name} matches ${listOf(found.map(({ label }) => label))}. Name one.`;
    const unknown = `${this.kernel.node} has no data link ${JSON.stringify(name)}, and no TE link of that name. See \`belay show lmp\`.`;
    return found[0]?.links.length ? found[0].links : unknown;
  }

  touch(owner: TeLink, links: Iterable<LinkRow> = []): void {
    const touched = this.touched.get(owner.id) ?? new Set();
    for (const link of links) touched.add(link);
    this.touched.set(owner.id, touched);
  }

  touchLink(link: LinkRow): void {
    this.touched.set(link.teLink, (this.touched.get(link.teLink) ?? new Set<LinkRow>()).add(link));
  }

  /** Stores the far end that verification found, across restarts, and takes it from any other link that had it. */
  noteFound(link: LinkRow, found: Id | undefined): void {
    for (const other of this.linksOf(this.teLinkOf(link))) {
      const hasSameFarEnd = found !== undefined && (other.found === found || other.told === found);
      if (other !== link && !hasSameFarEnd) continue;
      if (other.told === found) other.told = undefined;
      if (other === link) other.found = found;
      else if (other.found === found) other.found = undefined;
      this.kernel.remember(
        `lmp.found/${other.name}`,
        other.found === undefined ? undefined : [other.found, other.config.interface ?? ''],
      );
      this.touchLink(other);
    }
  }

  noteCorrelated(owner: TeLink): void {
    if (!owner.data.isCorrelated) this.touch(owner, this.linksOf(owner));
    owner.data.isCorrelated = true;
    this.kernel.remember(`lmp.agreed/${owner.id}`, owner.data.config.remoteId);
  }

  configure(neighbors: readonly NeighborConfig[]): void {
    const wanted = new Map(
      neighbors.flatMap((neighbor) =>
        neighbor.teLinks.map((config) => [String(config.id), { neighbor, config }] as const),
      ),
    );
    for (const owner of [...this.teLinks.values()]) {
      const { neighbor, config } = wanted.get(owner.id) ?? {};
      const isKept = neighbor?.name === owner.data.neighbor && config?.remoteId === owner.data.config.remoteId;
      this.prune(owner, isKept ? config : undefined);
    }
    this.byInterface.clear();
    for (const { neighbor, config } of wanted.values()) this.place(neighbor, config);
    this.adjacencies = undefined;
  }

  private adjacency(neighbor: string): Adjacency | undefined {
    if (!this.adjacencies) {
      this.adjacencies = new Map();
      for (const owner of this.teLinks.values()) {
        const { data } = owner;
        const adjacency = this.adjacencies.get(data.neighbor) ?? { byRemoteId: new Map(), dataLinks: 0 };
        adjacency.byRemoteId.set(data.config.remoteId, owner);
        adjacency.dataLinks += data.links.length;
        this.adjacencies.set(data.neighbor, adjacency);
      }
    }
    return this.adjacencies.get(neighbor);
  }

  private prune(owner: TeLink, config: TeLinkConfig | undefined): void {
    const kept = new Map(config?.dataLinks.map((each) => [each.id, each]));
    const gone = this.linksOf(owner).filter(
      ({ config: { id, interface: name } }) => !kept.has(id) || kept.get(id)?.interface !== name,
    );
    if (gone.length > 0 || !config) this.listener.removing(owner, gone, !config);
    for (const link of gone) {
      for (const direction of DIRECTIONS) this.machines[direction].remove(link.name);
      this.links.delete(link.name);
      this.touched.get(owner.id)?.delete(link);
      this.kernel.remember(`lmp.found/${link.name}`, undefined);
    }
    owner.data.links = owner.data.links.filter((name) => this.links.has(name));
    if (config) return;
    owner.send({ type: 'evDCDown', reason: commonReasons.unconfigured() });
    this.teLinks.remove(owner.id);
    this.touched.delete(owner.id);
    this.kernel.remember(`lmp.agreed/${owner.id}`, undefined);
    clearTeLinkAlarms(this.kernel.alarms, owner.id);
  }

  private place({ name: neighbor }: NeighborConfig, { dataLinks, ...config }: TeLinkConfig): void {
    const id = String(config.id);
    const isCorrelated = this.kernel.recall(`lmp.agreed/${id}`) === config.remoteId;
    const owner =
      this.teLinks.get(id) ??
      this.teLinks.spawn(id, { neighbor, config, links: [], isCorrelated, hasStaleStatuses: isCorrelated });
    const links = dataLinks.map((each) => this.placeLink(id, { ...each, shutdown: each.shutdown || config.shutdown }));
    // The data link that the neighbour named and this node lacked may be among the new ones. A neighbour need not ask again.
    if (links.length > owner.data.links.length) owner.data.mismatch = undefined;
    Object.assign(owner.data, { config, links: links.map(({ name }) => name) });
    this.touch(owner, links);
    if (links.some((link) => !link.config.shutdown))
      owner.send({ type: 'evDCUp', reason: lmpReasons.notAgreed(neighbor) });
    else owner.send({ type: 'evDCDown', reason: lmpReasons.noDataLink() });
  }

  private placeLink(owner: string, config: DataLinkConfig): LinkRow {
    const name = `${owner}/${config.id}`;
    if (config.interface !== undefined) this.byInterface.set(config.interface, name);
    const known = this.links.get(name);
    if (known && config.remoteId !== undefined && config.remoteId !== remoteIdOf(known)) this.listener.repointed(known);
    if (known) return Object.assign(known, { config });
    const [found, foundOn] = this.kernel.recall<[Id, string]>(`lmp.found/${name}`) ?? [];
    const link = newLinkRow(name, owner, config, foundOn === (config.interface ?? '') ? found : undefined);
    this.links.set(name, link);
    for (const direction of DIRECTIONS) this.machines[direction].spawn(name, null);
    return link;
  }

  private flush(): boolean {
    if (this.touched.size === 0) return false;
    const touched = [...this.touched];
    this.touched.clear();
    for (const [id, links] of touched) {
      const owner = this.teLinks.get(id) as TeLink;
      const rows = [...links];
      for (const link of rows) this.follow(link, owner);
      setTeLinkAlarms(this.kernel, owner, this.linksOf(owner));
      this.listener.changed(owner, rows);
    }
    return true;
  }

  private follow(link: LinkRow, { data }: TeLink): void {
    for (const direction of DIRECTIONS) {
      const machine = this.machine(link, direction);
      const downCause = downCauseOf(link, direction, data);
      for (let event; (event = nextEvent(machine.state, link, downCause));) machine.send(event);
      if (downCause && machine.state === 'Down') machine.explain(downCause.reason);
    }
  }
}
