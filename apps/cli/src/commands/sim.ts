import { existsSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FileDisk } from '@belay/event-log';
import { NODE_MACHINES } from '@belay/gateway';
import { milliseconds, narrate, type Scenario } from '@belay/lab';
import { arcsOf, failureSets, labFileOf, noteArcs, runScript, shrink, trialOf, tryFailures } from '@belay/sim';
import type { FailureReport, Trial, Violation, World } from '@belay/sim';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { positiveInteger, withJson } from '../options';
import { readScenario } from '../scenario-file';
import { table } from '../table';
import { count, print, printJson, say } from '../terminal';

export const examples = [
  'belay sim --seed 1 --runs 100',
  'belay sim fleet.yaml --failures 2',
  'belay sim seed-7.yaml --script --seed 7 --data out',
];

interface SimFlags {
  seed: number;
  runs: number;
  data?: string;
  script?: boolean;
  failures?: string;
  coverage?: boolean;
  json?: boolean;
}

const NAMES_SHOWN = 4;

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new UsageError(`${JSON.stringify(text)} is not a whole number below a billion.`);
  return Number(text);
}

function progress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}

function writeLogs({ nodes }: World, directory: string): void {
  for (const { name, disk } of nodes.values()) {
    const own = new FileDisk(join(directory, name)).directory;
    if (existsSync(own) && readdirSync(own).length > 0)
      throw new UsageError(`${own} is not empty. Give --data a new directory.`);
    mkdirSync(own, { recursive: true });
    for (const [file, bytes] of disk.files) writeFileSync(join(own, file), bytes);
  }
}

/** Shrinks a failing trial, and writes it as a lab file beside its logs. */
function keepFailure({ scenario, steps: all }: Trial, seed: number, found: Violation, root: string) {
  const steps = shrink(scenario, all, { seed, build: BUILD }, found);
  const { world, violation = found } = runScript(scenario, steps, { seed, build: BUILD });
  const directory = join(root, `seed-${seed}`);
  writeLogs(world, directory);
  const file = `${directory}.yaml`;
  writeFileSync(file, labFileOf({ scenario, steps }, seed, violation.message));
  return {
    seed,
    invariant: violation.invariant,
    message: violation.message,
    faults: steps.map((step) => narrate(step)),
    file,
    directory,
  };
}

async function runSeeds(
  given: Scenario | undefined,
  { seed: first, runs, data, script, coverage, json }: SimFlags,
): Promise<void> {
  const violations: ReturnType<typeof keepFailure>[] = [];
  const reached = new Set<string>();
  const totals = { runs, faults: 0, virtualMs: 0, realMs: -performance.now() };
  let root = data;
  for (let seed = first; seed < first + runs; seed++) {
    progress(`seed ${seed}: ${seed - first} of ${runs} runs, ${count(violations.length, 'violation')}`);
    const trial = given && script ? { scenario: given, steps: given.script } : trialOf(seed, given);
    const { world, violation } = runScript(trial.scenario, trial.steps, {
      seed,
      build: BUILD,
      onRecord: coverage ? (record) => noteArcs(reached, record) : undefined,
    });
    totals.faults += trial.steps.length;
    totals.virtualMs += world.time.now;
    if (!violation) {
      if (data !== undefined) writeLogs(world, runs === 1 ? data : join(data, `seed-${seed}`));
      continue;
    }
    const kept = keepFailure(trial, seed, violation, (root ??= mkdtempSync(join(tmpdir(), 'belay-sim-'))));
    violations.push(kept);
    progress('');
    const lines = [
      `Seed ${seed} breaks "${kept.invariant}": ${kept.message}`,
      ...kept.faults.map((fault) => `  ${fault}`),
    ];
    if (!json)
      await say(
        [
          ...lines,
          `  Again: belay sim ${kept.file} --script --seed ${seed}`,
          `  Logs: belay replay ${kept.directory}`,
        ].join('\n'),
      );
  }
  progress('');
  totals.realMs += performance.now();
  if (violations.length > 0) process.exitCode = EXIT.failure;
  const unreached = coverage
    ? NODE_MACHINES.flatMap(({ table }) => arcsOf(table)).filter((arc) => !reached.has(arc))
    : undefined;
  if (json) return printJson({ ...totals, violations, unreached });
  if (unreached) await say(['Transitions that no run reached:', ...unreached.map((arc) => `  ${arc}`)].join('\n'));
  const times = `${milliseconds(totals.virtualMs)} of virtual time in ${milliseconds(totals.realMs)}`;
  await say(
    `${count(runs, 'run')}, ${count(totals.faults, 'fault')}, ${times}: ${violations.length > 0 ? count(violations.length, 'violation') : 'no violation'}.`,
  );
}

function rowsOf({ failure, losses, violation }: FailureReport) {
  const groups = [
    losses.filter(({ outageMs }) => outageMs !== null),
    losses.filter(({ outageMs }) => outageMs === null),
  ];
  const rows = groups.flatMap((group, staysDown) => {
    const more = group.length > NAMES_SHOWN ? ` and ${group.length - NAMES_SHOWN} more` : '';
    const longest = group.reduce((most, { outageMs }) => Math.max(most, outageMs ?? 0), 0);
    const names =
      group
        .slice(0, NAMES_SHOWN)
        .map(({ name }) => name)
        .join(', ') + more;
    return group.length === 0 ? [] : [[failure, names, staysDown ? 'STAYS DOWN' : milliseconds(longest)]];
  });
  return (rows.length > 0 ? rows : [[failure, 'nobody', '']]).map((cells, index) => ({
    cells,
    notes: violation && index === 0 ? [violation] : [],
  }));
}

async function runFailures(scenario: Scenario, most: 1 | 2, { seed, json }: SimFlags): Promise<void> {
  const sets = failureSets(scenario, most);
  const reports = sets.map((steps, index) => {
    progress(`${index} of ${sets.length} failures`);
    return tryFailures(scenario, steps, { seed, build: BUILD });
  });
  progress('');
  const fatal = reports.filter(({ losses }) => losses.some(({ outageMs }) => outageMs === null));
  if (fatal.length > 0) process.exitCode = EXIT.failure;
  if (json) return printJson(reports);
  await print(table(['FAILURE', 'LOSES TRAFFIC', 'FOR'], reports.flatMap(rowsOf)));
  await say(
    `\n${count(reports.length, 'failure')} tried: ${fatal.length > 0 ? `someone stays down after ${fatal.length}` : 'nobody stays down'}.`,
  );
}

function sim(file: string | undefined, flags: SimFlags): Promise<void> {
  const { failures, script } = flags;
  if (failures !== undefined && failures !== '1' && failures !== '2') throw new UsageError('--failures takes 1 or 2.');
  if (file === undefined && (failures || script))
    throw new UsageError(`--${script ? 'script' : 'failures'} needs a file.`);
  const scenario = file === undefined ? undefined : readScenario(file);
  return scenario && failures ? runFailures(scenario, failures === '1' ? 1 : 2, flags) : runSeeds(scenario, flags);
}

export function define(command: Command): void {
  withJson(command)
    .argument('[file]', 'the network; without it each seed draws one')
    .option('--seed <n>', 'the first seed', wholeNumber, 1)
    .option('--runs <n>', 'how many seeds to run', positiveInteger, 1)
    .option('--data <dir>', 'a new directory for the logs, and for the lab files of failing seeds')
    .option('--script', "play the file's script in place of generated faults")
    .option('--failures <1|2>', 'try every single, or also every double, failure, and say who loses traffic')
    .option('--coverage', 'list the transitions that no run reached')
    .action(sim);
}
