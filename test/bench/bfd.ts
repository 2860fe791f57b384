import { setTimeout as delay } from 'node:timers/promises';
import { Capture, Frr, Gateway, until, type Host, type Program } from '../interop/harness';
import { startPeer } from './bench-network';
import { median, processorMs, range, repeat, withBed, type Benchmark } from './figures';

const DETECTION_MS = 150;
const SAMPLE_MS = 3000;

interface Speaker {
  programs: Program[];
  up(): Promise<number>;
}

export const frrPeer = (address: string, local: string, intervalMs: number) =>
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
