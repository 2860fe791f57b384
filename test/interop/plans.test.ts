import { expect, test } from 'vitest';
import { expectReplay, survive } from './failures';
import { belay, DualHomed, Wire } from './harness';
import { testbed } from './harness/hooks';

test("with linux, a standby's port is open in the bridge and passes nothing, until its plan is carried out", async (context) => {
  const network = await new DualHomed(testbed(context)).start();
  const active = await network.settled();
  const standby = network.other(active);
  const [far, served, idle] = await Promise.all(
    [new Wire(network.far.host), ...[active, standby].map((pe) => new Wire(network.ce.host, network.ceEnd(pe)))].map(
      (wire) => wire.start(),
    ),
  );
  const operstate = () => standby.host.link('ac0').operstate;
  async function expectClosed(round: string): Promise<void> {
    await expect.poll(operstate).toBe('UP');
    idle!.say('leak');
    await far!.reach(served!, round);
    await served!.reach(far!, `${round}, and back`);
    expect([...far!.words, ...idle!.words].filter((word) => word === 'leak' || word === round)).toEqual([]);
  }

  await expectClosed('at first');
  await standby.host.run(['nft', 'flush', 'ruleset']);
  await standby.row('alarms', { code: 'dataplane-drift' });
  await expectClosed('after a flush');
  for (const state of ['down', 'up']) network.ce.host.ip(`link set ${idle!.device} ${state}`);
  await network.settled();
  await expectClosed('after a flap');

  await survive(network, 'the gateway is killed');
  const { stdout } = await belay('why', 'be1', active.data, standby.data, '--node', standby.name, '--json');
  expect(JSON.parse(stdout).explanations[0].steps).toContainEqual(
    expect.objectContaining({ kind: 'plan', id: `loss of ${active.name}`, to: 'carried out' }),
  );
  await expectReplay(network);
});
