import { resolve } from 'node:path';
import { beforeAll, describe, test } from 'vitest';
import { expectReplay, FAILURES, survive } from './failures';
import { DualHomed, type Gateway, type Program } from './harness';
import { sharedTestbed } from './harness/hooks';

const FORWARDER = resolve(import.meta.dirname, '../../examples/forwarder.js');

describe('the example forwarder carries the traffic', () => {
  const bed = sharedTestbed();
  const forwarders = new Map<Gateway, Program>();
  let network: DualHomed;

  const startForwarder = (pe: Gateway): unknown =>
    forwarders.set(pe, pe.host.start('forwarder', [process.execPath, FORWARDER, `${pe.data}/forwarder.sock`, 'core0']));

  beforeAll(async () => {
    network = new DualHomed(bed(), { dataplane: 'external' });
    network.pes.forEach(startForwarder);
    await network.start();
  });

  test.each(['the operator switches over', 'the gateway is killed', 'the gateway is frozen'])(
    'traffic resumes when %s',
    (title) => survive(network, `external, ${title}`, FAILURES[title]),
  );

  test('traffic resumes when the forwarder dies', () =>
    survive(network, 'external, the forwarder dies', {
      async inject(pe) {
        await forwarders.get(pe)!.stop('SIGKILL');
        await pe.row('alarms', { code: 'dataplane-lost' });
      },
      repair: startForwarder,
    }));

  test('every record of the run replays', () => expectReplay(network));
});
