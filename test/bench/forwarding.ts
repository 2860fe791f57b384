import { availableParallelism } from 'node:os';
import type { Program } from '../interop/harness';
import { ask, startPeer } from './bench-network';
import { type Benchmark, type Figure, median, range, repeat, timed, withBed } from './figures';
import { Line } from './forwarding-lines';

const TRIAL_MS = 400;
const TCP_MEGABYTES = { offloaded: 400, plain: 60 };

type Trial = () => Promise<number>;

/**
 * Thousands of frames a second that reach the far end, with one sender or with `most`, whichever gives more. The kernel
 * forwards on its sender's processor, while Open vSwitch needs one of its own.
 */
async function framesThrough({ ends, mix }: Line, most = 1): Promise<Trial> {
  const start = (side: number): Program => startPeer(ends[side]!, 'frames', { side, ...mix });
  const senders = range(most).map(() => start(0));
  // Teaches every address to whatever learns them.
  for (const sender of [start(1), ...senders]) await ask(sender, { ms: 0, atLeast: mix.addresses });
  const received = (): number => ends[1].link('eth0').stats64.rx.packets;
  const rateOf = async (some: Program[]): Promise<number> => {
    const before = received();
    const times = await Promise.all(some.map((sender) => ask(sender, { ms: TRIAL_MS })));
    return (received() - before) / Math.max(...times);
  };
  return async () => Math.max(await rateOf(senders.slice(0, 1)), most > 1 ? await rateOf(senders) : 0);
}

/** Megabits a second of one connection. Without offloads, the end hosts send frames as a wire would bring them. */
async function tcpThrough({ ends, tcpDevice }: Line, offloads: 'on' | 'off'): Promise<Trial> {
  await Promise.all(ends.map((host) => host.run(['ethtool', '-K', tcpDevice, 'tx', offloads])));
  const port = offloads === 'on' ? '5201' : '5202';
  const server = ends[1].start('iperf3', ['iperf3', '-s', '-p', port, '--forceflush']);
  await server.ready(() => server.output.includes('listening'));
  const size = `${TCP_MEGABYTES[offloads === 'on' ? 'offloaded' : 'plain']}M`;
  return async () => {
    const { end } = JSON.parse(await ends[0].run(['iperf3', '-J', '-c', '192.0.2.2', '-p', port, '-n', size]));
    return end.sum_received.bits_per_second / 1e6;
  };
}

/** The lines take turns, so that the machine's other work slows them alike. */
async function inTurns<Name extends string>(
  trials: number,
  lines: Record<Name, Line>,
  prepare: (line: Line) => Promise<Trial>,
): Promise<Record<Name, number[]>> {
  const runs: [name: string, trial: Trial, samples: number[]][] = [];
  for (const [name, line] of Object.entries<Line>(lines)) runs.push([name, await prepare(line), []]);
  for (let round = 0; round < trials; round++) for (const [, trial, samples] of runs) samples.push(await trial());
  return Object.fromEntries(runs.map(([name, , samples]) => [name, samples])) as Record<Name, number[]>;
}

function compared(
  work: string,
  unit: string,
  samples: number[],
  beside: string,
  besideSamples: number[],
  least: number,
): Figure {
  const ratio = median(samples) / median(besideSamples);
  return { work, unit, samples, beside, besideSamples, target: [`${least}x, is ${ratio.toFixed(2)}x`, ratio >= least] };
}

const [FRAMES, TCP] = ['thousand/s', 'Mbit/s'];
const [VXLAN, OVS] = ['a bridge with VXLAN', '`dataplane: ovs`'];

export const forwarding: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const vxlan = new Line(bed, 'vxlan').withVxlan();
    const udp = await new Line(bed, 'udp').withEbpf('udp');
    const mpls = await new Line(bed, 'mpls').withEbpf('mpls');
    const ovs = await new Line(bed, 'ovs').withOvs();
    const frames = await inTurns(trials, { vxlan, udp, mpls, ovs }, (line) =>
      framesThrough(line, availableParallelism()),
    );
    const large = await inTurns(trials, { vxlan, udp, mpls }, (line) => tcpThrough(line, 'on'));
    // Open vSwitch's userspace datapath neither cuts segments nor finishes checksums.
    const plain = await inTurns(trials, { vxlan, udp, mpls, ovs }, (line) => tcpThrough(line, 'off'));
    return (['udp', 'mpls'] as const).flatMap((kind) => {
      const form = kind === 'udp' ? 'MPLS in UDP' : 'plain MPLS';
      return [
        compared(`64-byte frames through a VPWS, ${form}`, FRAMES, frames[kind], VXLAN, frames.vxlan, 1),
        compared('The same', FRAMES, frames[kind], OVS, frames.ovs, 3),
        compared(`TCP at MTU 1500, ${form}`, TCP, plain[kind], VXLAN, plain.vxlan, 1),
        compared('The same', TCP, plain[kind], OVS, plain.ovs, 3),
        compared("The same with the end hosts' offloads on", TCP, large[kind], VXLAN, large.vxlan, 1),
      ];
    });
  });

export const forwardingAtScale: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const line = (name: string, mix: Line['mix']): Promise<Line> => new Line(bed, name, mix).withEbpf('udp');
    const lines = {
      one: await line('one', { services: 1 }),
      many: await line('many', { services: 10_000 }),
      small: await line('small', { addresses: 5 }),
      large: await line('large', { addresses: 50_000 }),
    };
    const frames = await inTurns(trials, lines, framesThrough);
    const [{ addresses }] = await lines.large.gateways[0]!.show('pw');
    if (addresses !== 100_000) throw new Error(`the VPLS has learnt ${addresses} addresses`);
    const tcp = await inTurns(trials, lines, (each) => tcpThrough(each, 'off'));
    return [
      compared('64-byte frames at random through 10,000 services', FRAMES, frames.many, 'one', frames.one, 0.9),
      compared('TCP through one of them', TCP, tcp.many, 'one', tcp.one, 0.9),
      compared(
        '64-byte frames at random among 100,000 addresses of a VPLS',
        FRAMES,
        frames.large,
        'ten',
        frames.small,
        0.9,
      ),
      compared('TCP through that VPLS', TCP, tcp.large, 'ten', tcp.small, 0.9),
    ];
  });

const programmed = (services: number): Promise<number> =>
  withBed((bed) => {
    const line = new Line(bed, 'cold', { services });
    return timed(() => line.withEbpf('udp'));
  });

export const programming: Benchmark = async () => {
  const [few, many] = [await repeat(3, () => programmed(1000)), await repeat(3, () => programmed(10_000))];
  return [
    {
      work: 'Programming 10,000 services from cold',
      unit: 'ms',
      samples: many,
      beside: '1,000',
      besideSamples: few,
      target: ['at most 10x', median(many) <= 10 * median(few)],
    },
  ];
};
