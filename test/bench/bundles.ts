import { setTimeout as delay } from 'node:timers/promises';
import { FileDisk } from '@belay/event-log';
import { Gateway, until, type Host, type Testbed } from '../interop/harness';
import { ask, freeze, LAB_PORTS, lanOf, member, TIMEOUT_MS, startLarge, startPeer } from './bench-network';
import {
  lossTimes,
  median,
  range,
  repeat,
  residentMb,
  stepsOf,
  thousands,
  withBed,
  type Benchmark,
  type Figure,
} from './figures';

const QUIET_MS = 120_000;

function onVeths(bed: Testbed, count: number) {
  const { hosts } = lanOf(bed, 2);
  const ce = bed.host('ce');
  const pes = hosts.map((host, side) => {
    const cable = (index: number) =>
      `link add ac${index} index ${1000 + index} type veth peer name ${host.name}-${index} index ${20_000 * (side + 1) + index} netns ${ce.namespace}`;
    host.ip(
      'link add br0 up type bridge mcast_snooping 0',
      ...range(count).flatMap((index) => [cable(index), `link set ac${index} mode dormant master br0`]),
    );
    ce.ip(...range(count).map((index) => `link set ${host.name}-${index} up`));
    return new Gateway(host, { ...member(side + 1, count), dataplane: 'linux' });
  });
  return {
    pes,
    customers: startPeer(ce, 'customers', { count }),
  };
}

function onLabLinks(bed: Testbed, count: number) {
  const host = bed.host('lab');
  const [own, ...addresses] = ['127.0.0.9', '127.0.0.11', '127.0.0.12'] as const;
  const pes = [1, 2].map((number) => {
    const links = Object.fromEntries(
      range(count).map((index) => [
        `ac${index}`,
        { address: own, port: LAB_PORTS.links, interface: `pe${number}-${index}` },
      ]),
    );
    const network = { addresses: { '10.0.0.1': addresses[0], '10.0.0.2': addresses[1] }, ports: LAB_PORTS, links };
    const named: Host = Object.create(host, { name: { value: `pe${number}` } });
    return new Gateway(named, member(number, count), [
      '--lab-network',
      bed.write(`pe${number}.json`, JSON.stringify(network)),
    ]);
  });
  return {
    pes,
    customers: startPeer(host, 'customers', { count, lab: { own, pes: addresses, port: LAB_PORTS.links } }),
  };
}

/** From the record in which pe2 gives pe1 up, to the last CE's receipt of pe2's Synchronization. */
function takeOver(wire: typeof onVeths, count: number, trials: number, measuresQuiet = false) {
  return withBed(async (bed) => {
    const { pes, customers } = wire(bed, count);
    const pe2 = pes[1]!;
    await Promise.all(pes.map(startLarge));
    const isIdle = async () => (await Promise.all(pes.map((pe) => pe.alarms()))).flat().length === 0;
    const settled = async () => {
      await until(
        'pe1 to have every bundle',
        async () => String((await ask(customers)).offered) === `${count},0` && isIdle(),
        TIMEOUT_MS,
      );
      await delay(2000 + count);
    };
    const offeredAt = await repeat(trials, async () => {
      await settled();
      const heal = freeze(pes[0]!);
      await delay(1500 + count / 2);
      await until('pe2 to have every bundle', async () => (await ask(customers)).offered[1] === count, TIMEOUT_MS);
      const { lastOfferAt } = await ask(customers);
      await heal();
      return lastOfferAt;
    });
    const disk = new FileDisk(pe2.data);
    const logBytes = () => disk.list().reduce((sum, name) => sum + disk.size(name), 0);
    await settled();
    const before = logBytes();
    if (measuresQuiet) await delay(QUIET_MS);
    const losses = lossTimes(pe2.data);
    const lostAt = offeredAt.map((at) => losses.findLast((loss) => loss <= at)!);
    const confirmedAt = [...stepsOf(pe2.data)].flatMap(({ input, time }) =>
      input.type === 'dataplane.applied' ? time : [],
    );
    return {
      samples: offeredAt.map((at, trial) => at - lostAt[trial]!),
      opened: lostAt.map((loss) => confirmedAt.find((at) => at >= loss)! - loss),
      quietKbAnHour: ((logBytes() - before) / 1000) * (3_600_000 / QUIET_MS),
      memoryMb: residentMb(pe2.program),
    };
  });
}

export const bundles: Benchmark = async ({ trials, tenfold }) => {
  const few = Math.ceil(trials / 2);
  const figure = (work: string, samples: number[], besideSamples: number[], withinMs: number): Figure => ({
    work: `Peer lost until the last LACPDU is out, ${work}`,
    unit: 'ms',
    samples,
    beside: 'one bundle',
    besideSamples,
    target: [`within ${withinMs} ms`, median(samples) - median(besideSamples) <= withinMs],
  });
  const [one, many] = [await takeOver(onVeths, 1, few), await takeOver(onVeths, 1000, few, true)];
  const [labOne, labMany] = [await takeOver(onLabLinks, 1, few), await takeOver(onLabLinks, 4000, few)];
  const figures: Figure[] = [
    figure('1,000 bundles on veths', many.samples, one.samples, 20),
    {
      work: 'Peer lost until the kernel has opened those ports, all on one bridge',
      unit: 'ms',
      samples: many.opened,
      beside: 'one bundle',
      besideSamples: one.opened,
    },
    figure('4,000 bundles on lab links', labMany.samples, labOne.samples, 80),
    {
      work: 'Log of a quiet node with 1,000 bundles, from two minutes',
      unit: 'kB an hour',
      samples: [many.quietKbAnHour],
      beside: 'the limit',
      besideSamples: [1000],
      target: ['under 1 MB', many.quietKbAnHour < 1000],
    },
  ];
  if (!tenfold) return figures;
  const [usual, large] = [await takeOver(onLabLinks, 1000, 3), await takeOver(onLabLinks, 10_000, 3)];
  const work = `${thousands(10_000)} bundles in three groups, on lab links`;
  return [
    ...figures,
    {
      work: `Takeover of ${work}`,
      unit: 'ms',
      samples: large.samples,
      beside: '1,000',
      besideSamples: usual.samples,
      target: ['at most 10x', median(large.samples) <= 10 * median(usual.samples)],
    },
    {
      work: `Memory with ${work}`,
      unit: 'MB',
      samples: [large.memoryMb],
      beside: '1,000',
      besideSamples: [usual.memoryMb],
      target: ['at most 10x', large.memoryMb <= 10 * usual.memoryMb],
    },
  ];
};
