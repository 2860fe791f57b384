import { circuitState, type ElectedEvidence, type Evidence, type MemberReport } from '@belay/circuits';
import type { Party, PseudowireEvidence, Role, ServiceEvidence } from '@belay/circuits';
import { isPathFault } from '../digest/probe-timing';
import { type CircuitPart, type ElectedPart, OPEN_PORT, type PseudowirePart, type ServicePart } from '../facts';
import type { FleetFacts } from './fleet-facts';
import { isKnown, lackOf, type Lane, runs } from './lane';
import { lightVerdictOf } from './light-verdict';
import type { Verdict } from './verdict';

export const partiesOf = ({ elected, services, light }: CircuitPart): Party[] => {
  const parties = light?.ports.map(({ neighbor }) => neighbor) ?? [];
  for (const { members } of elected) parties.push(...members);
  for (const { pseudowires } of services) parties.push(...pseudowires);
  return parties;
};

const asRole = (state: string | undefined): Role => (state === 'active' || state === 'standby' ? state : 'down');

const mayHaveIt = (lane: Lane): boolean => !lane.layout && !isKnown(lane);

const openPortsOf = (lane: Lane, { ports }: ElectedPart): string[] =>
  ports.filter((port) => lane.stateOf('lacp-mux', port) === OPEN_PORT);

/** Whether the CE has been told of one of the member's open ports. */
const isAnnounced = (lane: Lane, part: ElectedPart): boolean =>
  openPortsOf(lane, part).some((port) => lane.stateOf('held-lacpdu', port) !== 'in sync');

const carriesServiceOf = (lane: Lane, { id }: ElectedPart): boolean =>
  lane.part?.services.some(({ name, bundles }) => bundles.includes(id) && lane.stateOf('service', name) === 'active') ??
  false;

/** Whether it is known that no node has the circuit. */
export const isRemoved = (lanes: readonly Lane[]): boolean => !lanes.some((lane) => lane.part || mayHaveIt(lane));

/** Puts what the nodes' logs say at one moment in the form in which the nodes themselves give it. */
class EvidenceOfLanes {
  /** What keeps the state from being known. */
  readonly missing = new Set<string>();

  constructor(
    private readonly lanes: readonly Lane[],
    private readonly fleet: FleetFacts,
    private readonly heedsProbes = true,
  ) {}

  get all(): Evidence[] {
    const [all, areKnown] = [[] as Evidence[], this.lanes.every(isKnown)];
    for (const lane of this.lanes) {
      const { part, facts } = lane;
      if (!part) continue;
      if (!areKnown)
        for (const each of [lane, ...partiesOf(part).map((party) => this.laneOf(party))])
          if (each && !isKnown(each)) this.missing.add(lackOf(each));
      if (!isKnown(lane)) continue;
      const elected = part.elected.map((each) => this.elected(lane, each));
      const services = part.services.map((each) => this.service(lane, each));
      all.push({ node: facts.name, address: facts.name, elected, services, since: '' });
    }
    return all;
  }

  /** A bundle whose CE still sends to a closed port, or not yet to the open ones, since a LACPDU or the driver lags, or it heeds only carrier. */
  get misledBundle(): string | undefined {
    const isMisled = (lane: Lane, part: ElectedPart): boolean => {
      if (part.isStatic)
        return part.ports.some(
          (port) => lane.stateOf('link', port) === 'up' && lane.stateOf('lacp-mux', port) !== OPEN_PORT,
        );
      if (part.ports.some((port) => lane.stateOf('held-lacpdu', port) === 'out of sync')) return true;
      // The CE spreads a shared bundle's traffic over a joining member's links before that member's driver has opened them.
      if (isAnnounced(lane, part)) return !!part.isShared && lane.stateOf('aggregator', part.name) !== 'forwarding';
      return openPortsOf(lane, part).length > 0 && !(part.isShared && this.mayServeElsewhere(lane, part));
    };
    for (const lane of this.lanes)
      for (const part of (runs(lane) && lane.part?.elected) || []) if (isMisled(lane, part)) return part.name;
    return undefined;
  }

