import { setTimeout as delay } from 'node:timers/promises';
import { type CircuitRow, mergeCircuitRows } from '@belay/circuits';
import { gatherIncidents, incidentLines } from '@belay/lmp';
import { circuitLine, timelineLinesOf, serviceLine } from './timeline';
import { Lab, type LabOptions } from './lab';
import type { Subject } from './physical-network';
import type { Scenario } from './scenario';
import { describeStep } from './script';
import { LabStepRunner } from './lab-step-runner';
import { verifyLogs } from './verify-logs';

export interface TimelineEntry {
  atMs: number;
  text: string;
}

export interface LabRunOptions extends Omit<LabOptions, 'onRecord' | 'onService'> {
  /** Cuts every wait short. */
  signal: AbortSignal;
  onEntry(entry: TimelineEntry): void;
}

export interface LabReport {
  /** The outages that ended, as the model CEs and the drivers saw them. */
  outages: (Subject & { fromMs: number; durationMs: number })[];
  records: number;
  isReplayVerified: boolean;
  findings: string[];
}

const COME_UP_MS = 60_000;
const RECOVER_MS = 15_000;
/** The run ends once nothing has happened for this long after the script. */
const QUIET_MS = 1000;
const CONDITION_POLL_MS = 20;
const REPORT_POLL_MS = 200;
/** With more customers and services than this, the timeline leaves out their single changes. */
const MAX_SUBJECTS_LISTED = 20;

/** One run of a lab: it plays the script, reports what happens as a timeline, and judges the outcome. */
export class LabRun {
  private readonly lab: Lab;
  private lastEventAtMs = 0;
  private readonly polls: NodeJS.Timeout[] = [];
  private readonly isSmall: boolean;
  /** By circuit, its state at the last poll and in the timeline. */
  private readonly circuits = { seen: new Map<string, string>(), told: new Map<string, string>() };
  private readonly incidents = { seen: '', told: '' };
  private unserved: Subject[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly options: LabRunOptions,
  ) {
    const subjects = scenario.customers.length + scenario.nodes.flatMap(({ services }) => services).length;
    this.isSmall = subjects <= MAX_SUBJECTS_LISTED && scenario.nodes.length <= MAX_SUBJECTS_LISTED;
    this.lab = new Lab(scenario, {
      ...options,
      onRecord: (record) => timelineLinesOf(record).forEach((line) => this.tell(line)),
      onService: (change) => {
        this.lastEventAtMs = this.lab.now;
        if (subjects <= MAX_SUBJECTS_LISTED) this.tell(serviceLine(change));
      },
    });
  }

  tell(text: string): void {
    this.lastEventAtMs = this.lab.now;
    this.options.onEntry({ atMs: this.lastEventAtMs, text });
  }

  /** Starts the nodes and plays the script. They stay up until `close`. */
  async play(): Promise<void> {
    const { lab, scenario } = this;
    if (scenario.nodes.some(({ lmp }) => lmp)) {
      this.polls.push(setInterval(() => void this.tellIncidents(), REPORT_POLL_MS));
    }
    await lab.start();
    await this.until(() => lab.shortcomings.length === 0 || lab.failures.length > 0, COME_UP_MS);
    const [shortcoming] = lab.shortcomings;
    this.tell(shortcoming ? `** the lab is not whole: ${shortcoming}` : '** the lab is up');
    this.tellCircuits({ atOnce: true });
    this.polls.push(setInterval(() => this.tellCircuits({ atOnce: false }), REPORT_POLL_MS));
    if (scenario.script.length === 0) return;
    await this.playScript();
    const isServed = (): boolean => lab.outages.all.every(({ toMs }) => toMs !== undefined);
    await this.until(() => isServed() && lab.now - this.lastEventAtMs > QUIET_MS, RECOVER_MS);
    this.tellCircuits({ atOnce: true });
  }

  async close(): Promise<void> {
    this.polls.forEach(clearInterval);
    // An interrupted run reports no lasting outage, since the outage might have ended.
    this.unserved = this.options.signal.aborted ? [] : this.lab.unserved;
    await this.lab.close();
  }

  /** Call it after `close`, when the logs are complete. */
  report(): LabReport {
    const { records, divergences } = verifyLogs(this.options.dataDirectory, this.options.build);
    return {
      outages: this.lab.outages.all.flatMap(({ kind, name, fromMs, toMs }) =>
        toMs === undefined ? [] : { kind, name, fromMs, durationMs: toMs - fromMs },
      ),
      records,
      isReplayVerified: divergences.length === 0,
      findings: [
        ...this.lab.failures.map(({ message }) => message),
        ...divergences,
        ...this.unserved.map(({ kind, name }) => `${kind} ${name} was left without traffic.`),
      ],
    };
  }

  private async playScript(): Promise<void> {
    const { signal } = this.options;
    const runner = new LabStepRunner(this.lab);
    const startMs = this.lab.now;
    const moments = this.scenario.script.flatMap((step) => [
      { atMs: step.atMs, step, isUndo: false },
      ...(step.forMs === undefined ? [] : [{ atMs: step.atMs + step.forMs, step, isUndo: true }]),
    ]);
    for (const { atMs, step, isUndo } of moments.sort((a, b) => a.atMs - b.atMs)) {
      await delay(Math.max(0, startMs + atMs - this.lab.now), undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      this.tell(`** ${describeStep(step, isUndo)}`);
      const refusal = await runner.perform(step, isUndo);
      if (refusal) this.tell(`** refused: ${refusal}`);
    }
  }

  /** Adds the incidents to the timeline once they are the same in two polls, and again when they change. */
  private async tellIncidents(): Promise<void> {
    const nodes = [...this.lab.nodes.values()];
    const incidents = await gatherIncidents((view) => nodes.flatMap(({ sequencer }) => sequencer.view(view)));
    const lines = incidents.flatMap(incidentLines);
    const { seen, told } = this.incidents;
    const text = lines.join();
    this.incidents.seen = text;
    if (text !== seen || text === told) return;
    this.incidents.told = text;
    for (const line of lines.length > 0 ? lines : ['No span is found guilty any more']) this.tell(line);
  }

  /** Adds each circuit's new state to the timeline, `atOnce` or when it is the same in two polls. */
  private tellCircuits({ atOnce }: { atOnce: boolean }): void {
    if (!this.isSmall) return;
    const { seen, told } = this.circuits;
    const views = [...this.lab.nodes.values()].flatMap(({ sequencer }) => sequencer.view('circuits'));
    const rows = mergeCircuitRows(views as unknown as CircuitRow[]);
    if (rows.length > MAX_SUBJECTS_LISTED) return;
    for (const row of rows) {
      if ((atOnce || seen.get(row.circuit) === row.state) && told.get(row.circuit) !== row.state) {
        told.set(row.circuit, row.state);
        this.tell(circuitLine(row));
      }
      seen.set(row.circuit, row.state);
    }
  }

  private async until(condition: () => boolean, limitMs: number): Promise<void> {
    const endMs = this.lab.now + limitMs;
    while (!this.options.signal.aborted && !condition() && this.lab.now < endMs) await delay(CONDITION_POLL_MS);
  }
}
