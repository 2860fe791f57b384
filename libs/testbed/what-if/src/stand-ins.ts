import {
  type BfdConfig,
  type GroupConfig,
  homeBundles,
  type NodeConfig,
  type PseudowireConfig,
  type ServiceConfig,
} from '@belay/config';
import type { Situation } from '@belay/gateway';
import { LiveNode } from './live-node';
import { pseudowireKey } from './network';

const FAR_MODES: Partial<Record<ServiceConfig['mode'], ServiceConfig['mode']>> = { master: 'slave', slave: 'master' };
const NODE_IDS = [0, 1, 2, 3, 4, 5, 6, 7];

const turned = (session: BfdConfig): BfdConfig => ({
  ...session,
  address: session.localAddress,
  localAddress: session.address,
});

/** The other end of a pseudowire of `node`. */
const facing = (node: string, { generalized, ...pseudowire }: PseudowireConfig): PseudowireConfig => ({
  ...pseudowire,
  peer: node,
  shutdown: false,
  generalized: generalized && { ...generalized, saii: generalized.taii, taii: generalized.saii },
});

/**
 * Makes up the nodes that run and cannot be asked, from what their peers see of them: a fellow member as a twin of the
 * member that answered, and a remote PE as the other end of each pseudowire.
 */
class StandIns {
  readonly situations = new Map<string, Situation>();
  /** The service at each end of each pseudowire. */
  private readonly ends = new Map<string, ServiceConfig>();
  /** Known nodes' pseudowires that a twin answers. */
  private readonly answered = new Set<PseudowireConfig>();

  constructor(private readonly known: readonly LiveNode[]) {
    for (const { name, before } of known)
      for (const service of before.config.services)
        for (const each of service.pseudowires) this.ends.set(`${name} ${pseudowireKey(before, each)}`, service);
    for (const node of known) this.addPeers(node);
    for (const node of known) for (const group of node.before.config.groups) this.addMembers(node, group);
    for (const node of known) for (const service of node.before.config.services) this.addTwins(node, service);
    for (const node of known)
      for (const service of node.before.config.services)
        for (const each of service.pseudowires)
          if (!this.answered.has(each)) this.addFarEnd(node, service, node.name, each);
  }

  private addPeers({ before: { config }, situation }: LiveNode): void {
    for (const { name, address } of config.peers) {
      if (!situation.sessions.ldp.includes(name) || this.known.some((node) => node.name === name)) continue;
      const own = {
        ...config,
        name,
        address,
        routerId: address,
        senderName: name,
        peers: [],
        groups: [],
        services: [],
        circuits: [],
      };
      const empty = {
        isDrained: false,
        foundCores: [],
        brokenLinks: [],
        elections: [],
        services: [],
        sessions: { ldp: [], bfd: [] },
      };
      if (!this.situations.has(name)) this.situations.set(name, { ...situation, ...empty, config: own });
      this.connect(name, config, situation.sessions.bfd.includes(name));
    }
  }

  /** Gives a stand-in its end of the sessions that `other` has with it. */
  private connect(name: string, other: NodeConfig, hasBfd: boolean): void {
    const { config, sessions } = this.situations.get(name) as Situation;
    const theirs = other.peers.find((peer) => peer.name === name);
    if (!theirs || sessions.ldp.includes(other.name)) return;
    const { bfd, backup } = theirs;
    const watching = { bfd: hasBfd && bfd ? turned(bfd) : undefined, backup: backup && turned(backup) };
    config.peers.push({ ...theirs, name: other.name, address: other.address, ...watching });
    sessions.ldp.push(other.name);
  }

  /** Gives a twin the session that its model has with a third node, which cannot be asked either. */
  private share({ before, situation }: LiveNode, twin: Situation, third: string): void {
    const peer = before.peers.get(third);
    if (!peer || twin.config.peers.some(({ name }) => name === third)) return;
    twin.config.peers.push({
      ...peer,
      backup: undefined,
      bfd: peer.bfd && { ...peer.bfd, localAddress: twin.config.address },
    });
    twin.sessions.ldp.push(third);
    if (this.situations.has(third)) this.connect(third, twin.config, situation.sessions.bfd.includes(third));
  }

