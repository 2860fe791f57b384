import { expect, test } from 'vitest';
import { bundle, conversation, their } from './conversation.fixture';

const [CE, OTHER] = ['02:00:00:aa:bb:01', '02:00:00:aa:bb:02'];
const standingBy = (system: string) => ({ partnerSystemId: system, partnerKey: 7 });
const forwarding = (system: string) => ({ ...standingBy(system), selected: 'SELECTED', actorState: 0x3f });

// pe2 compares no partners, as another vendor's member or release 0.1.0.

test('a miswired member that would forward is no protection, and is not given the bundle when it asks', () => {
  const pe1 = conversation({ bundles: [bundle(1, { partner: CE })] });
  pe1.join({ state: standingBy(OTHER) });
  pe1.hear([
    their.priority({ currentPriority: 1 }),
    their.priority({ opCode: 'Remote Request for Priority Change', aggregatorId: 1, currentPriority: 300 }),
  ]);
  pe1.advance(400);
  expect(pe1.row()).toMatchObject({ role: 'active', peers: [{ role: 'down' }] });
  expect(pe1.alarms().sort()).toEqual(['partner-mismatch', 'redundancy-lost']);
});

test('one that takes over with a cable that was seen to be wrong does not make it right', () => {
  const pe1 = conversation();
  const partner = () => pe1.decisions.findLast(({ type }) => type === 'lacp.partner').partner;
  pe1.join({ state: forwarding(CE) });
  expect(partner()).toMatchObject({ system: CE, key: 7, seenAt: 'pe2/gi0' });
  pe1.gateway.broken.add('be1');
  pe1.reportAgain('be1');
  pe1.hear([their.portState(standingBy(OTHER))]);
  pe1.hear([their.portState(forwarding(OTHER))]);
  pe1.advance(1000);
  expect(partner()).toMatchObject({ system: CE });
  expect(pe1.alarms().sort()).toEqual(['bundle-down', 'partner-mismatch']);
});

test('a key may differ on a link of another speed', () => {
  const pe1 = conversation({ members: ['pe2', 'pe3'] });
  pe1.join({ port: { speedMbps: 10_000 }, state: forwarding(CE) });
  const third = (speedMbps: number) => ({
    system: { nodeId: 3 },
    port: { portNumber: 0xb001, speedMbps },
    state: { ...standingBy(CE), partnerKey: 9, actorPortNumber: 0xb001 },
  });
  pe1.join(third(1000), 'pe3');
  expect(pe1.alarms()).toEqual([]);
  pe1.hear(their.everything(third(10_000)), 'pe3');
  expect(pe1.alarms()).toEqual(['partner-mismatch']);
});
