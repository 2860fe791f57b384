import { setTimeout as delay } from 'node:timers/promises';
import { Frr, Gateway, until, type Testbed } from '../interop/harness';
import { lanOf, member, TIMEOUT_MS, startLarge } from './bench-network';
import {
  median,
  peakMb,
  processorMs,
  range,
  residentMb,
  thousands,
  timed,
  withBed,
  type Benchmark,
  type Figure,
} from './figures';

/** Two members, and a remote PE with a pseudowire to each for every service. */
function triangle(bed: Testbed, count: number, bundles = 0): Gateway[] {
  const ids = range(count).map((index) => index + 1);
  return lanOf(bed, 3).hosts.map((host, index) => {
    const peer = (number: number) => ({ [`pe${number}`]: { address: `10.0.0.${number}` } });
    if (index === 2) {
      const services = ids.map((id) => ({
        name: `s${id}`,
        pseudowires: ['pe1', 'pe2'].map((name) => ({ peer: name, 'pw-id': id })),
      }));
      return new Gateway(host, { 'router-id': '10.0.0.3', peers: { ...peer(1), ...peer(2) }, services });
    }
    const config = member(index + 1, bundles);
    const services = ids.map((id) => ({
      name: `s${id}`,
      redundancy: { group: 1, roid: 10_000 + id },
      pseudowires: [{ peer: 'pe3', 'pw-id': id, priority: index + 1 }],
    }));
    return new Gateway(host, { ...config, peers: { ...config['peers'], ...peer(3) }, services });
  });
}

/** Waits until the programs have used for a second no more processor time than their BFD takes. */
async function idle(pes: Gateway[]): Promise<void> {
  const used = () => processorMs(...pes.map(({ program }) => program));
  await until(
    'the gateways to fall idle',
    (before = used()) => delay(1000).then(() => used() - before < 300),
    TIMEOUT_MS,
  );
}

async function standingBy(pes: Gateway[]): Promise<void> {
  await until('pe2 to be ready', () => pes[1]!.isReady(), TIMEOUT_MS);
  await idle(pes);
}

const STARTING = 3;

/** Runs `belay show ldp` against pe1 again and again, from its start until all three have settled. */
const silencesWith = (count: number) =>
  withBed(async (bed) => {
    const pes = triangle(bed, count);
    // pe1 starts last, so that its time does not run while the others' files are written.
    const settling = Promise.all(pes.toReversed().map(startLarge)).then(() => standingBy(pes));
    const waits: number[] = [];
    const rowsAt = [performance.now()];
    const isAnswered = async () => {
      // It runs at the gateways' priority, as on a real host.
      const { host, build, data } = pes[0]!;
      const status = await host.start('show', [process.execPath, build, 'show', 'ldp', '--data', data]).exited;
      if (status === 0) rowsAt.push(performance.now());
      return status === 0 || status === STARTING;
    };
    do waits.push(await timed(() => until('an answer', isAnswered, TIMEOUT_MS)));
    while (await Promise.race([settling.then(() => false), delay(1000, true)]));
    const withoutRows = Math.max(...rowsAt.map((at, index) => (rowsAt[index + 1] ?? performance.now()) - at));
    return { first: waits[0]!, longest: Math.max(...waits.slice(1)), withoutRows };
  });

export const showWhileStarting: Benchmark = async () => {
  const [usual, large] = [await silencesWith(10_000), await silencesWith(100_000)];
  const figure = (work: string, key: keyof typeof usual): Figure => ({
    work,
    unit: 'ms',
    samples: [large[key]],
    beside: '10,000',
    besideSamples: [usual[key]],
  });
  const judged = (work: string, key: keyof typeof usual): Figure => ({
    ...figure(work, key),
    target: ['within 1 s', large[key] <= 1000],
  });
  return [
    judged('A gateway with 100,000 pseudowires, from its start until it answers `belay show`', 'first'),
    judged('Its longest wait for an answer after that, until all are signalled and elected', 'longest'),
    figure('The longest time in which it only says that it is starting, or gives older rows', 'withoutRows'),
  ];
};

/** More would exhaust the machine under FRR. */
const BOUND = 1000;
const FRR_MEMORY_BYTES = 6 * 2 ** 30;

