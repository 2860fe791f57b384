import { setTimeout as delay } from 'node:timers/promises';
import { type Bus, connectClient } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import { Bed, belay, Nats, type Program, type Replica, until } from '../../e2e/harness';
import { median, onBed, peakMb, processorMs, range, repeat, thousands, timed } from '../figures';
import type { Benchmark, Figure } from '../figures';
import { CIRCUITS_A_CELL, siteOf } from './cell';
import { agreement, harm } from './chaos';
import { SimulatedFleet, TIMEOUT_MS } from './simulated-fleet';

/** Four of the ten worlds have a tenth as many cells as the fleet has nodes. */
const FAILING = range(4).map((index) => index + 2);
const QUIET_MS = 30_000;
/** A failure is settled after 200 s, and stored with the next checkpoint. */
const SETTLED_AFTER_MS = 300_000;
/** Each harm takes a larger fleet minutes. */
const MOST_HARMED = 1000;

const programsOf = (replicas: readonly Replica[]): Program[] => replicas.map(({ program }) => program);

async function answered(...words: string[]): Promise<void> {
  const { status, stdout, stderr } = await belay(...words);
  if (status !== 0 || !/account is .* behind/.test(stdout + stderr)) throw new Error(stdout + stderr);
}

/** From the power-off until the services show it. Afterwards the PEs are back. */
async function failureShown(fleet: SimulatedFleet, bus: Bus, worlds: number[]): Promise<number> {
  const { time } = await fleet.order({ type: 'power', worlds, isOn: false });
  await fleet.shown(bus, worlds, 'unprotected');
  const count = worlds.flatMap((world) => fleet.worlds[world]!).length * CIRCUITS_A_CELL;
  if (worlds.length > 1) await fleet.counted(bus, count, 'unprotected');
  const tookMs = Date.now() - time;
  await fleet.order({ type: 'power', worlds, isOn: true });
  await fleet.shown(bus, worlds, 'protected');
  return tookMs;
}

/** Replaces the replicas of `pw-red`, which has most circuits, and has the new ones see many PEs fail and return. */
async function withReplicas(fleet: SimulatedFleet, bus: Bus, old: Replica[], count: number, settlingMs: number) {
  // What is not settled yet costs its replica more, so each set of replicas begins with none.
  await delay(settlingMs);
  for (const program of programsOf(old)) await program.stop();
  fleet.say('stopped');
  const replicas = range(count).map(() => fleet.serve('pw-red'));
  await fleet.caughtUp(replicas);
  await fleet.shown(bus, [0], 'protected');
  fleet.say('resumed');
  const shownMs = await failureShown(fleet, bus, FAILING);
  const busiest = (measure: (program: Program) => number): number =>
    Math.max(...programsOf(replicas).map((each) => measure(each)));
  return { replicas, shownMs, processorS: busiest(processorMs) / 1000, peakMb: busiest(peakMb) };
}

/** Each group's processor time while nothing fails, as a percentage of a core. */
async function quietLoad(...groups: Program[][]): Promise<number[]> {
  const before = groups.map((programs) => processorMs(...programs));
  await delay(QUIET_MS);
  return groups.map((programs, index) => (100 * (processorMs(...programs) - before[index]!)) / QUIET_MS);
}

async function consoleStart(
  bed: Bed,
  fleet: SimulatedFleet,
): Promise<{ seconds: number; peakMb: number; searchMs: number }> {
  const http = `${bed.newAddress()}:8080`;
  const program = bed.startBelay('console', 'serve', 'console', '--nats', fleet.nats.url, '--http', http);
  const get = async (list: string) =>
    (await (await fetch(`http://${http}/api/console/${list}`)).json()) as {
      total: number;
      freshness: { mode: string };
    };
  const lists = async (): Promise<boolean> => {
    const [circuits, incidents] = await Promise.all([get('circuits'), get('incidents')]);
    return circuits.total === fleet.circuits && incidents.total > 0;
  };
  const seconds = (await timed(() => until('the console', lists, 60_000))) / 1000;
  // It lists before it has copied every circuit.
  await until('its copy', async () => (await get('circuits')).freshness.mode === 'live', TIMEOUT_MS);
  const searchMs = await timed(() => get(`circuits?q=${siteOf(1)}-customer1`));
  const peak = peakMb(program);
  await program.stop();
  return { seconds, peakMb: peak, searchMs };
}

