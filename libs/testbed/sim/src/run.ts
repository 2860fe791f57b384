import type { LogRecord } from '@belay/actors';
import type { Scenario, Step } from '@belay/lab';
import type { WorldOptions } from './environment';
import { SeededChoices } from './seeded-choices';
import { SimStepRunner } from './sim-step-runner';
import { watchAlarms } from './alarmed-outages';
import { watchChurn } from './bounded-churn';
import { SWITCHOVER_MS, watchSwitchovers } from './last-switchover';
import { watchGoodPaths } from './good-paths';
import { judgeAccount } from './judge/judge';
import { Truth } from './judge/truth';
import { baselineOf, settle, unsettled, type Baseline } from './liveness';
import { checkLogs } from './log-checks';
import { placeRouters } from './routers';
import { Violation, watchTraffic } from './safety';
import { watchSilentFaults } from './silent-faults';
import { wrongAccusation } from './accused-spans';
import { World } from './world';

export interface RunOptions extends Pick<WorldOptions, 'seed' | 'build' | 'units'> {
  onRecord?(record: LogRecord): void;
  /** Also compares what the logs say of each circuit with what really happened. */
  judges?: boolean;
}

export interface Run {
  world: World;
  violation?: Violation;
  /** When the script began. */
  startMs: number;
}

/** Small enough for most runs to take several snapshots. */
export const SNAPSHOT_EVERY_CHARACTERS = 60_000;
/** A fault without a duration lasts for at least this long. */
const LINGER_MS = 2000;

/** Starts a network under the safety checks, and returns once it has settled. */
export function bringUp(world: World): Baseline {
  placeRouters(world);
  watchTraffic(world);
  watchSilentFaults(world);
  world.startAll(new SeededChoices(world.options.seed, 'start').pick([0, 5, 3000]));
  world.time.advance(3000);
  const isReady = (): boolean =>
    [...world.nodes.values()].every(({ sequencer, isForeign }) => isForeign || sequencer?.unready().length === 0);
  world.time.until(isReady, 30_000);
  settle(world, () => undefined);
  return baselineOf(world);
}

/** A switchover is no fault, so one without a duration is never undone. */
const isLasting = ({ verb, forMs }: Step): boolean => verb === 'switchover' && forMs === undefined;

/** Plays the steps, then ends every fault. Fibre cuts end last, after the accused spans were compared with them. */
function play(world: World, steps: readonly Step[]): void {
  const { time, scenario } = world;
  const runner = new SimStepRunner(world);
  const lingerMs = steps.some(({ forMs }) => !forMs) ? LINGER_MS : 0;
  time.advance(runner.schedule(steps) - time.now + lingerMs);
  if (scenario.nodes.some(({ lmp }) => lmp)) {
    runner.undoAll((step) => step.verb === 'cut' || isLasting(step));
    settle(world, () => wrongAccusation(world));
  }
  runner.undoAll(isLasting);
  if (steps.some(isLasting)) time.advance(SWITCHOVER_MS + 1000);
}

/** Brings a network up, plays the steps, and checks every invariant throughout. */
export function runScript(
  scenario: Scenario,
  steps: readonly Step[],
  { onRecord, judges, ...options }: RunOptions,
): Run {
  const world = new World(scenario, { ...options, snapshotEveryCharacters: SNAPSHOT_EVERY_CHARACTERS });
  const run: Run = { world, startMs: 0 };
  const flushLogs = (): void => world.nodes.forEach((node) => node.flushLog());
  if (onRecord) world.recordListeners.push(onRecord);
  const truth = judges && new Truth(world);
  try {
    const baseline = bringUp(world);
    run.startMs = world.time.now;
    const served = world.physical.subjects.filter(({ kind, name }) => baseline.served.has(`${kind} ${name}`));
    const missedPath = watchGoodPaths(world, served);
    watchAlarms(world, served);
    watchSwitchovers(world);
    watchChurn(world);
    play(world, steps);
    settle(world, () => unsettled(world, baseline) ?? missedPath());
    flushLogs();
    checkLogs(world);
    if (truth) judgeAccount(truth);
  } catch (error) {
    run.violation =
      error instanceof Violation ? error : new Violation('no crash', (error as Error).stack ?? String(error));
    flushLogs();
  }
  return run;
}
