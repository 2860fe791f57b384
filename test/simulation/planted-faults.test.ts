import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bundleScript } from '../../tools/bundle-script.js';
import { IS_LONG, runJson } from './effort';

/** Replaces the text `from` with `to` in a file under libs. Without `invariant`, any invariant may catch it. */
type Fault = [title: string, file: string, from: string, to: string, invariant?: string];

/** `npm test` plants only so many of these faults. Those that the earliest seeds catch come first. */
const QUICK = 6;

const FAULTS: Fault[] = [
  [
    'each PE shows its own system',
    'protocols/mlacp/src/system.ts',
    '= proposals[0] as Proposal',
    '= proposals.find((each) => each.owner === this.kernel.node)!',
  ],
  [
    'state is kept outside the kernel',
    'protocols/mlacp/src/role-election.ts',
    "kernel.cell('decisions', { last: 0 })",
    '{ last: 0 }',
  ],
  ['a unit draws on real randomness', 'protocols/bfd/src/sessions.ts', 'this.kernel.random()', 'Math.random()'],
  ['a bundle is taken while a peer holds it', 'protocols/mlacp/src/role-election.ts', 'if (holder) {', 'if (false) {'],
  [
    'a pseudowire status is never cleared',
    'protocols/pseudowire/src/receiver.ts',
    'remote.status = status;',
    'remote.status |= status;',
  ],
  [
    'PW-RED takes a service while a peer holds it',
    'protocols/pw-red/src/role-election.ts',
    'const holder = peers.find((peer) => peer.isHolding);',
    'const holder = undefined;',
  ],
  [
    'PW-RED keeps the state of a member that is gone',
    'protocols/pw-red/src/receiver.ts',
    'this.tables.dropAllOf(member);',
    '',
  ],
  [
    'a release is advertised before the block holds',
    'protocols/lacp/src/bundles.ts',
    "dataplane.isPending('port', port)",
    'false',
  ],
  [
    'losing LDP counts as losing the peer',
    'protocols/redundancy/src/liveness.ts',
    'else this.judgeWithoutSession(peer, reason);',
    "else this.send(peer, 'lost', reason);",
  ],
  [
    'a starting node does not wait for its peers',
    'protocols/redundancy/src/members.ts',
    "if (state === 'UNKNOWN')",
    'if (false)',
  ],
  [
    'a node ignores that its lease expired',
    'node/gateway/src/gateway-unit.ts',
    "case 'dataplane.lease-expired':",
    "case 'dataplane.lease-expired': return;",
  ],
  [
    'a changed priority is not advertised',
    'protocols/mlacp/src/advertisement.ts',
    'if (believed !== now.priority)',
    'if (false)',
  ],
  ['an isolated node never recovers', 'protocols/redundancy/src/core-machine.ts', "{ 'core up': 'RECOVERING' }", '{}'],
  ['a NAK is never withdrawn', 'protocols/mlacp/src/receiver.ts', 'peer !== this.member.data.peer', 'true'],
  ['barriers are never acknowledged', 'protocols/redundancy/src/members.ts', 'this.owed.set(member, number)', 'void 0'],
  [
    'a service is reported closed before its driver has closed it',
    'protocols/pseudowire/src/service-updater.ts',
    "dataplane.isPending('service', name)",
    'false',
  ],
  [
    'LMP accuses a span whose input has failed',
    'protocols/lmp/src/localiser.ts',
    "isWorse(output, input) ? output : 'ok'",
    'output',
  ],
  [
    "LMP ignores the upstream node's verdict",
    'protocols/lmp/src/channel-status.ts',
    'link.verdict = isBad(link.signal) ? status : undefined',
    'link.verdict = undefined',
  ],
  [
    'a VPWS forwards on every pseudowire that its peers call active',
    'protocols/pseudowire/src/selection.ts',
    "type === 'vpls' || active.length < 2",
    'true',
  ],
  [
    'a bundle stays on a member that has lost its pseudowires',
    'protocols/pseudowire/src/coupling.ts',
    'if (isLost(condition)) continue;',
    '',
    'good path',
  ],
  [
    'a bundle that nobody forwards raises no alarm',
    'protocols/mlacp/src/traffic-alarms.ts',
    'isMissed || isCutOff',
    'false',
    'outage alarmed',
  ],
  [
    'a switchover does not change the priority',
    'protocols/mlacp/src/priority.ts',
    "if (bundle.pin === 'held') return PINNED;",
    '',
    'switchover holds',
  ],
  [
    'a port that its driver cannot open is tried again at once',
    'core/dataplane/src/retry.ts',
    'first: 2000, longest: 8000',
    'first: 20, longest: 20',
    'bounded churn',
  ],
  [
    'a probe that falls silent is not reported',
    'protocols/vccv/src/paced-probe.ts',
    'else if (wasUp)',
    'else if (false)',
    'silent fault alarmed',
  ],
  [
    'a small echo that returns alone is ignored',
    'protocols/vccv/src/size-check.ts',
    '++this.misses >= MISSES',
    'false',
    'silent fault alarmed',
  ],
  [
    'a failed probe moves no service',
    'protocols/pseudowire/src/penalties.ts',
    'probe.penalty = penalty;',
    '',
    'good path',
  ],
  [
    'a stalled node counts as forwarding',
    'fleet/timeline/src/fold/presence.ts',
    'if (!lapse) return [];',
    'if (lapse || !lapse) return [];',
    'true timeline',
  ],
  [
    "the timeline believes the nodes' wall clocks",
    'fleet/timeline/src/fold/align-runs.ts',
    'if (offset) [next',
    'if (false) [next',
    'true timeline',
  ],
  [
    'a port forwards to whichever partner it hears',
    'protocols/lacp/src/aggregation.ts',
    'refuseMiswired(bundle, candidates, this.links);',
    '',
    'customers apart',
  ],
  [
    "a lightpath's loss of light is overlooked",
    'fleet/timeline/src/fold/light-verdict.ts',
    'if (dark) return told(dark);',
    '',
    'true timeline',
  ],
  ['drift is not mended', 'core/dataplane/src/dataplane.ts', 'return this.noteDrift(input);', 'return;'],
  ['a gap in a log is read as a quiet time', 'fleet/timeline/src/fold/presence.ts', "gap: 'unknown'", "gap: 'running'"],
  [
    'a death is put down to the path',
    'fleet/timeline/src/fold/causes.ts',
    'if (end) return end.origin;',
    '',
    'true root cause',
  ],
];