const bindBelay = (count: number) =>
  withBed(async (bed) => {
    const pes = bed.pair('pe1', 'pe2').map((host, index) => {
      const services = range(count).map((id) => ({ name: `s${id}`, pseudowires: [{ peer: 'far', 'pw-id': id + 1 }] }));
      return new Gateway(host, {
        'router-id': `10.0.0.${index + 1}`,
        peers: { far: { address: `10.0.0.${2 - index}` } },
        services,
      });
    });
    // Asking sooner would slow the binding down.
    const isBound = async (pe: Gateway) =>
      pe.program.output.includes('-> active') &&
      (await pe.show('pw')).filter(({ remoteLabel }) => remoteLabel).length === count;
    const ms = await timed(() =>
      Promise.all(pes.map((pe) => startLarge(pe).then(() => until('the labels', () => isBound(pe), TIMEOUT_MS)))),
    );
    return { ms, mb: residentMb(...pes.map(({ program }) => program)) };
  });

const bindFrr = () =>
  withBed(async (bed) => {
    const routers = bed.pair('r1', 'r2').map((host) => new Frr(host, FRR_MEMORY_BYTES));
    const config = (own: string, far: string) =>
      `mpls ldp\n router-id ${own}\n discovery targeted-hello interval 1\n address-family ipv4\n  discovery transport-address ${own}\n  neighbor ${far} targeted\n` +
      range(BOUND)
        .map((id) => `l2vpn v${id} type vpls\n member pseudowire mpw${id}\n  neighbor lsr-id ${far}\n  pw-id ${id + 1}`)
        .join('\n');
    const isBound = async (frr: Frr) => {
      await delay(250);
      return (
        Object.values<any>(await frr.show('l2vpn atom binding')).filter(({ remoteLabel }) => Number(remoteLabel) > 0)
          .length === BOUND
      );
    };
    const bind = async (frr: Frr, index: number) => {
      await frr.start('ldpd', config(`10.0.0.${index + 1}`, `10.0.0.${2 - index}`)).catch(() => undefined);
      await until("FRR's labels", () => isBound(frr), 300_000);
    };
    const ms = await timed(() => Promise.all(routers.map(bind)));
    return {
      ms,
      mb: residentMb(...routers.flatMap(({ daemons }) => Object.values(daemons).filter(({ running }) => running))),
    };
  });

export const binding: Benchmark = async ({ tenfold }) => {
  const ours = [await bindBelay(BOUND), await bindBelay(BOUND), await bindBelay(BOUND)];
  const frr = await bindFrr();
  const [times, sizes] = [ours.map(({ ms }) => ms), ours.map(({ mb }) => mb)];
  const work = `Binding ${thousands(BOUND)} pseudowires from cold`;
  const large = tenfold ? [await bindBelay(10 * BOUND)] : [];
  return [
    {
      work,
      unit: 'ms',
      samples: times,
      beside: 'two FRRs',
      besideSamples: [frr.ms],
      target: ['10x faster', median(times) * 10 <= frr.ms],
    },
    {
      work: 'Memory of both ends then',
      unit: 'MB',
      samples: sizes,
      beside: 'two FRRs',
      besideSamples: [frr.mb],
      target: ['a fifth', median(sizes) * 5 <= frr.mb],
    },
    ...large.map(({ ms }): Figure => ({
      work: 'Binding 10,000',
      unit: 'ms',
      samples: [ms],
      beside: '1,000',
      besideSamples: times,
      target: ['at most 10x', ms <= 10 * median(times)],
    })),
  ];
};

/** V8 gives the garbage of a start back only after some 100 s of quiet. */
const COLLECTED_AFTER_MS = 150_000;

const residentWith = (count: number, bundles: number) =>
  withBed(async (bed) => {
    const pes = triangle(bed, count, bundles);
    await Promise.all(pes.map(startLarge));
    await standingBy(pes);
    await delay(count > 0 ? COLLECTED_AFTER_MS : 10_000);
    return { settled: residentMb(pes[0]!.program), peak: Math.max(...pes.map(({ program }) => peakMb(program))) };
  });

export const memory: Benchmark = async () => {
  const [{ settled: empty }, { settled: full, peak }] = [await residentWith(0, 0), await residentWith(10_000, 4000)];
  return [
    {
      work: 'Memory with 4,000 bundles (their ports absent) and 10,000 pseudowires, 150 s after the start',
      unit: 'MB',
      samples: [full],
      beside: 'idle',
      besideSamples: [empty],
      target: ['under 300 MB more', full - empty < 300],
    },
    {
      work: 'Its peak, during the start',
      unit: 'MB',
      samples: [peak],
      beside: 'idle',
      besideSamples: [empty],
      target: ['under 400 MB', peak < 400],
    },
    {
      work: 'Memory of an idle gateway',
      unit: 'MB',
      samples: [empty],
      beside: 'the limit',
      besideSamples: [120],
      target: ['under 120 MB', empty < 120],
    },
  ];
};
