import { execFileSync, spawnSync } from 'node:child_process';
import type { LogRecord } from '@belay/actors';
import { FileDisk, readLog } from '@belay/event-log';
import { running } from '../../libs/testbed/sim/src/network.fixture';
import { median, range, thousands, withBed, type Benchmark } from './figures';
import { moved, writeSegments } from './log-files';

const NODES = ['pe1', 'pe2'];
const RECORDS_A_BOOT = 5000;
const BOOTS = { short: 10, long: 100 };
/** With no limit, V8 lets garbage pile up for longer in a longer run. */
const SMALL_HEAP = '--max-old-space-size=40';
const TELL_USAGE = 'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';

const processorMsOf = ({ userCPUTime, systemCPUTime }: NodeJS.ResourceUsage): number =>
  (userCPUTime + systemCPUTime) / 1000;

/** One boot of a pair that has an incident every few seconds. */
function simulateBoot(): LogRecord[][] {
  const { world, act } = running();
  while (world.node('pe1').sequencer!.lastSeq < RECORDS_A_BOOT) {
    for (const node of NODES) act('cut', `${node}/ac0`)();
    act('clear', 'pe1 pe2', { view: 'ldp' });
    act('freeze', 'pe1', {}, 500)(12_000);
  }
  return NODES.map((name) => {
    world.node(name).flushLog();
    return [...readLog(world.node(name).disk)];
  });
}

function listIncidents(data: string, ...flags: string[]): NodeJS.ResourceUsage {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, '--import', TELL_USAGE, 'dist/belay.js', 'incidents', data],
    {
      encoding: 'utf8',
      maxBuffer: Infinity,
    },
  );
  if (status !== 0 || !stdout.includes('moved from pe1 to pe2')) throw new Error(`no incident was listed: ${stderr}`);
  return JSON.parse(stderr.trim().split('\n').at(-1)!);
}

/** The processor time of `belay incidents`, start-up and printing included, beside reading and parsing the same records. */
export const incidents: Benchmark = ({ trials }) =>
  withBed(async (bed) => {
    const logs = simulateBoot();
    const bootMs = Math.max(...logs.map((records) => records.at(-1)!.time)) - logs[0]![0]!.time + 5000;
    for (const [data, boots] of Object.entries(BOOTS)) {
      for (const boot of range(boots))
        logs.forEach((records, index) => {
          const log = moved(records, boot, boot * bootMs).map((record) => ({ record }));
          writeSegments(bed.path(`${data}/${NODES[index]}`), data, log);
        });
    }
    execFileSync('sync');
    const parse = (): void =>
      NODES.forEach((node) => {
        for (const record of readLog(new FileDisk(bed.path(`long/${node}`)))) void record;
      });
    const [listing, parsing]: [number[], number[]] = [[], []];
    while (listing.length < Math.min(trials, 3)) {
      listing.push(processorMsOf(listIncidents(bed.path('long'))));
      const before = processorMsOf(process.resourceUsage());
      parse();
      parsing.push(processorMsOf(process.resourceUsage()) - before);
    }
    const peakMb = (data: string): number => listIncidents(bed.path(data), SMALL_HEAP).maxRSS / 1024;
    const [longMb, shortMb] = [peakMb('long'), peakMb('short')];
    const count = (boots: number): string => thousands(boots * logs.flat().length);
    return [
      {
        ...{ work: `Listing the incidents of ${count(BOOTS.long)} records`, unit: 'ms', samples: listing },
        ...{ beside: 'parsing them', besideSamples: parsing },
        target: ['at most 2x', median(listing) <= 2 * median(parsing)],
      },
      {
        work: 'Its peak memory, with a heap of 40 MB',
        unit: 'MB',
        samples: [longMb],
        beside: `for ${count(BOOTS.short)}`,
        besideSamples: [shortMb],
        target: ['within 10%', longMb <= 1.1 * shortMb],
      },
    ];
  });
