import type { LogRecord } from '@belay/actors';
import { readLog } from '@belay/event-log';
import { running } from '../../libs/testbed/sim/src/network.fixture';
import { belay } from '../interop/harness';
import { median, range, thousands, timed, withBed, type Benchmark } from './figures';
import { moved, writeSegments } from './log-files';

const RECORDS_A_BOOT = 10_000;
const BOOTS = 100;

/** One boot of pe1, whose session is reset again and again. */
function simulateBoot(): LogRecord[] {
  const { world, act } = running();
  const node = world.node('pe1');
  while (node.sequencer!.lastSeq < RECORDS_A_BOOT) act('clear', 'pe1 pe2', { view: 'ldp' }, 1500);
  node.flushLog();
  return [...readLog(node.disk)].slice(0, RECORDS_A_BOOT);
}

async function seekTo(data: string, time: number): Promise<void> {
  const at = new Date(time).toISOString();
  const { stdout } = await belay('replay', data, '--at', at, '--show', 'mlacp', '--json');
  if (JSON.parse(stdout).length !== 1) throw new Error(`no state at ${at}`);
}

/** `belay replay --at`, start-up included. The long log is the short one over and over, as so many boots. */
export const seek: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const records = simulateBoot();
    const start = records[0]!.time;
    const bootMs = Math.ceil(records.at(-1)!.time - start) + 1;
    const write = (data: string, boot: number): void =>
      writeSegments(
        bed.path(data),
        data,
        moved(records, boot, boot * bootMs).map((record) => ({ record })),
      );
    write('short', 0);
    for (const boot of range(BOOTS)) write('long', boot);
    const [long, short]: [number[], number[]] = [[], []];
    for (const trial of range(trials)) {
      const share = (trial + 0.5) / trials;
      // The same moment of a boot in both, since the cost depends on how far that lies from a snapshot.
      const time = start + share * bootMs;
      long.push(await timed(() => seekTo(bed.path('long'), time + Math.floor(share * BOOTS) * bootMs)));
      short.push(await timed(() => seekTo(bed.path('short'), time)));
    }
    return [
      {
        work: `A seek in ${thousands(BOOTS * RECORDS_A_BOOT)} records`,
        unit: 'ms',
        samples: long,
        beside: `in ${thousands(RECORDS_A_BOOT)}`,
        besideSamples: short,
        target: ['at most 1.5x', median(long) <= 1.5 * median(short)],
      },
    ];
  });
