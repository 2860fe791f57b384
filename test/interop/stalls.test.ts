import { setTimeout as lapse } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { expectReplay, FAILURES } from './failures';
import { DualHomed, type Gateway, until } from './harness';
import { testbed } from './harness/hooks';

/** The stall is the fault itself, and so the one thing here that is timed. */
async function stall(pes: Gateway[], ms: number): Promise<void> {
  for (const { program } of pes) program.signal('SIGSTOP');
  await lapse(ms);
  for (const { program } of pes) program.signal('SIGCONT');
}

const carrierChanges = async ({ host }: Gateway): Promise<number> =>
  Number(await host.run(['cat', '/sys/class/net/ac0/carrier_changes']));

test.for([
  ['its peer has lost its link', FAILURES['the active link is cut']!],
  ['its peer is dead', FAILURES['the PE is powered off']!],
] as const)('a member that stalls twice keeps its customer, if %s', async ([title, failure], context) => {
  const network = await new DualHomed(testbed(context)).start();
  const active = await network.settled();
  await failure.inject(network.other(active), network);
  await active.row('alarms', { code: 'redundancy-lost' });
  await network.talker.steady();
  const before = await carrierChanges(active);
  const { lost } = await network.measure(`two stalls, and ${title}`, async () => {
    await stall([active], 125);
    await lapse(100);
    // If the peer has timed it out, the lease is short until the two have synchronized again.
    await until('the member to be ready', () => active.isReady());
    await network.talker.steady();
    await stall([active], 400);
  });
  expect({ lost, carrierChanges: await carrierChanges(active) }).toEqual({ lost: 0, carrierChanges: before });
  await expectReplay({ pes: [active] });
});

test('after a stall of the whole host, one member forwards again, and none did twice', async (context) => {
  const network = await new DualHomed(testbed(context)).start();
  await network.measure('both members stall twice', async () => {
    await stall(network.pes, 200);
    await lapse(500);
    await stall(network.pes, 200);
    await network.settled();
  });
  expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
  await expectReplay(network);
});

test('a peer whose link is mended during a long stall takes over once the long lease has ended', async (context) => {
  const network = await new DualHomed(testbed(context)).start();
  const active = await network.settled();
  const standby = network.other(active);
  const { inject, repair } = FAILURES['the active link is cut']!;
  await inject(standby, network);
  await active.row('alarms', { code: 'redundancy-lost' });
  active.program.signal('SIGSTOP');
  await repair(standby, network);
  await standby.row('mlacp', { role: 'active' });
  await network.talker.steady();
  active.program.signal('SIGCONT');
  const { message } = await active.row('alarms', { code: 'lease-expired' });
  await until('the stalled member to stand by', async () => (await network.settled()) === standby);
  expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
  // The guard fired after two seconds, but the alarm must give the length of the whole stall.
  expect(Number(/(\d+) ms/.exec(message)![1])).toBeGreaterThan(2100);
});
