import { Replayer, type LogRecord } from '@belay/actors';
import { readLog } from '@belay/event-log';
import type { NodeUnit } from '@belay/gateway';
import type { Scenario, Step } from '@belay/lab';
import { Dice } from './dice';
import { Director } from './director';
import { baselineOf, settle, unsettled, type Baseline } from './liveness';
import { checkTraffic, Violation } from './safety';
import { wrongAccusation } from './spans';
import { World } from './world';

export interface RunOptions {
  seed: number;
  build: string;
  units?: readonly NodeUnit[];
  onRecord?(record: LogRecord): void;
}

export interface Run {
  world: World;
  violation?: Violation;
  /** When the script began. */
  startMs: number;
}

/** Small enough for most runs to take several snapshots. */
const SNAPSHOT_EVERY_CHARACTERS = 60_000;

/** Starts a network under the safety checks, and returns once it has settled. */
export function bringUp(world: World): Baseline {
  world.trafficListeners.push((subject) => checkTraffic(world, subject));
  world.startAll(new Dice(world.options.seed, 'start').pick([0, 5, 3000]));
  world.time.advance(3000);
  const isReady = (): boolean => [...world.nodes.values()].every(({ sequencer }) => sequencer?.unready().length === 0);
  world.time.until(isReady, 30_000);
  const restless = settle(world, () => undefined);
  if (restless) throw restless;
  return baselineOf(world);
}

/** Every log replays from its first boot, and from its last snapshot but one into units that are restored from that. */
function checkLogs({ nodes, units, options }: World): void {
  for (const { name, disk } of nodes.values()) {
    const problems: string[] = [];
    const records = [...readLog(disk, { onProblem: ({ message }) => void problems.push(message) })];
    if (problems[0]) throw new Violation('logs replay', `${name}: ${problems[0]}`);
    const snapshots = records.flatMap((record, index) =>
      record.kind === 'snapshot' && record.part === 0 ? index : [],
    );
    const restoredAt = snapshots.at(-2) ?? snapshots[0];
    for (const [invariant, from] of [
      ['logs replay', 0],
      ['restore', restoredAt ?? records.length],
    ] as const) {
      const replayer = new Replayer(units, options.build);
      for (const record of records.slice(from)) {
        const { unit, part } = replayer.add(record) ?? {};
        if (unit) throw new Violation(invariant, `${name}'s record ${record.seq} (${unit}) diverges in its ${part}`);
      }
    }
  }
}

/** Brings a network up, plays the steps, mends everything, and holds it to every invariant throughout. */
export function runScript(scenario: Scenario, steps: readonly Step[], { onRecord, ...options }: RunOptions): Run {
  const replicas = new Dice(options.seed, 'replicas').chance(0.3);
  const world = new World(scenario, { ...options, replicas, snapshotEveryCharacters: SNAPSHOT_EVERY_CHARACTERS });
  const run: Run = { world, startMs: 0 };
  const flushLogs = (): void => world.nodes.forEach((node) => node.flushLog());
  if (onRecord) world.recordListeners.push(onRecord);
  try {
    const baseline = bringUp(world);
    const director = new Director(world);
    run.startMs = world.time.now;
    // Faults without an end of their own stand for a while too.
    world.time.advance(director.schedule(steps) - run.startMs + (steps.some(({ forMs }) => !forMs) ? 2000 : 0));
    if (scenario.nodes.some(({ lmp }) => lmp)) {
      director.mendAll(({ verb }) => verb === 'cut');
      const wrong = settle(world, () => wrongAccusation(world));
      if (wrong) throw wrong;
    }
    director.mendAll();
    run.violation = settle(world, () => unsettled(world, baseline));
    flushLogs();
    if (!run.violation) checkLogs(world);
  } catch (error) {
    run.violation =
      error instanceof Violation ? error : new Violation('no crash', (error as Error).stack ?? String(error));
    flushLogs();
  }
  return run;
}

/** Drops faults one at a time for as long as the same invariant still fails. */
export function shrink(
  scenario: Scenario,
  steps: readonly Step[],
  options: RunOptions,
  { invariant }: Violation,
): Step[] {
  let fewest = [...steps];
  for (let before = Infinity; fewest.length < before;) {
    before = fewest.length;
    for (const step of fewest) {
      const fewer = fewest.filter((other) => other !== step);
      if (runScript(scenario, fewer, options).violation?.invariant === invariant) fewest = fewer;
    }
  }
  return fewest;
}
