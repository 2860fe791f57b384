import type { AlarmRow } from '@belay/actors';
import { nodeOf, type Step, type Subject } from '@belay/lab';
import type { SimulatedNode } from './node';
import { isActiveActive, Violation } from './safety';
import type { World } from './world';

const UNALARMED_MS = 1000;
const ROUND_MS = 250;

const rows = <Row>(node: SimulatedNode, view: string): Row[] => (node.sequencer?.view(view) ?? []) as Row[];

/** A node has no ICCP in a group that it has shut down, so it neither hears the members nor tells them anything. */
const isOutOfGroup = ({ config }: SimulatedNode): boolean => config.groups.some(({ shutdown }) => shutdown);

/** Judges whether some running Belay has the evidence that a subject is down, or is forwarded twice. */
class Evidence {
  private readonly verbs = new Set<Step['verb']>();

  constructor(private readonly world: World) {
    world.stepListeners.push(({ verb }) => this.verbs.add(verb));
  }

  /** What is wrong with the subject, if a node could know it. */
  knowableFault(subject: Subject): string | undefined {
    const { physical, mutedEnds, paths } = this.world;
    const customer = subject.kind === 'customer' ? physical.customers.get(subject.name) : undefined;
    if (this.isBlind(subject)) return undefined;
    const forwarders = customer && !isActiveActive(this.world, customer) ? physical.forwardersOf(customer) : [];
    if (forwarders.length > 1) {
      const witness = this.belays(forwarders).find((node) => forwarders.some((other) => this.hears(node, other)));
      return witness && `is forwarded twice, as ${witness.name} could know`;
    }
    // Lost LACPDUs show only at a timeout.
    if (physical.servingNodesOf(subject).length > 0 || mutedEnds.size > 0) return undefined;
    const names = customer?.links.map(nodeOf) ?? [...this.world.nodes.keys()];
    // News that TCP holds up between two nodes is unknown to all the others too.
    const isHeldUp = (a: string, b: string): boolean => a < b && (paths.isUnreliable(a, b) || paths.isCatchingUp(a, b));
    if (names.some((a) => names.some((b) => isHeldUp(a, b)))) return undefined;
    // Probes take longer, and have an invariant of their own.
    if (!customer && names.some((a) => names.some((b) => physical.largestFrame(a, b) < Infinity))) return undefined;
    // One member's lack of a session with a remote PE says nothing of another's, which has yet to time out.
    if (!customer && this.belays(names).some((node) => this.trustsLostRemote(node, subject))) return undefined;
    const witness = this.belays(names).find((node) => {
      const service = node.config.services.find(({ name }) => name === subject.name);
      const peers = [
        ...node.config.groups.flatMap(({ members }) => members),
        ...(service?.pseudowires.map(({ peer }) => peer) ?? []),
      ];
      return (customer ?? service) && !isOutOfGroup(node) && peers.every((peer) => this.knowsOf(node, peer));
    });
    return witness && `is down, as ${witness.name} could know`;
  }

  private belays(names: readonly string[]): SimulatedNode[] {
    return [...new Set(names)].map((name) => this.world.node(name)).filter((node) => node.isWorking && !node.isForeign);
  }

  private trustsLostRemote(node: SimulatedNode, subject: Subject): boolean {
    const { pseudowires = [] } = node.config.services.find(({ name }) => name === subject.name) ?? {};
    return pseudowires.some(({ peer }) => !this.hasSoundPath(node, peer) && this.hasSession(node, 'ldp', peer));
  }

  /**
   * A reload may take anything down on purpose, and make a node forget what had traffic. After a silent failure, no Belay
   * can tell which pseudowire another vendor's PE still trusts.
   */
  private isBlind({ kind }: Subject): boolean {
    const { verbs, world } = this;
    const hasFailed = verbs.has('freeze') || verbs.has('power-off');
    return (
      verbs.has('reload') ||
      (kind === 'service' &&
        hasFailed &&
        world.scenario.foreign.some((name) => world.node(name).config.services.length > 0))
    );
  }

  private hasSoundPath({ name }: SimulatedNode, peer: string): boolean {
    const { nodes, paths } = this.world;
    return nodes.get(peer)?.isWorking === true && !paths.isCut(name, peer) && !paths.isUnreliable(name, peer);
  }

  private hasSession(node: SimulatedNode, view: 'ldp' | 'bfd', peer: string): boolean {
    const own = rows<{ peer: string; state: string }>(node, view).filter((row) => row.peer === peer);
    return own.length > 0 && own.every(({ state }) => state === 'OPERATIONAL' || state === 'Up');
  }

  private hears(node: SimulatedNode, peer: string): boolean {
    // After a restart, BFD alone does not show whether another vendor's PE ran meanwhile.
    const hasRestarted = (['kill', 'power-off', 'stop'] as const).some((verb) => this.verbs.has(verb));
    const hearsBfd = this.hasSession(node, 'bfd', peer) && !(hasRestarted && this.world.node(peer).isForeign);
    return this.hasSoundPath(node, peer) && (this.hasSession(node, 'ldp', peer) || hearsBfd);
  }

  /** It talks to the peer, or has rightly given it up. */
  private knowsOf(node: SimulatedNode, peer: string): boolean {
    const far = this.world.nodes.get(peer);
    if (far?.isWorking) {
      const isMutual = this.hasSession(node, 'ldp', peer) && (far.isForeign || this.hasSession(far, 'ldp', node.name));
      return isMutual && this.hasSoundPath(node, peer) && !isOutOfGroup(far);
    }
    const isMember = node.config.groups.some(({ members }) => members.includes(peer));
    return isMember
      ? rows<AlarmRow>(node, 'alarms').some(({ id }) => id === `peer-down:${peer}`)
      : !this.hasSession(node, 'ldp', peer);
  }
}

/** Makes advancing the world's time throw once a node could have known of an outage for a second, and none alarms. */
export function watchAlarms(world: World, subjects: readonly Subject[]): void {
  const evidence = new Evidence(world);
  const since = new Map<Subject, number>();
  const isAlarmed = (): boolean =>
    world.view<AlarmRow>('alarms').some(({ code, serviceAffecting }) => serviceAffecting && code !== 'peer-down');
  world.trafficListeners.push(
    (subject) => since.has(subject) && !evidence.knowableFault(subject) && since.delete(subject),
  );
  world.time.every(ROUND_MS, () => {
    for (const subject of subjects) {
      const fault = evidence.knowableFault(subject);
      if (!fault || isAlarmed()) since.delete(subject);
      else if (!since.has(subject)) since.set(subject, world.time.now);
      else if (world.time.now - (since.get(subject) as number) >= UNALARMED_MS)
        throw new Violation('outage alarmed', `${subject.kind} ${subject.name} ${fault}, and no alarm affects service`);
    }
  });
}
