import { VIEWS, type View } from '@belay/control';
import { formatTime, merged, Rerun, statesAt, type Replayed } from '@belay/forensics';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { investigate, TIME_HELP, withLogs, type Investigation, type LogOptions } from '../investigation';
import { recordText } from '../record-text';
import { replayedText } from '../replay-text';
import { paint, safe, warn } from '../terminal';
import { viewText } from '../view-text';

export const examples = [
  'belay replay --verify /var/lib/belay',
  'belay replay pe1-data pe2-data',
  'belay replay incident.belay --at 02:14:07 --show mlacp',
];

type Options = LogOptions & { verify?: boolean; at?: string; show?: View; http?: string };

/** A quiet node's log may hold snapshots alone, but not every log may, and none may have only steps that cannot be run. */
const isVerified = (results: readonly Replayed[]): boolean =>
  results.some(({ replayed }) => replayed > 0) &&
  results.every(({ replayed, skipped, gaps }) => (replayed > 0 || skipped === 0) && !gaps.some((gap) => gap.isDamage));

async function run({ archive, show, showJson }: Investigation, { verify = false, json }: Options): Promise<void> {
  const runs = new Map(archive.logs.map((log) => [log, new Rerun(log, BUILD, verify)]));
  const isNarrated = !verify && !json;
  // Each log replays by itself, so the logs are merged only when their records are printed.
  for (const entries of isNarrated ? [merged(archive)] : archive.logs.map((log) => log.entries())) {
    for (const { segment, record } of entries) {
      const lines = isNarrated ? recordText(record) : [];
      if (lines.length > 1 || (isNarrated && ['boot', 'gap'].includes(record.kind))) await show(safe(lines));
      runs.get(segment.log)?.add(record);
    }
  }
  const results = Array.from(runs.values(), ({ result }) => result);
  if (results.some(({ divergence }) => divergence)) process.exitCode = EXIT.failure;
  if (verify && !isVerified(results)) process.exitCode = EXIT.failure;
  if (json) return showJson(results);
  const missing = verify ? [] : archive.absenceNotes();
  await show(safe([...results.flatMap((result) => replayedText(result, verify)), ...missing]));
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
  if (options.node === undefined) archive.absenceNotes().forEach(warn);
  if (states.some(({ condition }) => condition === 'unknown')) process.exitCode = EXIT.failure;
}

async function replay(paths: string[], options: Options): Promise<void> {
  const { http } = options;
  if (http !== undefined) {
    if (options.verify || options.show || options.json) {
      throw new UsageError('--http shows the logs in a browser: leave out --verify, --show and --json.');
    }
    return (await import('../serve-console')).consoleOf(paths, { ...options, http, fromLogs: true });
  }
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