  /** Whether the CE may know of another member's open ports. One that leaves the service to this member does not count. */
  private mayServeElsewhere(lane: Lane, part: ElectedPart): boolean {
    return part.members.some((party) => {
      const theirs = this.laneOf(party);
      const same = theirs?.part?.elected.find(({ id }) => id === part.id);
      if (theirs && same && runs(theirs))
        return isAnnounced(theirs, same) && (carriesServiceOf(theirs, same) || !carriesServiceOf(lane, part));
      const { role, isHeard } = this.member(lane, part, party);
      return role === 'active' || !isHeard;
    });
  }

  private laneOf(party: Party): Lane | undefined {
    const facts = this.fleet.at(party);
    return facts && this.lanes.find((lane) => lane.facts === facts);
  }

  /** A node has one name here, whatever others call it. */
  private named(party: Party): Party {
    const name = this.fleet.at(party)?.name;
    return { node: name ?? party.node, address: name ?? party.address };
  }

  private roleOf(lane: Lane, { kind, name, group }: ElectedPart): Role {
    if (!runs(lane)) return 'down';
    const shown = asRole(lane.stateOf(kind, name));
    if (kind === 'bundle' ? lane.stateOf('aggregator', name) === 'forwarding' : shown === 'active') return 'active';
    return shown === 'standby' && lane.stateOf('group', group) !== 'unfit' ? 'standby' : 'down';
  }

  private holds(lane: Lane | undefined, election: string): boolean {
    return lane?.part?.elected.some((own) => own.id === election && this.roleOf(lane, own) === 'active') ?? false;
  }

  private localFault(lane: Lane, { name, bundles, ports, pseudowires }: ServicePart): string | undefined {
    if (!runs(lane)) return 'it is not running';
    const dark = ports.find((port) => lane.stateOf('link', port) !== 'up');
    if (dark) return `${dark} has no carrier`;
    if (bundles.length > 0 && !bundles.some((id) => this.holds(lane, id)))
      return `the bundle of ${name} forwards elsewhere`;
    return pseudowires.length === 0 && lane.stateOf('service', name) !== 'active' ? `${name} is down` : undefined;
  }

  private elected(lane: Lane, part: ElectedPart): ElectedEvidence {
    const { id, kind, name, isShared } = part;
    const role = this.roleOf(lane, part);
    const reason = runs(lane) ? `${name} is ${role}` : 'it is not running';
    return {
      id,
      kind,
      name,
      role,
      reason,
      isShared,
      members: part.members.map((each) => this.member(lane, part, each)),
    };
  }

  /** It counts only where the member's own log gives no role. */
  private member(lane: Lane, { id, kind, name }: ElectedPart, party: Party): MemberReport {
    const theirs = this.laneOf(party);
    const report = (role: Role, isHeard: boolean): MemberReport => {
      const pseudowires = lane.part?.services.some((each) => each.pseudowires.length > 0) ? 'unknown' : 'up';
      const { node, address } = this.named(party);
      return { node, address, role, isHeard, pseudowires };
    };
    const isHeld = this.lanes.some((each) => this.holds(each, id));
    if (theirs) {
      // A service that names no circuit may be there under another name.
      const mayBeRenamed = !theirs.layout && runs(theirs) && lane.part?.isUnnamed && lane.part.services.length > 0;
      // So may a bundle be there under another ROID, and its CE is the same.
      const isOwn = (other: ElectedPart): boolean => lane.part?.elected.some((own) => own.id === other.id) ?? false;
      const twin = theirs.part?.elected.find((other) => other.kind === kind && other.name === name && !isOwn(other));
      return report(
        twin && this.holds(theirs, twin.id) ? 'active' : 'down',
        isKnown(theirs) && (isHeld || !mayBeRenamed),
      );
    }
    const said = this.lanes.filter(runs).map((each) => each.stateOf('member-role', `${name}/${party.node}`));
    const role = said.find((each) => each === 'active') ?? said.find((each) => each === 'standby' || each === 'down');
    if (!role) this.missing.add(`${party.node}'s log is not here.`);
    // Another vendor's PW-RED need not signal standby, so it is believed to forward only where no other does.
    return report(kind === 'service' && isHeld && role === 'active' ? 'standby' : asRole(role), role !== undefined);
  }

