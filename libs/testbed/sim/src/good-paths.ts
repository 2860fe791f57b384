import { homeBundles, type BundleConfig, type GroupConfig, type ServiceConfig } from '@belay/config';
import type { Customer, Subject } from '@belay/lab';
import type { SimulatedNode } from './node';
import type { PathName } from './paths';
import { isActiveActive, Violation } from './safety';
import { hasUnprobedFault } from './silent-faults';
import type { World } from './world';

/** The time allowed beyond the start-up delay: for detection, TCP's back-off, and the damping of a flapping port. */
const RECOVERY_MS = 15_000;
const ROUND_MS = 1000;

/** A bundle on one node, with the model CE that it faces. */
interface AttachedBundle {
  node: SimulatedNode;
  group: GroupConfig;
  bundle: BundleConfig;
  customer: Customer | undefined;
}

/** Judges from the faults, the cables and the drivers alone whether a subject could be served, and whether it is. */
class GoodPaths {
  private readonly attachedBundles: AttachedBundle[];
  /** For each boot, by its Sequencer: the peers that it has had a path to. */
  private readonly met = new WeakMap<object, Set<string>>();
  /** The bundles whose links were too few at the last round. */
  private readonly lackedLinks = new Set<AttachedBundle>();
  /** The bundles that were last forwarded on their own node. */
  private readonly held = new Set<AttachedBundle>();
  /**
   * While LDP between a bundle's member and another is cut and BFD is not: whether it lacked links as that began, or has
   * since left the bundle to that member.
   */
  private readonly wasOutAtCut = new Map<AttachedBundle, Map<string, boolean>>();

  constructor(private readonly world: World) {
    const { nodes, physical, scenario } = world;
    this.attachedBundles = scenario.nodes.flatMap(({ name, groups }) =>
      groups.flatMap((group) =>
        (group.mlacp?.bundles ?? []).map((bundle) => ({
          node: nodes.get(name) as SimulatedNode,
          group,
          bundle,
          customer: physical.customerAt(`${name}/${bundle.ports[0]?.name}`),
        })),
      ),
    );
  }

  /** Call it every round. */
  observe(): void {
    for (const attached of this.attachedBundles) {
      const lacksLinks = !this.hasLinks(attached);
      const before = this.wasOutAtCut.get(attached);
      const forwarders = attached.customer ? this.world.physical.forwardersOf(attached.customer) : [];
      const holds = forwarders.includes(attached.node.name);
      const wasOut = (peer: string): boolean =>
        (before?.get(peer) ?? (lacksLinks || this.lackedLinks.has(attached))) ||
        (before?.has(peer) === true && this.held.has(attached) && !holds && forwarders.includes(peer));
      const cuts = attached.group.members.filter((peer) => this.hasOnlyBfd(attached.node, peer));
      this.wasOutAtCut.set(attached, new Map(cuts.map((peer) => [peer, wasOut(peer)])));
      if (forwarders.length > 0) this.held[holds ? 'add' : 'delete'](attached);
      this.lackedLinks[lacksLinks ? 'add' : 'delete'](attached);
    }
  }

  /** If a customer or service is down though a good path exists, returns the node on that path. */
  missedBy(subject: Subject): string | undefined {
    if (this.isUndecidable() || this.isUp(subject)) return undefined;
    if (subject.kind === 'customer')
      return this.attachedBundles.find((attached) => attached.customer?.name === subject.name && this.canTake(attached))
        ?.node.name;
    const isGoodEnd = (node: SimulatedNode): boolean => {
      const service = this.serviceOn(node, subject.name);
      const homes = service ? this.homesOf(node, service) : [];
      // With `fail-bundle: false` a service has no claim on a member that does not serve its bundle.
      const isUsable = (attached: AttachedBundle): boolean =>
        this.canTake(attached) &&
        (!service?.keepsBundle ||
          !attached.customer ||
          this.world.physical.servingNodesOf(attached.customer).includes(node.name));
      return service !== undefined && (homes.length === 0 || homes.some(isUsable));
    };
    const isGoodPath = (node: SimulatedNode): boolean =>
      isGoodEnd(node) && this.goodFarEnds(node, this.serviceOn(node, subject.name) as ServiceConfig).some(isGoodEnd);
    return [...this.world.nodes.values()].find(isGoodPath)?.name;
  }