  private addMembers(node: LiveNode, group: GroupConfig): void {
    const { id, members, trackPeers, mlacp } = group;
    for (const name of members) {
      const twin = this.situations.get(name);
      if (!twin || twin.config.groups.some((each) => each.id === id)) continue;
      const configs = [...this.known.map(({ before }) => before), ...this.situations.values()].map(
        ({ config }) => config,
      );
      const fellows = configs.filter((config) => config.name === node.name || members.includes(config.name));
      const taken = fellows.map(({ groups }) => groups.find((each) => each.id === id)?.mlacp?.nodeId);
      const bundles = (mlacp?.bundles ?? []).flatMap((bundle) => {
        const role = this.addElection(node, twin, bundle.name)?.role;
        if (role === 'down') twin.brokenLinks.push(...bundle.ports.map((port) => port.name));
        const portPriority = Math.max(0, Math.min(0xffff, bundle.portPriority + (role === 'active' ? -1 : 1)));
        return role ? { ...bundle, portPriority } : [];
      });
      const others = members.filter((each) => each !== name);
      for (const third of [...others, ...trackPeers]) this.share(node, twin, third);
      const nodeId = NODE_IDS.find((each) => !taken.includes(each)) ?? 0;
      twin.config.groups.push({
        ...group,
        members: [node.name, ...others],
        mlacp: mlacp && { ...mlacp, nodeId, bundles },
      });
    }
  }

  /** Returns what the twin advertises of the object, if it has it. */
  private addElection(
    node: LiveNode,
    twin: Situation,
    name: string,
  ): Situation['elections'][number]['members'][number] | undefined {
    const election = node.elections.get(name);
    const report = election?.members.find((member) => member.node === twin.config.name);
    if (election && report) twin.elections.push({ name, role: report.role, isPinned: election.isPinned, members: [] });
    return report;
  }

  private addTwins(node: LiveNode, service: ServiceConfig): void {
    const attached = service.attachments.flatMap(({ bundle }) => bundle ?? []);
    const [home = attached[0] ?? ''] = service.redundancy ? [service.name] : homeBundles(service);
    for (const { node: name, role, carried } of node.elections.get(home)?.members ?? []) {
      const twin = this.situations.get(name);
      if (!twin || twin.config.services.some((each) => each.name === service.name)) continue;
      const step = service.redundancy ? (role === 'active' ? -1 : 1) * service.pseudowires.length : 0;
      const pseudowires = service.pseudowires
        .flatMap((each) => this.twinPseudowires(node, service, twin, each))
        .map((each) => ({ ...each, priority: Math.max(0, Math.min(0xffff, each.priority + step)) }));
      const has = (bundle?: string): boolean =>
        bundle === undefined || twin.elections.some((each) => each.name === bundle);
      const isDown = service.redundancy
        ? this.addElection(node, twin, home)?.role === 'down'
        : carried === 0 && role !== 'down';
      if (isDown) twin.services.push({ name: service.name, downTo: pseudowires.map(({ peer }) => peer) });
      if (pseudowires.length === 0 && service.pseudowires.length > 0) continue;
      const attachments = service.attachments.filter(({ bundle }) => has(bundle));
      twin.config.services.push({ ...service, attachments, follow: service.follow.filter(has), pseudowires });
    }
  }

  private twinPseudowires(
    node: LiveNode,
    service: ServiceConfig,
    twin: Situation,
    own: PseudowireConfig,
  ): PseudowireConfig[] {
    const { name } = twin.config;
    const answer = (from: string, pseudowire: PseudowireConfig): PseudowireConfig => {
      this.answered.add(pseudowire);
      return { ...facing(from, pseudowire), priority: own.priority };
    };
    if (own.peer === name) return [answer(node.name, own)];
    if (this.known.some((each) => each.name === own.peer)) {
      const far = this.ends.get(`${own.peer} ${pseudowireKey(node.before, own)}`);
      return (far?.pseudowires ?? []).filter(({ peer }) => peer === name).map((each) => answer(own.peer, each));
    }
    this.share(node, twin, own.peer);
    this.addFarEnd(node, service, name, own);
    return [{ ...own, shutdown: false }];
  }

  /** The members that protect one attachment share their far end. `from` is `node`, or its twin. */
  private addFarEnd(
    { name: node, before }: LiveNode,
    service: ServiceConfig,
    from: string,
    own: PseudowireConfig,
  ): void {
    const services = this.situations.get(own.peer)?.config.services;
    const { redundancy, attachments, mode } = service;
    const home = before.bundles.get(homeBundles(service)[0] ?? '');
    const name = redundancy
      ? before.objectId(redundancy.group, redundancy.roid)
      : home
        ? `${before.objectId(home.group.id, home.bundle.roid)} ${attachments[0]?.vlan} ${attachments[0]?.innerVlan}`
        : `${node} ${service.name}`;
    const known = services?.find((each) => each.name === name);
    if (known) return void known.pseudowires.push(facing(from, own));
    const alone = { circuit: undefined, redundancy: undefined, attachments: [], follow: [], shutdown: false };
    services?.push({ ...service, ...alone, name, mode: FAR_MODES[mode] ?? mode, pseudowires: [facing(from, own)] });
  }
}

export const standInsFor = (known: readonly LiveNode[]): LiveNode[] =>
  Array.from(new StandIns(known).situations.values(), (situation) => new LiveNode(situation, {}, true));
