import { readFileSync } from 'node:fs';
import { AccountSource, circuitEvidence, circuitList, circuitMonth, groupList, incidentList } from '@belay/console';
import { Moments, type Source } from '@belay/console';
import { Bus, Feeder, LogFeed } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { Shipper } from '../../libs/fleet/nats/src/shipper';
import { started } from '../analysis/account.fixture';
import { consoleOf } from '../analysis/console.fixture';
import { Bed, Nats, startService } from './harness';

/** All of the pages that does not depend on the present time. */
async function pagesOf(source: Source) {
  const incidents = incidentList(source).rows;
  const { from, to, nodes: lanes } = incidents.at(-1)!;
  const month = await circuitMonth(source, 'be1', new Date(from).toISOString().slice(0, 7));
  return {
    circuits: circuitList(source.overview, { q: 'pe2/ac0' }),
    groups: groupList(source).rows.map(({ key, counts }) => ({ key, counts })),
    incidents,
    outages: month.incidents,
    evidence: await circuitEvidence(source, 'be1'),
    ladder: await new Moments(source).ladder({ lanes, from, to }, 0),
  };
}

test("the services' account gives the pages that the logs give, and their checkpoints the same incidents", async (context) => {
  const bed = Bed.for(context);
  const nats = await new Nats(bed).start();
  const network = started(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')), Date.now() - 3_600_000);
  network.act('cut', 'oxc1/fibre1')(300_000);
  network.act('cut', 'pe1/ac0', {}, 5000);
  const replicas = await Promise.all(SERVICE_NAMES.map((name) => startService(bed, name, nats.url)));
  for (const node of network.world.nodes.values()) {
    const bus = await new Bus({ nats: nats.url }, ['gateway', node.name]).connect();
    node.flushLog();
    const log = { disk: node.disk, logId: 'simulated', syncedSeq: node.sequencer!.lastSeq };
    await new Shipper(bus, node.name, log, {}).ship();
    const feeder = new Feeder(bus, node.name, () => log, new LogFeed(node.name, node.disk));
    const ticks = setInterval(() => feeder.tick(), 200);
    bed.onClose(() => (clearInterval(ticks), bus.close()));
  }
  const follow = (): Source => {
    const source = new AccountSource({ nats: nats.url });
    source.start();
    bed.onClose(() => source.close());
    return source;
  };
  const [live, wanted] = [follow(), await pagesOf((await consoleOf(network)).source)];
  expect(wanted).toMatchObject({
    circuits: { total: 1 },
    incidents: [{}, { cause: expect.stringContaining('fibre') }],
  });
  await expect.poll(() => pagesOf(live)).toEqual(wanted);
  await expect.poll(() => live.freshness.mode).toBe('live');

  await Promise.all(replicas.map(({ program }) => program.stop()));
  const later = follow();
  await expect.poll(() => incidentList(later).rows).toEqual(wanted.incidents);
  expect(later.freshness).toMatchObject({
    mode: 'stale',
    trouble: expect.stringMatching(/^No replica of .* answers\.$/),
  });
});
