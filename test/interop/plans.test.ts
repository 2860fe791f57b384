import { expect, test } from 'vitest';
import { expectReplay, FAILURES, survive } from './failures';
import { belay, DualHomed, macHex, serviceOf, Wire } from './harness';
import { testbed } from './harness/hooks';

const RARP = '8035';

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

  const killed = FAILURES['the gateway is killed']!;
  const listener = macHex(JSON.parse(await network.listener.host.run(['ip', '-j', 'link', 'show', 'eth0']))[0].address);
  const announcements = () => far!.frames.filter((frame) => frame.startsWith(`${listener}${RARP}`, 12)).length;
  await survive(network, 'the gateway is killed', {
    ...killed,
    async inject(pe) {
      const before = announcements();
      await killed.inject(pe, network);
      // The plan announces each address three times, and so does the election that follows it.
      await expect.poll(announcements).toBe(before + 6);
    },
  });
  const { stdout } = await belay('why', 'be1', active.data, standby.data, '--node', standby.name, '--json');
  expect(JSON.parse(stdout).explanations[0].steps).toContainEqual(
    expect.objectContaining({ kind: 'plan', id: `loss of ${active.name}`, to: 'carried out' }),
  );
  await expectReplay(network);
});

test.for(['ebpf', 'linux'])(
  'with %s, a port that a plan has opened stays closed after a flap while the gateway is stalled',
  async (dataplane, context) => {
    const network = new DualHomed(testbed(context), { dataplane });
    for (const { config } of network.pes) {
      // The lease outlasts the stall, so that only the lost carrier can close the port.
      config['lease'] = '60s';
      const attachments = [{ bundle: 'be1' }, { port: 'core0' }];
      if (dataplane === 'ebpf')
        config['services'] = [serviceOf(1, [], attachments, { type: 'vpls', pseudowires: undefined })];
    }
    await network.start();
    const active = await network.settled();
    const standby = network.other(active);
    const [far, customer, arrived] = await Promise.all([
      new Wire(network.far.host).start(),
      new Wire(network.ce.host, network.ceEnd(standby)).start(),
      new Wire(standby.host, 'ac0').start(),
    ]);
    await active.program.stop('SIGKILL');
    await standby.row('mlacp', { bundle: 'be1', role: 'active' });
    expect((await belay('why', 'be1', standby.data)).stdout).toContain('carried out');

    standby.program.signal('SIGSTOP');
    await customer.reach(far, 'before the flap');
    for (const state of ['down', 'up']) network.ce.host.ip(`link set ${customer.device} ${state}`);
    for (const round of ['stalled 1', 'stalled 2', 'stalled 3']) await customer.reach(arrived, round);
    standby.program.signal('SIGCONT');
    await customer.reach(far, 'after');
    expect(far.words).toEqual(['after', 'before the flap']);
  },
);

test('a standby hears of a flap that was over before it looked, since its port may have a new cable', async (context) => {
  const network = new DualHomed(testbed(context));
  for (const { config } of network.pes) config['lease'] = '60s';
  await network.start();
  const standby = network.other(await network.settled());
  const losses = async () => (await belay('replay', standby.data)).stdout.split('link ac0: up -> down').length - 1;
  const before = await losses();
  standby.program.signal('SIGSTOP');
  for (const state of ['down', 'up']) network.ce.host.ip(`link set ${network.ceEnd(standby)} ${state}`);
  await expect.poll(() => standby.host.link('ac0').flags).toContain('LOWER_UP');
  standby.program.signal('SIGCONT');
  await expect.poll(losses).toBe(before + 1);
});
