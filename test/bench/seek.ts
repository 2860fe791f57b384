import { FileDisk } from '@belay/event-log';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { running } from '../../libs/sim/src/network.fixture';
import { belay } from '../interop/harness';
import { median, thousands, timed, withBed, type Benchmark } from './figures';

/** Writes pe1's log of a session that is reset until it has so many records, and returns the times that it spans. */
function writeLog(data: string, records: number): [first: number, last: number] {
  const { world, act } = running();
  const node = world.node('pe1');
  const { directory } = new FileDisk(data);
  const times: number[] = [];
  mkdirSync(directory, { recursive: true });
  while (node.sequencer!.lastSeq < records) {
    for (let reset = 0; reset < 50; reset++) act('clear', 'pe1 pe2', { view: 'ldp' }, 1500);
    node.flushLog();
    const names = node.disk.list();
    for (const name of names) writeFileSync(join(directory, name), node.disk.files.get(name)!);
    for (const { disk } of world.nodes.values()) for (const name of disk.list().slice(0, -1)) disk.files.delete(name);
    times.push(Number(/-(\d+)/.exec(names.at(-1)!)![1]));
  }
  return [times[0]!, times.at(-1)!];
}

/** `belay replay --at`, start-up included, at times spread over each log. */
export const seek: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const sizes = [1_000_000, 10_000];
    const logs = sizes.map((size) => ({ data: bed.path(`log-${size}`), samples: [] as number[], size }));
    const spans = logs.map(({ data, size }) => writeLog(data, size));
    for (let trial = 0; trial < trials; trial++) {
      for (const [index, { data, samples }] of logs.entries()) {
        const [first, last] = spans[index]!;
        const at = new Date(first + ((last - first) * (trial + 0.5)) / trials).toISOString();
        const show = async (): Promise<void> => {
          const { stdout } = await belay('replay', data, '--at', at, '--show', 'mlacp', '--json');
          if (JSON.parse(stdout).length !== 1) throw new Error(`no state at ${at}`);
        };
        samples.push(await timed(show));
      }
    }
    const [long, short] = logs.map(({ samples }) => samples) as [number[], number[]];
    return [
      {
        ...{ work: `A seek in ${thousands(sizes[0]!)} records`, unit: 'ms', samples: long },
        ...{ beside: `in ${thousands(sizes[1]!)}`, besideSamples: short },
        target: ['at most 1.5x', median(long) <= 1.5 * median(short)],
      },
    ];
  });
