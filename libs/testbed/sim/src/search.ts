import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Scenario } from '@belay/lab';
import { Coverage } from './coverage';
import { keepFinding, writeLogs, type Finding } from './finding';
import { runScript } from './run';
import { trialOf } from './seeds';

export interface SearchOptions {
  build: string;
  /** The network to test. Without one, each seed draws its own. */
  scenario?: Scenario;
  /** Plays the scenario's own script in place of drawn faults. */
  playsScript?: boolean;
  /** Compares what the logs say of each circuit with what really happened, as is always done for a drawn network. */
  judges?: boolean;
  /** Where findings go; by default a new temporary directory. */
  directory?: string;
  /** Where the logs of a seed that breaks nothing go; by default nowhere. */
  logsOf?(seed: number): string | undefined;
}

/** Runs seeds one by one, keeps those that break an invariant, and sums up what they all reached. */
export class Search {
  readonly findings: Finding[] = [];
  readonly coverage = new Coverage();
  readonly totals = { runs: 0, faults: 0, virtualMs: 0 };
  private directory: string | undefined;

  constructor(private readonly options: SearchOptions) {}

  run(seed: number): Finding | undefined {
    const { build, scenario, playsScript, logsOf } = this.options;
    const trial = scenario && playsScript ? { scenario, steps: scenario.script } : trialOf(seed, scenario);
    const judges = this.options.judges || !scenario;
    const { world, violation } = runScript(trial.scenario, trial.steps, {
      seed,
      build,
      judges,
      onRecord: (record) => this.coverage.note(record),
    });
    this.totals.runs++;
    this.totals.faults += trial.steps.length;
    this.totals.virtualMs += world.time.now;
    if (!violation) {
      const logs = logsOf?.(seed);
      if (logs !== undefined) writeLogs(world, logs);
      return undefined;
    }
    this.directory ??= this.options.directory ?? mkdtempSync(join(tmpdir(), 'belay-sim-'));
    const finding = keepFinding(trial, { seed, build, judges }, violation, this.directory);
    this.findings.push(finding);
    return finding;
  }
}