/** Its seeds and its file. Some of the faults show only in a race, which not every seed loses. */
const PLAN_LAB = [1, 2, 'test/simulation/plans.yaml'];

/** The lab's script catches each of these, so `npm test` plants them all. */
const PLAN_FAULTS: Fault[] = [
  [
    'a port that has carrier is released as a dark one is',
    'protocols/lacp/src/bundles.ts',
    'links.get(port)?.carrier !== false',
    'false',
    'one forwarder',
  ],
  [
    'a member plans to take a bundle for which a third ranks better',
    'protocols/mlacp/src/role-election.ts',
    'each.node !== peer && each.isEligible && beats(each, own)',
    'false',
    'one forwarder',
  ],
  [
    "a bundle's plan outlives its premises",
    'protocols/mlacp/src/roles.ts',
    'if (sameJson(before, plan)) return;',
    'if (!plan || sameJson(before, plan)) return;',
    'one forwarder',
  ],
  [
    'a member plans to take a service for which a third ranks better',
    'protocols/pw-red/src/role-election.ts',
    'each.node !== peer && isEligible(each) && compare(each, own) < 0',
    'false',
    'one forwarder',
  ],
  [
    "a service's plan outlives its premises",
    'protocols/pw-red/src/decisions.ts',
    "if (decision?.role === 'active') return;\n    if (!this.plans",
    "if (decision?.role === 'active' || peer === undefined) return;\n    if (!this.plans",
    'one forwarder',
  ],
  [
    'a wildcard status covers pseudowires that do not move',
    'protocols/pseudowire/src/wildcards.ts',
    'group.size > (group.has(ACTIVE) ? 2 : 1)',
    'false',
    'good path',
  ],
];

/** What the checker finds first, with the fault planted if one is given. */
async function firstViolation(words: (string | number)[], [, file, from, to]: Fault | [] = []): Promise<any> {
  const edit = file === undefined ? undefined : { file: `libs/${file}`, from, to };
  const script = await bundleScript('test/simulation/first-violation.ts', edit);
  return runJson(script, ...words).finally(() => edit && rmSync(script));
}

test.each([...FAULTS, ...PLAN_FAULTS])('the code still has the place for the fault that %s', (_, file, from) => {
  expect(readFileSync(`libs/${file}`, 'utf8').includes(from), `${file} has: ${from}`).toBe(true);
});

test.for(IS_LONG ? FAULTS : FAULTS.slice(0, QUICK))('the checker notices when %s', async (fault) => {
  const found = await firstViolation([1, 500], fault);
  // A crash would only show that the edit does not fit the code.
  expect(found).toMatchObject({ invariant: fault[4] ?? expect.not.stringMatching('no crash') });
  // A seed that also fails without the fault proves nothing.
  expect(await firstViolation([found.seed, found.seed])).toBeNull();
});

test('the lab of plans breaks no invariant', async () => {
  expect(await firstViolation(PLAN_LAB)).toBeNull();
});

test.for(PLAN_FAULTS)('the lab of plans notices when %s', async (fault) => {
  expect(await firstViolation(PLAN_LAB, fault)).toMatchObject({ invariant: fault[4] });
});
