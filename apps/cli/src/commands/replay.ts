import { isoTime, Replayer, type Divergence, type GapRecord, type LogRecord } from '@belay/actors';
import { VIEWS, type View } from '@belay/control';
import type { LogProblem } from '@belay/event-log';
import { formatTime, gapText, merged, statesAt, type NodeLog } from '@belay/forensics';
import { NODE_UNITS } from '@belay/gateway';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { investigate, safe, TIME_HELP, withLogs, type Investigation, type LogOptions } from '../investigation';
import { recordText } from '../record-text';
import { count, paint, warn } from '../terminal';
import { viewText } from '../view-text';

export const examples = [
  'belay replay --verify /var/lib/belay',
  'belay replay pe1-data pe2-data',
  'belay replay incident.belay --at 02:14:07 --show mlacp',
];

type Options = LogOptions & { verify?: boolean; at?: string; show?: View; http?: string };

interface Replayed {
  log: string;
  node: string;
  records: number;
  /** Steps that were run, and steps that follow a gap with no snapshot between. */
  replayed: number;
  skipped: number;
  writtenBy: string | null;
  gaps: Pick<GapRecord, 'firstSeq' | 'seq' | 'reason'>[];
  problems: LogProblem[];
  divergence: (Omit<Divergence, 'record'> & { seq: number; time: string }) | null;
}

const SHOWN_CHARACTERS = 400;

/** One log's way through fresh units, up to its first divergence. */
class Run {
  private readonly replayer: Replayer;
  private readonly found: Pick<Replayed, 'records' | 'gaps' | 'divergence'> = {
    records: 0,
    gaps: [],
    divergence: null,
  };

  constructor(
    private readonly log: NodeLog,
    verify: boolean,
  ) {
    this.replayer = new Replayer(NODE_UNITS, BUILD, verify);
  }

  get result(): Replayed {
    const { source, node, problems } = this.log;
    const { replayed, skipped, writtenBy = null } = this.replayer;
    return { log: source, node, ...this.found, problems, replayed, skipped, writtenBy };
  }

  add(record: LogRecord): void {
    const { found } = this;
    const { seq, time } = record;
    if (found.divergence) return;
    if (record.kind === 'gap') found.gaps.push({ firstSeq: record.firstSeq, seq, reason: record.reason });
    else found.records++;
    const divergence = this.replayer.add(record);
    if (!divergence) return;
    const { record: _, ...difference } = divergence;
    found.divergence = { seq, time: isoTime(time), ...difference };
  }
}

/** The two sides as JSON, from a little before where they part. */
function excerpts(...sides: unknown[]): string[] {
  const [one = '', other = ''] = sides.map((side) => JSON.stringify(side) ?? 'nothing');
  let same = 0;
  while (same < one.length && one[same] === other[same]) same++;
  const start = Math.max(0, same - SHOWN_CHARACTERS / 2);
  const end = start + SHOWN_CHARACTERS;
  return [one, other].map(
    (text) => (start > 0 ? '...' : '') + text.slice(start, end) + (text.length > end ? '...' : ''),
  );
}

function resultText(result: Replayed, verify: boolean): string[] {
  const { node: name, records, replayed, skipped, gaps, divergence, writtenBy } = result;
  const lines = gaps.map((gap) => gapText(name, gap));
  if (skipped > 0)
    lines.push(`${name}: ${count(skipped, 'step')} could not be replayed, for want of a state to start from.`);
  if (verify && writtenBy !== null && writtenBy !== BUILD) {
    lines.push(`${name}: build ${writtenBy} wrote this log, so only effects are compared.`);
  }
  if (!divergence) {
    const verdict = verify ? 'replayed to the same decisions' : 'replayed';
    return [...lines, `${name}: ${count(records, 'record')}, ${count(replayed, 'step')} ${verdict}.`];
  }
  const { seq, time, unit, part } = divergence;
  const [recorded, fresh] = excerpts(divergence.recorded, divergence.replayed);
  lines.push(`${name}: record ${seq} (${unit}, ${formatTime(Date.parse(time))}) diverges in its ${part}.`);
  return part === 'state' ? lines : [...lines, `  recorded: ${recorded}`, `  replayed: ${fresh}`];
}

async function run({ archive, show, showJson }: Investigation, { verify = false, json }: Options): Promise<void> {
  const runs = new Map(archive.logs.map((log) => [log, new Run(log, verify)]));
  const isNarrated = !verify && !json;
  // Only a reader needs the logs merged: each replays by itself.
  for (const entries of isNarrated ? [merged(archive)] : archive.logs.map((log) => log.entries())) {
    for (const { chapter, record } of entries) {
      const lines = isNarrated ? recordText(record) : [];
      if (lines.length > 1 || (isNarrated && ['boot', 'gap'].includes(record.kind))) await show(safe(lines));
      runs.get(chapter.log)?.add(record);
    }
  }
  const results = Array.from(runs.values(), ({ result }) => result);
  if (results.some(({ divergence }) => divergence)) process.exitCode = EXIT.failure;
  if (json) return showJson(results);
  const missing = verify ? [] : archive.missingNodes().map((name) => `${name}'s log is not here.`);
  await show(safe([...results.flatMap((result) => resultText(result, verify)), ...missing]));
}

async function showViews({ archive, timeOf, show, showJson }: Investigation, options: Options): Promise<void> {
  const time = options.at === undefined ? undefined : timeOf(options.at).start;
  const states = statesAt(archive, time);
  const views = (options.show ? [options.show] : VIEWS).map(
    (view) => [view, states.flatMap((state) => state.view(view))] as const,
  );
  const heading = time === undefined ? 'At the end of the logs:' : `At ${formatTime(time)}, by each node's clock:`;
  const text = views
    .filter(([, rows]) => options.show || rows.length > 0)
    .flatMap(([view, rows]) => ['', paint('bold', view), ...viewText(view, rows)]);
  if (options.json) await showJson(options.show ? views[0]?.[1] : Object.fromEntries(views));
  else if (states.some(({ condition }) => condition !== 'unknown')) await show([heading, ...text]);
  for (const { note } of states) if (note !== undefined) warn(note);
  for (const name of options.node === undefined ? archive.missingNodes() : []) warn(`${name}'s log is not here.`);
  if (states.some(({ condition }) => condition === 'unknown')) process.exitCode = EXIT.failure;
}

async function replay(paths: string[], options: Options): Promise<void> {
  const { http } = options;
  if (http !== undefined) return (await import('../console')).consoleOfLogs(paths, { ...options, http });
  const isSeek = options.at !== undefined || options.show !== undefined;
  if (isSeek && options.verify) throw new UsageError('--verify checks whole logs: leave out --at and --show.');
  return investigate(paths, options, (investigation) => (isSeek ? showViews : run)(investigation, options));
}

export function define(command: Command): void {
  withLogs(command)
    .option('--verify', 'compare with what was recorded, and name the first record that differs')
    .option('--at <time>', `print the views of \`belay show\` as they were then, ${TIME_HELP}`)
    .addOption(command.createOption('--show <view>', 'only this view').choices(VIEWS))
    .option('--http <addr:port>', 'show the logs in the console; a port alone binds to loopback')
    .action(replay);
}
