import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { Replayer } from '@belay/actors';
import { FileDisk, readLog, type MemoryDisk } from '@belay/event-log';
import { connectClient, LOG_STREAM, subjects } from '@belay/nats';
import { NODE_UNITS } from '@belay/gateway';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { Shipper } from '../../libs/fleet/nats/src/shipper';
import { logStream } from '../../libs/fleet/nats/src/log-stream';
import { ensureStream } from '../../libs/fleet/nats/src/streams';
import { running } from '../../libs/testbed/sim/src/network.fixture';
import { Program } from '../interop/harness';
import { median, range, repeat, thousands, timed, withBed, type Benchmark, type Figure } from './figures';
import { moved, writeSegments } from './log-files';

/** pe2's log of 20 bundles, through so many restarts of its peer and cuts of the peer's links. */
function busyLog(rounds: number): MemoryDisk {
  const { world, act } = running({ bundles: 20, bundle: () => ({ revertive: true }) });
  for (let round = 0; round < rounds; round++) {
    act('power-off', 'pe1', {}, 1200)(1200);
    act('cut', `pe1/ac${round % 20}`, {}, 1200)(1200);
  }
  world.node('pe2').flushLog();
  return world.node('pe2').disk;
}

function verify(disk: MemoryDisk): void {
  const replayer = new Replayer(NODE_UNITS, 'test');
  for (const record of readLog(disk)) if (replayer.add(record)) throw new Error(`record ${record.seq} diverges`);
}

function processorTimeOf(work: () => unknown): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

export const replay: Benchmark = async ({ trials, tenfold }) => {
  const disk = busyLog(60);
  const reading: number[] = [];
  const ours = await repeat(trials, async () => {
    reading.push(processorTimeOf(() => Array.from(readLog(disk), () => 0)));
    return processorTimeOf(() => verify(disk));
  });
  const figures: Figure[] = [
    {
      work: `Verified replay of ${thousands([...readLog(disk)].length)} records`,
      unit: 'ms',
      samples: ours,
      beside: 'reading and parsing them',
      besideSamples: reading,
      target: [`at most 4x, is ${(median(ours) / median(reading)).toFixed(1)}x`, median(ours) <= 4 * median(reading)],
    },
  ];
  if (!tenfold) return figures;
  const long = busyLog(600);
  const samples = await repeat(3, async () => processorTimeOf(() => verify(long)));
  return [
    ...figures,
    {
      work: 'Verified replay of ten times as many',
      unit: 'ms',
      samples,
      beside: 'the usual',
      besideSamples: ours,
      target: ['at most 10x', median(samples) <= 10 * median(ours)],
    },
  ];
};

export const shipping: Benchmark = ({ trials, tenfold }) =>
  withBed(async (bed) => {
    const disk = busyLog(200);
    const bytes = Buffer.concat([...disk.files.values()]);
    const records = [...readLog(disk)];
    const syncedSeq = records.at(-1)!.seq;
    const address = `127.${randomInt(16, 250)}.${randomInt(256)}.1`;
    const server = new Program(
      'nats',
      spawn('nats-server', ['-a', address, '-js', '-sd', bed.path('nats')], { detached: true }),
    );
    bed.programs.push(server);
    await server.ready(() => server.output.includes('Server is ready'));
    const bus = await connectClient({ nats: `nats://${address}:4222` });
    const nats = bus.nats!;
    await ensureStream(bus, logStream, {});
    let logs = 0;
    const rate = async (ship: (logId: string) => Promise<void>) => {
      const ms = await timed(() => ship(`log${logs++}`));
      await (await jetstreamManager(nats)).streams.purge(LOG_STREAM);
      return bytes.length / 1000 / ms;
    };
    const plainly = async (logId: string) => {
      for (let at = 0; at < bytes.length; at += bus.pieceBytes)
        await jetstream(nats).publish(subjects.log('pe2', logId), bytes.subarray(at, at + bus.pieceBytes));
    };
    const theirs: number[] = [];
    const ours = await repeat(trials, async () => {
      theirs.push(await rate(plainly));
      return rate((logId) => new Shipper(bus, 'pe2', { disk, logId, syncedSeq }, {}).ship());
    });
    const fromFiles = (boots: number) => {
      const data = bed.path(`boots-${boots}`);
      for (const boot of range(boots))
        writeSegments(
          data,
          'log',
          moved(records, boot, 0).map((record) => ({ record })),
        );
      const log = { disk: new FileDisk(data), syncedSeq: syncedSeq * boots };
      return repeat(
        3,
        async () => boots * (await rate((logId) => new Shipper(bus, 'pe2', { ...log, logId }, {}).ship())),
      );
    };
    const growth = tenfold ? [[await fromFiles(1), await fromFiles(10)] as const] : [];
    await bus.close();
    const work = `Shipping ${Math.round(bytes.length / 1e6)} MB of log to JetStream`;
    return [
      {
        work,
        unit: 'MB/s',
        samples: ours,
        beside: 'the client publishing the same bytes',
        besideSamples: theirs,
        target: ['0.7x', median(ours) >= 0.7 * median(theirs)],
      },
      ...growth.map(([once, tenTimes]): Figure => ({
        work: 'Shipping ten times as much, from files',
        unit: 'MB/s',
        samples: tenTimes,
        beside: 'the usual',
        besideSamples: once,
        target: ['as fast', median(tenTimes) >= median(once)],
      })),
    ];
  });