async function measure(bed: Bed, nodes: number, trials: number) {
  const nats = await new Nats(bed, 3).start();
  const fleet = new SimulatedFleet(bed, nats, nodes);
  const [mlacp, first, localiser] = SERVICE_NAMES.map((name) => fleet.serve(name)) as [Replica, Replica, Replica];
  await fleet.caughtUp([mlacp, first, localiser]);
  const bus = await connectClient({ nats: nats.url });
  bed.onClose(() => bus.close());
  const joinMs = await timed(() => fleet.join().then(() => fleet.counted(bus, fleet.circuits, 'protected')));
  fleet.say('joined');
  // The start of every node at once is settled and stored some minutes later, which is no usual load.
  await delay(joinMs / 2);
  const services = programsOf([mlacp, first, localiser]);
  const [servicesLoad = NaN, serversLoad = NaN, gatewaysLoad] = await quietLoad(services, nats.servers, [
    fleet.gateways,
  ]);
  const servicesMb = peakMb(...services);
  fleet.say('quiet', { servicesLoad, serversLoad, gatewaysLoad, memory: services.map((each) => peakMb(each)) });
  const shown = await repeat(trials, () => failureShown(fleet, bus, [0]));
  const command = (...words: string[]) => repeat(trials, () => timed(() => answered(...words, '--nats', nats.url)));
  const one = await command('show', 'circuits', `${siteOf(0)}-customer1`);
  const month = await command('availability', '--customer', `${siteOf(0)}-customer0`, '--since', '31d ago');
  fleet.say('asked', { shown, one, month });
  const starts = [];
  for (let trial = 0; trial < Math.min(trials, 3); trial++) starts.push(await consoleStart(bed, fleet));
  fleet.say('console', starts);
  const single = await withReplicas(fleet, bus, [first], 1, 0);
  fleet.say('one replica', { ...single, replicas: undefined });
  const four = await withReplicas(fleet, bus, single.replicas, 4, nodes < MOST_HARMED ? 0 : SETTLED_AFTER_MS);
  fleet.say('four replicas', { ...four, replicas: undefined });
  if (nodes <= MOST_HARMED) await harm(bed, fleet, bus, four.replicas);
  const [logged, stored] = await agreement(bed, fleet, bus);
  fleet.say('stored', { logged, stored });
  return { joinMs, servicesLoad, serversLoad, servicesMb, shown, one, month, starts, single, four, logged, stored };
}

type Measured = Awaited<ReturnType<typeof measure>>;

export const fleet: Benchmark = async ({ trials, tenfold }) => {
  const nodes = tenfold ? 10_000 : 1000;
  const large = await onBed(new Bed(), (bed) => measure(bed, nodes, trials));
  const small = await onBed(new Bed(), (bed) => measure(bed, nodes / 10, trials));
  const harmed = nodes <= MOST_HARMED ? large : small;
  // The target is for a thousand PEs.
  const togetherMs = tenfold ? 10_000 : undefined;
  const row = (work: string, unit: string, read: (run: Measured) => number[], limit?: number): Figure => ({
    ...{ work, unit, samples: read(large), beside: `${thousands(nodes / 10)} nodes`, besideSamples: read(small) },
    target: limit === undefined ? undefined : [`under ${thousands(limit)} ${unit}`, median(read(large)) < limit],
  });
  const share = (what: string, unit: string, key: 'processorS' | 'peakMb'): Figure => ({
    ...{ work: `The busiest of 4 replicas: ${what}`, unit, samples: [large.four[key]] },
    ...{ beside: 'one replica', besideSamples: [large.single[key]] },
    target: ['at most 0.35x', large.four[key] <= 0.35 * large.single[key]],
  });
  return [
    row(`${thousands(nodes)} nodes join, until all their circuits are shown`, 's', ({ joinMs }) => [joinMs / 1000]),
    row('The three services while nothing fails', '% of a core', ({ servicesLoad }) => [servicesLoad]),
    row('The three NATS servers then', '% of a core', ({ serversLoad }) => [serversLoad]),
    row('Peak memory of the three services', 'MB', ({ servicesMb }) => [servicesMb]),
    share('processor time', 's', 'processorS'),
    share('peak memory', 'MB', 'peakMb'),
    row("A PE's failure until the services show it", 'ms', ({ shown }) => shown, 1000),
    row('The same if a tenth of all fail together, with 4 replicas', 'ms', ({ four }) => [four.shownMs], togetherMs),
    row('`belay show circuits CUSTOMER`', 'ms', ({ one }) => one),
    row("`belay availability` for a customer's month", 'ms', ({ month }) => month, 1000),
    row(
      'A started console until it lists circuits and incidents',
      's',
      ({ starts }) => starts.map(({ seconds }) => seconds),
      3,
    ),
    row('Its peak memory', 'MB', ({ starts }) => starts.map((start) => start.peakMb), 400),
    row('Its first search', 'ms', ({ starts }) => starts.map(({ searchMs }) => searchMs)),
    {
      ...{ work: 'Incidents stored rightly, with replicas and servers harmed meanwhile', unit: 'incidents' },
      ...{ samples: [harmed.stored], beside: 'in the logs', besideSamples: [harmed.logged] },
      target: ['all', large.stored === large.logged && small.stored === small.logged],
    },
  ];
};
