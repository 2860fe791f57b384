import type { ElectedEvidence, Evidence, MemberReport, PseudowireEvidence, Role, ServiceEvidence } from './evidence';
import { lightpathState } from './light';
import { CIRCUIT_STATES, type Finding, type Verdict } from './verdict';

/** One member's part in a bundle or an elected service. `backup` says whether it could take over. */
interface Standing {
  node: string;
  forwards: boolean;
  backup: 'able' | 'unable' | 'unknown';
  reason: string;
  /** Of a forwarder that was not asked: what is amiss with its pseudowires. */
  doubt?: Finding;
}

/** A pseudowire whose path is at fault counts as down, though it may still forward. */
const roleOf = ({ role, pathFault }: PseudowireEvidence): Role => (pathFault === undefined ? role : 'down');
const isUp = (pseudowire: PseudowireEvidence): boolean => ['active', 'standby'].includes(roleOf(pseudowire));
const namesOf = (parties: readonly { node: string }[]): string => parties.map(({ node }) => node).join(' and ');
const reasonsOf = (parties: readonly { reason: string }[]): string => parties.map(({ reason }) => reason).join('; ');
const withReason = ({ node, reason, pathFault }: PseudowireEvidence) => ({
  reason: `to ${node}: ${pathFault ?? reason}`,
});

/** Plain loops, here and below: a fleet's replica judges a million states, and V8's `flatMap` is ten times slower. */
function farEndsOf(services: readonly ServiceEvidence[]): PseudowireEvidence[][] {
  const all: PseudowireEvidence[][] = [];
  for (const { farEnds } of services) all.push(...farEnds);
  return all;
}

/** A standby is no backup if it could not reach every other end. Ends that it has itself need no pseudowire. */
function ownStanding({ node, services }: Evidence, { id, role, reason }: ElectedEvidence): Standing {
  const own = services.filter(({ homes }) => homes.length === 1 && homes[0] === id);
  const lost = farEndsOf(own).find((pseudowires) => !pseudowires.some(isUp));
  return {
    node,
    forwards: role === 'active',
    backup: role === 'standby' && !lost ? 'able' : 'unable',
    reason: `${node}: ${role === 'standby' && lost ? reasonsOf(lost.map(withReason)) : reason}`,
  };
}

/** What the far ends see of a member's pseudowires says more than the count that the member gives its fellows. */
function pseudowiresOf({ address, pseudowires }: MemberReport, all: readonly Evidence[]): MemberReport['pseudowires'] {
  const seen = all
    .flatMap(({ services }) => services.flatMap(({ farEnds }) => farEnds.flat()))
    .filter((each) => each.address === address);
  return pseudowires === 'unknown' && seen.length > 0 ? (seen.every(isUp) ? 'up' : 'down') : pseudowires;
}

function heardStanding(member: MemberReport, all: readonly Evidence[]): Standing {
  const { node, role, isHeard } = member;
  if (!isHeard) return { node, forwards: false, backup: 'unknown', reason: `${node} is not heard` };
  if (role !== 'active' && role !== 'standby')
    return { node, forwards: false, backup: 'unable', reason: `${node} cannot forward it` };
  const forwards = role === 'active';
  const pseudowires = pseudowiresOf(member, all);
  if (pseudowires === 'up') return { node, forwards, backup: 'able', reason: `${node} stands by` };
  const reason =
    pseudowires === 'down'
      ? `${node} has no pseudowire for it that works`
      : `${node} does not say whether its pseudowires work`;
  return {
    node,
    forwards,
    backup: pseudowires === 'down' ? 'unable' : 'unknown',
    reason,
    doubt: forwards ? { state: pseudowires, reason } : undefined,
  };
}

/** A node's own word counts before what another has heard of it. */
function standingsOf(id: string, all: readonly Evidence[]): Standing[] {
  const [standings, members] = [new Map<string, Standing>(), [] as MemberReport[]];
  for (const evidence of all) {
    for (const own of evidence.elected) {
      if (own.id !== id) continue;
      standings.set(evidence.address, ownStanding(evidence, own));
      members.push(...own.members);
    }
  }
  for (const member of members)
    if (!standings.has(member.address)) standings.set(member.address, heardStanding(member, all));
  return [...standings.values()];
}