  /** A service is up if frames get from a customer at one end, over a pseudowire, to a customer at the other. */
  private isUp(subject: Subject): boolean {
    const { physical, paths } = this.world;
    const servingNodes = physical.servingNodesOf(subject);
    if (subject.kind === 'customer') return servingNodes.length > 0;
    const reachesCustomer = (name: string): boolean => {
      const node = this.world.node(name);
      const service = this.serviceOn(node, subject.name) as ServiceConfig;
      const customers = this.homesOf(node, service).flatMap(({ customer }) => customer ?? []);
      const isSentHere = (customer: Customer): boolean => {
        const used = physical.servingNodesOf(customer);
        // A VPWS has one pseudowire, so what the CE sends to a second member is lost.
        return (
          used.includes(name) && (used.length === 1 || service.type === 'vpls' || isActiveActive(this.world, customer))
        );
      };
      return customers.length === 0 || customers.some(isSentHere);
    };
    const ends = servingNodes.filter(reachesCustomer);
    return ends.some((name) =>
      physical
        .servicesNamed(subject.name)
        .get(name)
        ?.pseudowires.some(
          ({ peer, forwarding }) =>
            forwarding && ends.includes(peer) && !paths.isCut(name, peer) && physical.carries(subject.name, name, peer),
        ),
    );
  }

  /** True if no verdict is fair: a reload may disable anything on purpose, and some faults take minutes to detect. */
  private isUndecidable(): boolean {
    const { nodes, paths, physical, scenario, mutedEnds } = this.world;
    if (mutedEnds.size > 0 && this.attachedBundles.some(({ bundle }) => bundle.lacpRate === 'slow' || !bundle.lacp))
      return true;
    return scenario.nodes.some((config) => {
      const node = nodes.get(config.name) as SimulatedNode;
      const members = config.groups.flatMap((group) => group.members);
      const written = (scenario.root.nodes[config.name] as { peers?: Record<string, { bfd?: unknown }> }).peers;
      const isHidden = (peer: string): boolean => {
        const far = nodes.get(peer);
        if (!far) return false;
        if (hasUnprobedFault(this.world, node, far)) return true;
        // Another vendor's member does not say whether its own path takes full-size frames, so nothing moves to it for that.
        const largest = Math.min(physical.largestFrame(node.name, peer), physical.largestFrame(peer, node.name));
        if (largest > 0 && largest < Infinity && members.some((each) => scenario.foreign.includes(each))) return true;
        // On an impaired path sessions flap, and on one that passes BFD but no TCP, roles cannot change.
        if (paths.isUnreliable(node.name, peer) || this.isUnmet(node, far)) return true;
        // Another vendor's PE is no witness of a split brain, and heeds none.
        if (scenario.foreign.length > 0 && members.includes(peer) && paths.isCut(node.name, peer)) return true;
        // A member that is heard and does not hear cannot tell the other what it has lost since it took over.
        if (members.includes(peer) && paths.isCutOneWay(node.name, peer) && this.hasLostSome(far)) return true;
        // A master keeps to its choice until LDP times out.
        const awaitsIt = members.includes(peer) || config.services.some(({ mode }) => mode === 'master');
        const declinesBfd = /^(false|no|off)$/i.test(String(written?.[peer]?.bfd));
        return declinesBfd && (paths.isCut(node.name, peer) || far.isFrozen || (!far.isRunning && awaitsIt));
      };
      return node.config !== config || config.peers.some(({ name }) => isHidden(name));
    });
  }

  /** A node that has started with no path for LDP cannot learn what a serving member holds, and leaves it everything. */
  private isUnmet(node: SimulatedNode, far: SimulatedNode): boolean {
    if (!node.sequencer) return false;
    const met = this.met.get(node.sequencer) ?? new Set<string>();
    this.met.set(node.sequencer, this.reaches(node, far.name) ? met.add(far.name) : met);
    return (
      !met.has(far.name) &&
      far.config.groups.some((group) => group.members.includes(node.name) && this.serves(far, group))
    );
  }

  private hasLostSome(node: SimulatedNode): boolean {
    return node.isWorking && this.attachedBundles.some((attached) => attached.node === node && !this.isGood(attached));
  }

  /** A member that is mended while LDP is cut cannot say so, nor learn whether the live peer holds the bundle. */
  private canTake(attached: AttachedBundle): boolean {
    const { node, customer } = attached;
    const isUnannounced = [...(this.wasOutAtCut.get(attached)?.values() ?? [])].includes(true);
    const hasTaken = customer !== undefined && this.world.physical.forwardersOf(customer).includes(node.name);
    return this.isGood(attached) && (!isUnannounced || hasTaken);
  }

  private hasOnlyBfd(node: SimulatedNode, peer: string): boolean {
    const { paths, nodes } = this.world;
    const hasBackup = node.config.peers.some(({ name, backup }) => name === peer && backup);
    const hasCore = node.config.groups.some(({ coreInterfaces }) => coreInterfaces.length > 0);
    const passes = (path: PathName): boolean => !paths.isCut(node.name, peer, path);
    const isHeard = (hasBackup && passes('backup')) || (hasCore && passes('core'));
    return !passes('primary') && isHeard && nodes.get(peer)?.isWorking === true;
  }

