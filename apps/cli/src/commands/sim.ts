import { join } from 'node:path';
import { formatSpan } from '@belay/forensics';
import type { Scenario } from '@belay/lab';
import { failureSets, Search, staysDown, tryFailures, type FailureReport, type Finding, type Loss } from '@belay/sim';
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
  judge?: boolean;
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

function describeFinding({ seed, invariant, message, faults, file, directory }: Finding): string {
  const details = [
    ...faults,
    `Again: belay sim ${file} --script --judge --seed ${seed}`,
    `Logs: belay replay ${directory}`,
  ];
  return [`Seed ${seed} breaks "${invariant}": ${message}`, ...details].join('\n  ');
}

async function runSeeds(scenario: Scenario | undefined, flags: SimFlags): Promise<void> {
  const { seed: first, runs, data, script, coverage, json } = flags;
  const logsOf = (seed: number) => (data === undefined || runs === 1 ? data : join(data, `seed-${seed}`));
  const search = new Search({
    build: BUILD,
    scenario,
    playsScript: script,
    judges: flags.judge,
    directory: data,
    logsOf,
  });
  const { findings, totals } = search;
  const startedAt = performance.now();
  for (let seed = first; seed < first + runs; seed++) {
    progress(`seed ${seed}: ${totals.runs} of ${runs} runs, ${count(findings.length, 'violation')}`);
    const finding = search.run(seed);
    progress('');
    if (finding && !json) await say(describeFinding(finding));
  }
  const realMs = performance.now() - startedAt;
  const unreached = coverage ? search.coverage.unreached : undefined;
  if (findings.length > 0) process.exitCode = EXIT.failure;
  if (json) return printJson({ ...totals, realMs, violations: findings, unreached });
  if (unreached) await say(['Transitions that no run reached:', ...unreached].join('\n  '));
  const times = `${formatSpan(totals.virtualMs)} of virtual time in ${formatSpan(realMs)}`;
  const verdict = findings.length > 0 ? count(findings.length, 'violation') : 'no violation';
  await say(`${count(runs, 'run')}, ${count(totals.faults, 'fault')}, ${times}: ${verdict}.`);
}

function namesOf(losses: readonly Loss[]): string {
  const names = losses.slice(0, NAMES_SHOWN).map(({ name }) => name);
  return names.join(', ') + (losses.length > NAMES_SHOWN ? ` and ${losses.length - NAMES_SHOWN} more` : '');
}

/** Gives one row for the customers whose traffic returns, and one for those who stay down. */
function rowsOf({ failure, losses, violation }: FailureReport): { cells: string[]; notes: string[] }[] {
  const back = losses.filter((loss) => !staysDown(loss));
  const down = losses.filter(staysDown);
  const longestMs = back.reduce((most, { outageMs }) => Math.max(most, outageMs ?? 0), 0);
  const rows: string[][] = [];
  if (back.length > 0) rows.push([failure, namesOf(back), formatSpan(longestMs)]);
  if (down.length > 0) rows.push([failure, namesOf(down), 'STAYS DOWN']);
  if (losses.length === 0) rows.push([failure, 'nobody', '']);
  return rows.map((cells, index) => ({ cells, notes: violation && index === 0 ? [violation] : [] }));
}

async function runFailures(scenario: Scenario, most: 1 | 2, { seed, json }: SimFlags): Promise<void> {
  const sets = failureSets(scenario, most);
  const reports = sets.map((steps, index) => {
    progress(`${index} of ${sets.length} failures`);
    return tryFailures(scenario, steps, { seed, build: BUILD });
  });
  progress('');
  const fatal = reports.filter(({ losses }) => losses.some(staysDown));
  if (fatal.length > 0) process.exitCode = EXIT.failure;
  if (json) return printJson(reports);
  await print(table(['FAILURE', 'LOSES TRAFFIC', 'FOR'], reports.flatMap(rowsOf)));
  const verdict = fatal.length > 0 ? `someone stays down after ${fatal.length}` : 'nobody stays down';
  await say(`\n${count(reports.length, 'failure')} tried: ${verdict}.`);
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
    .option('--judge', "also check the logs' account of each circuit against what really happened")
    .option('--failures <1|2>', 'try every single, or also every double, failure, and say who loses traffic')
    .option('--coverage', 'list the transitions that no run reached')
    .action(sim);
}
