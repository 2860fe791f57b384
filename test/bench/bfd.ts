import { setTimeout as delay } from 'node:timers/promises';
import { Capture, Frr, Gateway, until, type Host, type Program } from '../interop/harness';
import { member, startLarge, startPeer } from './bench-network';
import { median, processorMs, range, repeat, withBed, type Benchmark } from './figures';

const DETECTION_MS = 150;
const SAMPLE_MS = 3000;

interface Speaker {
  programs: Program[];
  up(): Promise<number>;
}

const frrPeer = (address: string, local: string, intervalMs: number) =>
  ` peer ${address} local-address ${local}\n  receive-interval ${intervalMs}\n  transmit-interval ${intervalMs}\n  detect-multiplier 3`;

async function belay(host: Host, addresses: string[]): Promise<Speaker> {
  const peers = Object.fromEntries(
    addresses.map((address, index) => [`p${index}`, { address, bfd: { interval: '50ms', multiplier: 3 } }]),
  );
  const pe = await new Gateway(host, { 'router-id': '10.0.0.1', peers }).start();
  return {
    programs: [pe.program],
    up: async () => (await pe.show('bfd')).filter(({ state }) => state === 'Up').length,
  };
}

async function bfdd(host: Host, addresses: string[]): Promise<Speaker> {
  const frr = await new Frr(host).start(
    'bfdd',
    ['bfd', ...addresses.map((address) => frrPeer(address, '10.0.0.1', 50))].join('\n'),
  );
  const up = () =>
    delay(1000).then(async () => (await frr.show('bfd peers')).filter(({ status }: any) => status === 'up').length);
  return { programs: [frr.daemons.bfdd!], up };
}

/** Lateness is read off the wire: from a session's last packet in, past the detection time, to its first Down out. */
const underLoad = (start: typeof belay, count: number) =>
  withBed(async (bed) => {
    const [near, far] = bed.pair('pe1', 'far');
    const addresses = range(count).map((index) => `10.1.${Math.floor(index / 250)}.${(index % 250) + 1}`);
    near.ip('route add 10.1.0.0/16 via 10.0.0.2');
    far.ip('route add local 10.1.0.0/16 dev lo');
    const reflector = startPeer(far, 'reflector', { addresses, to: '10.0.0.1' });
    const { programs, up } = await start(near, addresses);
    await until('every session', async () => (await up()) === count, 180_000);
    await delay(5000);
    const percents = await repeat(5, async (before = processorMs(...programs)) =>
      delay(SAMPLE_MS).then(() => ((processorMs(...programs) - before) / SAMPLE_MS) * 100),
    );
    const capture = await new Capture(near, 'eth0').start('udp dst port 3784', { headsOnly: true });
    await delay(300);
    reflector.signal('SIGSTOP');
    await delay(2000);
    await capture.stop();
    const heardAt = new Map<string, number>();
    const lateness = new Map<string, number>();
    for (const [time, from, to, state] of await capture.fields(
      'bfd && !icmp',
      'frame.time_relative',
      'ip.src',
      'ip.dst',
      'bfd.sta',
    )) {
      const ms = Number(time) * 1000;
      if (to === '10.0.0.1') heardAt.set(from!, ms);
      else if (Number(state) === 1 && heardAt.has(to!) && !lateness.has(to!))
        lateness.set(to!, ms - heardAt.get(to!)! - DETECTION_MS);
    }
    return { percents, lateness: [...lateness.values()] };
  });

export const bfdLoad: Benchmark = async ({ tenfold }) => {
  const [ours, theirs] = [await underLoad(belay, 500), await underLoad(bfdd, 500)];
  const tenth = tenfold ? [await underLoad(belay, 50)] : [];
  const cost = median(ours.percents);
  return [
    {
      work: '500 BFD sessions at 50 ms: processor time',
      unit: '% of a core',
      samples: ours.percents,
      beside: 'FRR `bfdd`',
      besideSamples: theirs.percents,
      target: ['a quarter', cost * 4 <= median(theirs.percents)],
    },
    {
      work: 'Their lateness of detection',
      unit: 'ms',
      samples: ours.lateness,
      beside: 'FRR `bfdd`',
      besideSamples: theirs.lateness,
      target: ['no later', median(ours.lateness) <= median(theirs.lateness)],
    },
    ...tenth.map(({ percents }) => ({
      work: 'Processor time of 500 sessions',
      unit: '% of a core',
      samples: ours.percents,
      beside: '50',
      besideSamples: percents,
      target: ['at most 10x', cost <= 10 * median(percents)] as [string, boolean],
    })),
  ];
};

/** Both pairs run at once, so that each has the other's load and Belay's churn around it. */
export const falseFailures: Benchmark = ({ minutes = 10 }) =>
  withBed(async (bed) => {
    const pes = bed
      .pair('pe1', 'pe2')
      .map((host, index) => new Gateway(host, member(index + 1, 1000, { interval: '10ms', multiplier: 3 })));
    const routers = await Promise.all(
      bed
        .pair('r1', 'r2')
        .map((host, index) =>
          new Frr(host).start('bfdd', `bfd\n${frrPeer(`10.0.0.${2 - index}`, `10.0.0.${index + 1}`, 10)}`),
        ),
    );
    await Promise.all(pes.map(startLarge));
    const [pe1] = pes as [Gateway];
    await until('the group', () => pe1.isReady());
    const counts = async (): Promise<number[]> => [
      (await pe1.show('bfd'))[0].counters.failures ?? 0,
      (await routers[0]!.show('bfd peers counters'))[0]['session-down'],
    ];
    const before = await counts();
    const { bundles } = pe1.config['redundancy-groups'][0].mlacp;
    let rounds = 0;
    for (const end = performance.now() + minutes * 60_000; performance.now() < end; rounds++) {
      for (const bundle of bundles) bundle['port-priority'] = 1 + (rounds % 2) * 5;
      await pe1.reload();
      await pe1.command('clear', 'ldp', 'pe2');
      await until('the group', () => pe1.isReady());
      await delay(1000);
    }
    const [ours, theirs] = (await counts()).map((count, index) => count - before[index]!) as [number, number];
    const work = `False BFD failures at 10 ms x 3 in ${minutes} minutes: ${rounds} reloads and resynchronizations of 1,000 bundles`;
    return [
      {
        work,
        unit: 'failures',
        samples: [ours],
        beside: 'FRR `bfdd`',
        besideSamples: [theirs],
        target: ['no more', ours <= theirs],
      },
      {
        work: 'The same, if nothing else runs on the machine',
        unit: 'failures',
        samples: [ours],
        beside: 'the limit',
        besideSamples: [0],
        target: ['none', ours === 0],
      },
    ];
  });
