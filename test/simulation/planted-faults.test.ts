import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bundleScript } from '../../tools/bundle-script.js';
import { IS_LONG, runJson } from './effort';

/** What is planted, where, and in place of what. The first few are found soonest. */
const FAULTS = [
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
    'a release is advertised before the block holds',
    'protocols/lacp/src/bundles.ts',
    "dataplane.isPending('port', port.name)",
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
] as const;

test.each(IS_LONG ? FAULTS : FAULTS.slice(0, 4))('the checker notices when %s', async (_, file, from, to) => {
  const script = await bundleScript('test/simulation/first-violation.ts', { file: `libs/${file}`, from, to });
  const found = await runJson(script, 1, 500).finally(() => rmSync(script));
  // A crash would only show that the edit does not fit.
  expect(found).toMatchObject({ invariant: expect.not.stringMatching('no crash') });
});