function judgeElected({ name, isShared }: ElectedEvidence, standings: readonly Standing[]): Finding {
  const forwarders = standings.filter(({ forwards }) => forwards);
  const others = standings.filter(({ forwards }) => !forwards);
  const [able, unknown] = ['able', 'unknown'].map((kind) => others.filter(({ backup }) => backup === kind)) as [
    Standing[],
    Standing[],
  ];
  const forwarding = `${name} forwards on ${namesOf(forwarders)}`;
  if (forwarders.length > 1) return { state: isShared ? 'protected' : 'both-forwarding', reason: forwarding };
  if (forwarders.length === 0)
    return {
      state: unknown.length > 0 ? 'unknown' : 'down',
      reason: `no member is known to forward ${name}: ${reasonsOf(others)}`,
    };
  if (able.length > 0) return { state: 'protected', reason: `${forwarding}, and ${namesOf(able)} can take over` };
  if (unknown.length > 0) return { state: 'unknown', reason: `${forwarding}, and ${reasonsOf(unknown)}` };
  return { state: 'unprotected', reason: `${forwarding} alone${others.length > 0 ? `: ${reasonsOf(others)}` : ''}` };
}

/** A far end with one PE adds nothing while it works: it has no protection to lose. */
function judgeFarEnd(node: string, pseudowires: readonly PseudowireEvidence[]): Finding[] {
  const [active, standby] = ['active', 'standby'].map((kind) =>
    pseudowires.filter((each) => roleOf(each) === kind),
  ) as [PseudowireEvidence[], PseudowireEvidence[]];
  const idle = reasonsOf(pseudowires.filter((each) => roleOf(each) !== 'active').map(withReason));
  const claimants = pseudowires.filter(({ isOneOfTwoActive }) => isOneOfTwoActive);
  if (claimants.length > 1)
    return [{ state: 'both-forwarding', reason: `${node} hears ${namesOf(claimants)} both say active` }];
  if (active.length === 0) return [{ state: 'down', reason: `no pseudowire of ${node} forwards: ${idle}` }];
  if (pseudowires.length === 1) return [];
  const forwarding = `${node} forwards to ${namesOf(active)}`;
  if (standby.length > 0)
    return [{ state: 'protected', reason: `${forwarding}, and ${namesOf(standby)} can take over` }];
  return idle === '' ? [] : [{ state: 'unprotected', reason: `${forwarding} alone: ${idle}` }];
}

function unprovenIn(all: readonly Evidence[]): string | undefined {
  for (const { node, services } of all) {
    for (const pseudowires of farEndsOf(services)) {
      const far = pseudowires.find(({ unproven }) => unproven !== undefined);
      if (far) return `the path from ${node} to ${far.node} is ${far.unproven}`;
    }
  }
  return undefined;
}

/** The state of a circuit, from what any number of its nodes know. It claims no more than they show. */
export function circuitState(all: readonly Evidence[]): Verdict {
  if (all.some(({ light }) => light)) return lightpathState(all);
  const findings: Finding[] = [];
  const active = new Set<string>();
  const elections = new Map<string, ElectedEvidence>();
  for (const { elected } of all) for (const each of elected) elections.set(each.id, each);
  for (const [id, elected] of elections) {
    const standings = standingsOf(id, all);
    findings.push(judgeElected(elected, standings));
    for (const { node, forwards, doubt } of standings) {
      if (doubt) findings.push(doubt);
      if (forwards) active.add(node);
    }
  }
  for (const { node, elected, services } of all) {
    const isDue = ({ homes }: ServiceEvidence): boolean =>
      homes.length === 0 || elected.some(({ id, role }) => role === 'active' && homes.includes(id));
    for (const pseudowires of farEndsOf(services)) {
      if (pseudowires.every(({ isCustomerLost }) => isCustomerLost))
        findings.push({ state: 'down', reason: reasonsOf(pseudowires) });
    }
    for (const { farEnds, localFault } of services.filter(isDue)) {
      if (localFault !== undefined) findings.push({ state: 'down', reason: `${node}: ${localFault}` });
      active.add(node);
      for (const pseudowires of farEnds) {
        findings.push(...judgeFarEnd(node, pseudowires));
        for (const far of pseudowires) if (far.role === 'active') active.add(far.node);
      }
    }
  }
  const rankOf = ({ state }: Finding): number => CIRCUIT_STATES.indexOf(state);
  const [worst = { state: 'unprotected', reason: 'it forwards, and no end has a second PE' } as const] = findings.sort(
    (a, b) => rankOf(a) - rankOf(b),
  );
  const { state, reason } = worst;
  return { state, reason, active: state === 'down' ? [] : [...active].sort(), unproven: unprovenIn(all) };
}
