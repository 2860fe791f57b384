import { writeFileSync } from 'node:fs';
import type { StepRecord } from '@belay/actors';
import { encodeHeader, encodeRecord, isStartingPoint, readLog, segmentFor } from '@belay/event-log';
import { groupFile, networkOf } from '../../libs/sim/src/network.fixture';
import { Bed } from '../e2e/harness/bed';
import { belay } from '../interop/harness/gateway';
import { until } from '../interop/harness/program';
import { range, repeat, residentMb, thousands, timed, type Benchmark } from './figures';

const PAIRS = 500;
const RECORDS_A_PAIR = 2000;

type Naming = [plain: string, hex: string][];

/** A pair's names and addresses. Each has the same length in every pair, so one's PDUs can be made another's. */
const namingOf = (pair: number): Naming =>
  [1, 2].flatMap((member): Naming => {
    const [name, octets] = [`pe${1000 + pair}-${member}`, [10, 100 + (pair >> 7), 100 + (pair & 127), member]];
    return [
      [name, Buffer.from(name).toString('hex')],
      [octets.join('.'), Buffer.from(octets).toString('hex')],
    ];
  });

/** Simulates one pair that fails over again and again, and writes its logs under the names of many. */
function writeFleet(bed: Bed, pairs: number): number {
  const first = namingOf(0).flat();
  const [one, , oneAddress, , other, , otherAddress] = first as string[];
  const names: Record<string, unknown> = { pe1: one, pe2: other, '10.0.0.1': oneAddress, '10.0.0.2': otherAddress };
  const file = JSON.stringify(groupFile({ bundle: () => ({ revertive: true }) }));
  const { world, act, wait } = networkOf(JSON.parse(file.replace(/pe[12]|10\.0\.0\.[12]/g, (old) => `${names[old]}`)));
  let records = 0;
  world.recordListeners.push(() => records++);
  world.startAll();
  wait(10_000);
  while (records < RECORDS_A_PAIR) act('power-off', one!, {}, 2000)(70_000);
  const pattern = new RegExp(first.join('|').replaceAll('.', '\\.'), 'g');
  for (const node of world.nodes.values()) {
    node.flushLog();
    const log = Array.from(readLog(node.disk), (record) => {
      const { type, bytes = '' } = ((record as StepRecord).input ?? {}) as { type?: string; bytes?: string };
      return { record, json: JSON.stringify(record), received: type === 'tcp.data' ? bytes : '' };
    });
    // TCP may cut a name in two, so what came is renamed as a whole.
    const stream = log.map(({ received }) => received).join('');
    for (const pair of range(pairs)) {
      const naming = namingOf(pair).flat();
      const renamed = (text: string): string => text.replace(pattern, (old) => naming[first.indexOf(old)]!);
      const segments: { name: string; text: string }[] = [];
      const renamedStream = renamed(stream);
      let offset = 0;
      for (const { record, json, received } of log) {
        const bytes = renamedStream.slice(offset, (offset += received.length));
        if (isStartingPoint(record)) segments.push({ name: segmentFor(record).name, text: encodeHeader(`log${pair}`) });
        segments.at(-1)!.text += encodeRecord(
          record,
          renamed(json.replace(`"bytes":"${received}"`, `"bytes":"${bytes}"`)),
        );
      }
      for (const { name, text } of segments) writeFileSync(bed.path('logs', renamed(node.name), 'log', name), text);
    }
  }
  return records * pairs;
}

async function measure(pairs: number, trials: number) {
  const bed = new Bed();
  try {
    const records = writeFleet(bed, pairs);
    const copy = await belay('replay', '--verify', bed.path('logs', namingOf(pairs - 1)[2]![0]));
    if (copy.status !== 0) throw new Error(`a copy does not replay: ${copy.stdout}`);
    const started = performance.now();
    const server = bed.startBelay('console', 'replay', bed.path('logs'), '--http', '0');
    const url = await until('the console', () => /http:\S+/.exec(server.output)?.[0], 120_000);
    const ask = async (path: string): Promise<any> => {
      const response = await fetch(`${url}/api/console/${path}`);
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    };
    await ask('fleet');
    const first = [performance.now() - started];
    const { incidents } = await until(
      'incidents',
      () => ask('incidents').then((list) => !list.isReading && list),
      900_000,
    );
    const listed = [(performance.now() - started) / 1000];
    const [ladder, slider]: [number[], number[]] = [[], []];
    for (const { from, to, nodes } of incidents.slice(0, trials)) {
      const scene = `from=${from}&to=${to}&lanes=${nodes}`;
      ladder.push(await timed(() => ask(`ladder?${scene}`)));
      slider.push(await timed(() => ask(`fleet?${scene}&at=${to}`)));
    }
    const fleet = await repeat(trials, () => timed(() => ask('fleet')));
    return { records, first, listed, ladder, slider, fleet, memory: [residentMb(server)] };
  } finally {
    await bed.close();
  }
}

const WORK = [
  ['first', 'from its start to the first topology', 'ms'],
  ['listed', 'from its start to the list of incidents', 's'],
  ['fleet', "the fleet's picture", 'ms'],
  ['ladder', "an incident's ladder", 'ms'],
  ['slider', 'a move of the slider', 'ms'],
  ['memory', 'memory', 'MB'],
] as const;

export const consoleAtScale: Benchmark = async ({ trials }) => {
  const [small, large] = [await measure(1, trials), await measure(PAIRS, trials)];
  return WORK.map(([key, work, unit]) => ({
    work: `Console of ${thousands(2 * PAIRS)} nodes and ${thousands(large.records)} records: ${work}`,
    ...{ unit, samples: large[key], beside: 'of two of them', besideSamples: small[key] },
  }));
};