  /** A bundle moves as a whole, so a member is good for it only if all its services are good there. */
  private isGood(attached: AttachedBundle): boolean {
    const { node, group, bundle } = attached;
    const services = node.config.services.filter((service) => homeBundles(service).includes(bundle.name));
    return (
      !bundle.shutdown &&
      this.hasLinks(attached) &&
      this.serves(node, group) &&
      services.every((service) => service.shutdown || this.goodFarEnds(node, service).length > 0)
    );
  }

  private hasLinks({ node, bundle }: AttachedBundle): boolean {
    const { physical, mutedEnds } = this.world;
    const links = bundle.ports.filter(({ name, shutdown }) => {
      const end = `${node.name}/${name}`;
      return (
        !shutdown &&
        !physical.wiring.isCut(end) &&
        !physical.isMiswired(end) &&
        !mutedEnds.has(end) &&
        !node.brokenPorts.has(name)
      );
    });
    return links.length >= bundle.minLinks;
  }

  private serves(node: SimulatedNode, { shutdown, coreInterfaces, trackPeers }: GroupConfig): boolean {
    const hasCore = coreInterfaces.length === 0 || coreInterfaces.some((name) => this.hasCarrier(node, name));
    const tracks = trackPeers.length === 0 || trackPeers.some((peer) => this.reaches(node, peer));
    return node.isWorking && !node.isDrained && !shutdown && hasCore && tracks;
  }

  private goodFarEnds(node: SimulatedNode, service: ServiceConfig): SimulatedNode[] {
    const canSend = (from: SimulatedNode, own: ServiceConfig | undefined, to: string): boolean => {
      const { peers, groups } = from.config;
      const group = groups.find(({ id }) => id === own?.redundancy?.group);
      const core = peers.find(({ name }) => name === to)?.transport?.interface;
      return (
        own?.shutdown === false &&
        own.pseudowires.some(({ peer, shutdown }) => peer === to && !shutdown) &&
        own.attachments.every(({ port }) => port === undefined || this.hasCarrier(from, port)) &&
        (core === undefined || this.hasCarrier(from, core)) &&
        (!group || this.serves(from, group)) &&
        this.reaches(from, to) &&
        this.world.physical.carries(own.name, from.name, to)
      );
    };
    return service.pseudowires
      .flatMap(({ peer }) => this.world.nodes.get(peer) ?? [])
      .filter((far) => canSend(node, service, far.name) && canSend(far, this.serviceOn(far, service.name), node.name));
  }

  private reaches(from: SimulatedNode, peer: string): boolean {
    const to = this.world.nodes.get(peer);
    return to !== undefined && to.isWorking && !this.world.paths.isCut(from.name, peer);
  }

  private hasCarrier(node: SimulatedNode, name: string): boolean {
    return this.world.physical.wiring.hasCarrier(`${node.name}/${name}`);
  }

  private serviceOn({ config }: SimulatedNode, name: string): ServiceConfig | undefined {
    return config.services.find((service) => service.name === name);
  }

  private homesOf(node: SimulatedNode, service: ServiceConfig): AttachedBundle[] {
    const names = homeBundles(service);
    return this.attachedBundles.filter((attached) => attached.node === node && names.includes(attached.bundle.name));
  }
}

/**
 * Makes advancing the world's time throw once a customer or service has been down for too long although it has a good
 * path. Returns a function that makes the same check with no time allowed.
 */
export function watchGoodPaths(world: World, subjects: readonly Subject[]): () => Violation | undefined {
  const { time, scenario } = world;
  const goodPaths = new GoodPaths(world);
  const delays = scenario.nodes.flatMap(({ groups }) => groups.map(({ startupDelayMs }) => startupDelayMs));
  const boundMs = RECOVERY_MS + Math.max(0, ...delays);
  const missedSince = new Map<Subject, number>();
  const violationOf = (subject: Subject): Violation | undefined => {
    const node = goodPaths.missedBy(subject);
    const message = `${subject.kind} ${subject.name} is down, though its path through ${node} is good`;
    return node === undefined ? undefined : new Violation('good path', message);
  };
  time.every(ROUND_MS, () => {
    goodPaths.observe();
    for (const subject of subjects) {
      const violation = violationOf(subject);
      if (!violation) missedSince.delete(subject);
      else if (!missedSince.has(subject)) missedSince.set(subject, time.now);
      else if (time.now - Math.max(missedSince.get(subject) as number, world.disturbedAt) > boundMs) throw violation;
    }
  });
  return () => subjects.map(violationOf).find(Boolean);
}
