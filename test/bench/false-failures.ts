import { setTimeout as delay } from 'node:timers/promises';
import { Capture, Frr, Gateway, until } from '../interop/harness';
import { member, startLarge } from './bench-network';
import { frrPeer } from './bfd';
import { Stalls } from './failover/stalls';
import { type Benchmark, type Figure, withBed } from './figures';

const [INTERVAL_MS, DETECTION_MS] = [10, 30];

/** The times for which a sender was silent on the wire for longer than its peer waits. */
async function silencesIn(capture: Capture): Promise<{ from: number; to: number; hasFailed: boolean }[]> {
  const [last, silences] = [new Map<string, number>(), []] as [Map<string, number>, any[]];
  const fields = ['frame.time_epoch', 'ip.src', 'bfd.sta', 'bfd.desired_min_tx_interval', 'bfd.flags.p'];
  const packets = await capture.fields('bfd && !icmp', ...fields);
  const downs = packets.flatMap(([time, , state]) => (Number(state) === 3 ? [] : Number(time) * 1000));
  for (const [time, sender, state, intervalUs, polls] of packets) {
    const [from = Infinity, to] = [last.get(sender!), Number(time) * 1000];
    const hasFailed = to - from > DETECTION_MS && downs.some((at) => at > from && at < to + DETECTION_MS);
    if (to - from > DETECTION_MS) silences.push({ from, to, hasFailed });
    // A session that has just come up is slow until its Poll is answered.
    const isFast = Number(state) === 3 && Number(intervalUs) === 1000 * INTERVAL_MS && /^(0|False)$/.test(polls!);
    last.set(sender!, isFast ? to : Infinity);
  }
  return silences;
}

/** Prints each silence beside the machine's stalls in it, and counts those that a stall explains. */
async function causesOf(capture: Capture, stalls: Stalls): Promise<Figure[]> {
  const silences = await silencesIn(capture);
  let explained = 0;
  for (const { from, to, hasFailed } of silences) {
    const found = await stalls.within(from, to);
    if ((found[0]?.ms ?? 0) >= to - from - DETECTION_MS + INTERVAL_MS) explained++;
    const told = found.map(({ ms, stolenMs }) => `${ms.toFixed(0)} ms (${stolenMs} stolen)`).join(', ') || 'none';
    console.error(`Silent for ${(to - from).toFixed(0)} ms${hasFailed ? ', and given up' : ''}. Stalls: ${told}`);
  }
  return [
    {
      ...{ work: "Times that a Belay's packets paused for over 30 ms", unit: 'times', samples: [silences.length] },
      ...{ beside: 'those in which a core stood still for that long', besideSamples: [explained] },
    },
  ];
}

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
    const stalls = new Stalls(bed);
    const capture = await new Capture(pe1.host, 'eth0').start('udp dst port 3784', { headsOnly: true });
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
    await capture.stop();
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
      ...(await causesOf(capture, stalls)),
    ];
  });
