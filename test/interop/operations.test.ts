import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS, expectReplay, survive } from './failures';
import { belayOn, DualHomed, type Gateway, macOf, until } from './harness';
import { sharedTestbed } from './harness/hooks';

const bundlesOf = (pe: Gateway): any[] => pe.config['redundancy-groups'][0].mlacp.bundles;

describe('operating two PEs under traffic', () => {
  const bed = sharedTestbed();
  let network: DualHomed;

  beforeAll(async () => {
    network = await new DualHomed(bed(), { bfd: { interval: '100ms', multiplier: 3 } }).start();
  });

  test('a drain moves the traffic, outlasts a restart, and keeps the last PE from draining', () =>
    survive(network, 'drain', {
      async inject(pe) {
        expect(await pe.command('drain')).toMatchObject({ status: 0 });
      },
      async repair(pe) {
        await pe.program.stop();
        await (await pe.start()).row('iccp', { state: 'OPERATIONAL' });
        await network.other(pe).row('alarms', { code: 'redundancy-lost' });
        const refusal = await network.other(pe).command('drain');
        expect(refusal).toMatchObject({ status: 1, stderr: expect.stringContaining('No peer can carry be1') });
        expect(await pe.command('drain', '--undo')).toMatchObject({ status: 0 });
      },
    }));

  test('a rolling restart costs only the switchovers', async () => {
    const first = await network.settled();
    for (const pe of [first, network.other(first)]) {
      const { outageMs } = await network.measure(`SIGTERM and restart of ${pe.name}`, async () => {
        expect(await pe.program.stop()).toBe(0);
        await pe.start();
        expect(await network.settled()).toBe(network.other(pe));
      });
      expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
    }
  });

  test('a reload that adds a bundle loses no frame of the other, and its ports join when they appear', async () => {
    const { lost } = await network.measure('a reload adds a bundle', async () => {
      for (const pe of network.pes) {
        bundlesOf(pe).push({ ...bundlesOf(pe)[0], name: 'be2', roid: 2, key: 20, ports: ['ac9'] });
        expect(await pe.reload()).toMatchObject({ status: 0, stdout: expect.stringContaining('add bundle be2') });
        await pe.row('mlacp', { bundle: 'be2', role: 'down' });
      }
      for (const pe of network.pes) {
        pe.host.ip('link add br9 up type bridge');
        network.plug(pe, 'ac9', 'br9');
      }
      await network.ce.bond(
        'bond9',
        network.pes.map((pe) => network.ceEnd(pe, 'ac9')),
        'tag=9',
      );
      await expect.poll(() => network.ce.members('bond9')).toContainEqual(expect.objectContaining({ enabled: true }));
    });
    expect(lost).toBe(0);
  });

  test('a port that is deleted and made again joins again', () =>
    survive(network, 'the port is deleted', {
      inject: ({ host }) => host.ip('link delete ac0'),
      async repair(pe) {
        network.plug(pe, 'ac0');
        await network.ce.vsctl('del-port bond0');
        await network.ce.bond(
          'bond0',
          network.pes.map((each) => network.ceEnd(each)),
        );
      },
    }));

  test('a port that left its bridge is an alarm until it is back', async () => {
    const pe = await network.settled();
    pe.host.ip('link set ac0 nomaster');
    expect(await pe.row('alarms', { code: 'port-unusable' })).toMatchObject({
      message: expect.stringContaining('not a port of a bridge'),
    });
    await pe.row('mlacp', { bundle: 'be1', role: 'down' });
    await network.other(pe).row('alarms', { code: 'redundancy-lost' });
    pe.host.ip('link set ac0 master br0');
    await expect.poll(() => pe.alarms()).not.toContain('port-unusable');
    await network.settled();
    await Promise.all([network.talker.steady(), network.far.steady()]);
  });

  test('return traffic still moves after the bridge has forgotten a silent customer', async () => {
    const first = await network.settled();
    const second = network.other(first);
    const move = async (to: Gateway): Promise<void> => {
      await to.command('switchover', 'be1', '--to', to.name);
      await to.row('mlacp', { bundle: 'be1', role: 'active' });
    };
    network.ce.host.ip('link set listener down');
    await move(second);
    await second.command('switchover', 'be1', '--clear');
    second.host.ip('link set br0 type bridge fdb_flush');
    await move(first);
    network.ce.host.ip('link set listener up');
    network.listener.host.ip(`neigh replace ${network.far.address} lladdr ${macOf(network.far.address)} dev eth0`);
    await network.far.steady();
    await first.command('switchover', 'be1', '--clear');
  });

  test('a guard that dies is replaced, and its successor takes the links down', () =>
    survive(network, 'the guard is killed, and then the gateway', {
      async inject({ program }) {
        const { pid } = program.child;
        const guard = (): number => Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));
        const first = guard();
        expect(first).toBeGreaterThan(1);
        process.kill(first, 'SIGKILL');
        // The guard switches to real-time scheduling, policy 1, when it starts to watch the lease.
        const watches = (pid: number): boolean => readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[40] === '1';
        await until('a new guard', () => guard() !== first && watches(guard()));
        await program.stop('SIGKILL');
      },
      repair: (pe) => pe.start(),
    }));

  test('doctor finds the running node, its interfaces and its peer', async () => {
    const [pe] = network.pes as [Gateway];
    const { stdout } = await belayOn(pe.host, ['doctor', pe.save(), '--data', pe.data, '--json']);
    expect(JSON.parse(stdout)).toEqual(
      expect.arrayContaining([
        { check: 'node', status: 'ok', message: expect.stringContaining('pe1 is running') },
        { check: 'interfaces', status: 'ok', message: 'All 2 are as the node needs them.' },
        { check: 'peers', status: 'ok', message: 'pe2 (10.0.0.2) answers.' },
      ]),
    );
  });

  test('every record of the run replays', () => expectReplay(network));
});
