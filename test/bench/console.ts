import type { StepRecord } from '@belay/actors';
import { readLog } from '@belay/event-log';
import { groupFile, networkOf } from '../../libs/testbed/sim/src/network.fixture';
import { Bed } from '../e2e/harness/bed';
import { belay } from '../interop/harness/gateway';
import { until } from '../interop/harness/program';
import { range, repeat, residentMb, thousands, timed, type Benchmark } from './figures';
import { writeSegments } from './log-files';

const PAIRS = 500;
const RECORDS_A_PAIR = 2000;

interface Fleet {
  pairs: number;
  /** Each pair has a member of the next for a peer, so that all the logs must be searched together. */
  isLinked?: boolean;
}

/** Name and address have the same length in every pair, so one's PDUs can be made another's. */
function memberOf(pair: number, member: number): { name: string; address: string; spellings: string[] } {
  const [name, octets] = [`pe${1000 + pair}-${member}`, [10, 100 + (pair >> 7), 100 + (pair & 127), member]];
  const address = octets.join('.');
  return {
    name,
    address,
    spellings: [name, address, Buffer.from(name).toString('hex'), Buffer.from(octets).toString('hex')],
  };
}

/** All the ways in which a pair's logs name a node. */
const spellingsOf = (pair: number): string[] =>
  [memberOf(pair, 1), memberOf(pair, 2), memberOf(pair + 1, 1)].flatMap(({ spellings }) => spellings);

/** The first pair, failing over again and again. */
function simulatePair(isLinked = false) {
  const [one, other, next] = [memberOf(0, 1), memberOf(0, 2), memberOf(1, 1)];
  const file = groupFile({ bundle: () => ({ revertive: true }) });
  if (isLinked) file.nodes['pe1'].peers[next.name] = { address: next.address };
  const names: Record<string, string> = {
    pe1: one.name,
    pe2: other.name,
    '10.0.0.1': one.address,
    '10.0.0.2': other.address,
  };
  const text = JSON.stringify(file).replace(/pe[12]\b|10\.0\.0\.[12]/g, (old) => names[old]!);
  const { world, act, wait } = networkOf(JSON.parse(text));
  let records = 0;
  world.recordListeners.push(() => records++);
  world.startAll();
  wait(10_000);
  while (records < RECORDS_A_PAIR) act('power-off', one.name, {}, 2000)(70_000);
  return { nodes: world.nodes.values(), records };
}

/** Writes the first pair's logs under the names of all, and returns the number of records. */
function writeFleet(bed: Bed, { pairs, isLinked }: Fleet): number {
  const { nodes, records } = simulatePair(isLinked);
  const first = spellingsOf(0);
  const pattern = new RegExp(first.join('|').replaceAll('.', '\\.'), 'g');
  for (const node of nodes) {
    node.flushLog();
    const log = Array.from(readLog(node.disk), (record) => {
      const { type, bytes = '' } = ((record as StepRecord).input ?? {}) as { type?: string; bytes?: string };
      return { record, json: JSON.stringify(record), received: type === 'tcp.data' ? bytes : '' };
    });
    // TCP may cut a name in two, so what came is renamed as a whole.
    const stream = log.map(({ received }) => received).join('');
    for (const pair of range(pairs)) {
      const spellings = spellingsOf(pair);
      const renamed = (text: string): string => text.replace(pattern, (old) => spellings[first.indexOf(old)]!);
      const renamedStream = renamed(stream);
      let offset = 0;
      const copy = log.map(({ record, json, received }) => {
        const bytes = renamedStream.slice(offset, (offset += received.length));
        const parts = json.split(`"bytes":"${received}"`);
        return { record, json: parts.map(renamed).join(`"bytes":"${bytes}"`) };
      });
      writeSegments(bed.path('logs', renamed(node.name)), `log${pair}`, copy);
    }
  }
  return records * pairs;
}

async function measure(fleet: Fleet, trials: number) {
  const bed = new Bed();
  try {
    const records = writeFleet(bed, fleet);
    const copy = await belay('replay', '--verify', bed.path('logs', memberOf(fleet.pairs - 1, 2).name));
    if (copy.status !== 0) throw new Error(`a copy does not replay: ${copy.stdout}`);
    const started = performance.now();
    const server = bed.startBelay('console', 'replay', bed.path('logs'), '--http', '0');
    const url = await until('the console', () => /http:\S+/.exec(server.output)?.[0], 120_000);
    const ask = async (path: string): Promise<any> => {
      const response = await fetch(`${url}/api/console/${path}`);
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    };
    const { rows: incidents } = await until(
      'the incidents',
      () => ask('incidents').then((list) => list.freshness.mode === 'replay' && list),
      900_000,
    );
    const listed = [(performance.now() - started) / 1000];
    const [ladder, slider]: [number[], number[]] = [[], []];
    for (const { from, to, nodes } of incidents.slice(0, trials)) {
      const timeline = `from=${from}&to=${to}&lanes=${nodes}`;
      ladder.push(await timed(() => ask(`ladder?${timeline}`)));
      slider.push(await timed(() => ask(`picture?${timeline}&at=${to}`)));
    }
    let count = 0;
    const search = await repeat(trials, () => timed(() => ask(`circuits?q=pe${1000 + count++}`)));
    return { records, listed, ladder, slider, search, memory: [residentMb(server)] };
  } finally {
    await bed.close();
  }
}

const WORK = [
  ['listed', 'from its start to all circuits and incidents', 's'],
  ['search', 'a search', 'ms'],
  ['ladder', "an incident's ladder", 'ms'],
  ['slider', 'a move of the slider', 'ms'],
  ['memory', 'memory', 'MB'],
] as const;

export const consoleAtScale: Benchmark = async ({ trials }) => {
  const apart = await measure({ pairs: PAIRS }, trials);
  const linked = await measure({ pairs: PAIRS, isLinked: true }, trials);
  return WORK.map(([key, work, unit]) => ({
    work: `Console of ${thousands(2 * PAIRS)} nodes and ${thousands(apart.records)} records: ${work}`,
    unit,
    samples: apart[key],
    beside: 'with all pairs linked by peers',
    besideSamples: linked[key],
  }));
};