  private ownRole(lane: Lane, { name, pseudowires }: ServicePart, { id }: PseudowirePart): Role {
    const hasPathFault = ['pw-probe', 'pw-mtu'].some((kind) => isPathFault(lane.stateOf(kind, id)));
    if (!runs(lane) || (hasPathFault && this.heedsProbes)) return 'down';
    return asRole(pseudowires.length === 1 ? lane.stateOf('service', name) : lane.stateOf('pseudowire', id));
  }

  /** A pseudowire is no better than its far end says. */
  private pseudowire(lane: Lane, service: ServicePart, part: PseudowirePart): PseudowireEvidence {
    const far = this.laneOf(part);
    const roles = [this.ownRole(lane, service, part)];
    if (far && isKnown(far) && (far.layout || !runs(far))) {
      const back: Role[] = [];
      for (const each of far.part?.services ?? [])
        for (const theirs of each.pseudowires)
          if (this.laneOf(theirs) === lane) back.push(this.ownRole(far, each, theirs));
      roles.push(back.includes('active') ? 'active' : back.includes('standby') ? 'standby' : 'down');
    }
    const role = roles.includes('down') ? 'down' : roles.includes('standby') ? 'standby' : 'active';
    const isProven = role === 'down' || lane.stateOf('pw-probe', part.id) === 'Up';
    const unproven = isProven ? undefined : 'unproven: no probes pass in the pseudowire';
    const { node, address } = this.named(part);
    return { node, address, role, reason: `the pseudowire is ${role}`, unproven };
  }

  private service(lane: Lane, part: ServicePart): ServiceEvidence {
    const { name, homes, pseudowires, ownEnds } = part;
    // Of several ends that this node has, one that forwards on a fellow member is reached by a pseudowire too.
    const elsewhere = ownEnds.flatMap((id) => {
      const holders = this.holds(lane, id) ? [] : pseudowires.filter((each) => this.holds(this.laneOf(each), id));
      return holders.length > 0 ? [holders] : [];
    });
    const farEnds = [
      ...part.farEnds.map((peers) => pseudowires.filter(({ node }) => peers.includes(node))),
      ...elsewhere,
    ];
    const localFault = this.localFault(lane, part);
    return {
      name,
      homes,
      farEnds: farEnds.map((each) => each.map((one) => this.pseudowire(lane, part, one))),
      localFault,
    };
  }
}

/** A circuit's state at the moment that its lanes have reached. */
export function verdictOf(lanes: readonly Lane[], fleet: FleetFacts): Verdict {
  if (isRemoved(lanes)) return { state: 'down', reason: 'it is not configured', active: [] };
  if (!lanes.some(({ part }) => part))
    return { state: 'unknown', reason: lanes.filter(mayHaveIt).map(lackOf).join(' '), active: [] };
  if (lanes.some(({ part }) => part?.light)) return lightVerdictOf(lanes, fleet);
  const evidence = new EvidenceOfLanes(lanes, fleet);
  const { all, missing } = evidence;
  const verdict = circuitState(all);
  const misled = verdict.state !== 'both-forwarding' && evidence.misledBundle;
  if (misled) return { state: 'down', reason: `the CE has not been told where ${misled} forwards`, active: [] };
  const isEarly = lanes.filter(({ presence }) => !presence).length === missing.size;
  const restsOnProbes =
    verdict.state === 'down' &&
    lanes.some(({ pathFaultFoundAt }) => pathFaultFoundAt > -Infinity) &&
    circuitState(new EvidenceOfLanes(lanes, fleet, false).all).state !== 'down';
  // Only its log can show whether a far end that answers no probe has frozen, and forwards on.
  const isCertain = (verdict.state === 'down' && !restsOnProbes) || verdict.state === 'both-forwarding';
  const { state, reason, active, unproven } = verdict;
  return missing.size === 0 || isCertain
    ? { state, reason, active, unproven, restsOnProbes }
    : { state: 'unknown', reason: [...missing].join(' '), active, unproven, isEarly };
}
