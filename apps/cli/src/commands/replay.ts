import { isoTime, type LogRecord, Replayer, type Divergence, type GapRecord } from '@belay/actors';
import { FileDisk, findLogs, readLog, type LogProblem } from '@belay/event-log';
import { NODE_UNITS } from '@belay/gateway';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { warnOf } from '../log-source';
import { withJson, withNats } from '../options';
import { directoryOf, type Target } from '../target';
import { recordText } from '../record-text';
import { count, print, printable, printJson } from '../terminal';

export const examples = ['belay replay --verify /var/lib/belay', 'belay replay pe1-data pe2-data --json'];

interface Replayed {
  log: string;
  node: string | null;
  records: number;
  /** Steps that were run, and steps that follow a gap with no snapshot between. */
  replayed: number;
  skipped: number;
  writtenBy: string | null;
  gaps: Pick<GapRecord, 'firstSeq' | 'seq' | 'reason'>[];
  problems: LogProblem[];
  divergence: (Omit<Divergence, 'record'> & { seq: number; time: string }) | null;
}

interface Source {
  log: string;
  records: Iterable<LogRecord> | AsyncIterable<LogRecord>;
  problems: LogProblem[];
}

const SHOWN_CHARACTERS = 400;

async function replayLog({ log, records, problems }: Source, verify: boolean, narrate: boolean): Promise<Replayed> {
  const replayer = new Replayer(NODE_UNITS, BUILD, verify);
  const found = { node: null, records: 0, gaps: [], problems, divergence: null };
  const result: Omit<Replayed, 'replayed' | 'skipped' | 'writtenBy'> = { log, ...found };
  for await (const record of records) {
    const { node, seq, time } = record;
    result.node = node;
    if (record.kind === 'gap') result.gaps.push({ firstSeq: record.firstSeq, seq, reason: record.reason });
    else result.records++;
    const lines = narrate ? recordText(record) : [];
    if (lines.length > 1) await print(lines.map(printable));
    const divergence = replayer.add(record);
    if (!divergence) continue;
    const { record: _, ...difference } = divergence;
    result.divergence = { seq, time: isoTime(time), ...difference };
    break;
  }
  return { ...result, replayed: replayer.replayed, skipped: replayer.skipped, writtenBy: replayer.writtenBy ?? null };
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
  const { node, log, records, replayed, skipped, gaps, divergence, writtenBy } = result;
  const name = node ?? log;
  const lines = gaps.map(
    ({ firstSeq, seq, reason }) => `${name}: records ${firstSeq} to ${seq} are missing (${reason}).`,
  );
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
  lines.push(`${name}: record ${seq} (${unit}, ${time}) diverges in its ${part}.`);
  return part === 'state' ? lines : [...lines, `  recorded: ${recorded}`, `  replayed: ${fresh}`];
}

async function* sourcesOf(paths: string[], { nats, ...target }: Target): AsyncGenerator<Source> {
  for (const log of paths.flatMap((path) => findLogs(directoryOf(path, target.node)))) {
    const problems: LogProblem[] = [];
    yield { log, problems, records: readLog(new FileDisk(log), { onProblem: (problem) => problems.push(problem) }) };
  }
  if (paths.length > 0) return;
  if (nats === undefined) throw new UsageError('Name the data directory of a node or a lab, or give --nats URL.');
  const { logsOverNats } = await import('../over-nats');
  for await (const source of logsOverNats({ ...target, nats })) yield { ...source, problems: [] };
}

async function replay(paths: string[], options: Target & { verify?: boolean; http?: string }): Promise<void> {
  const { verify = false, json, http } = options;
  if (http !== undefined) return (await import('../console')).consoleOfLogs(paths, { ...options, http });
  const results: Replayed[] = [];
  for await (const source of sourcesOf(paths, options)) {
    const result = await replayLog(source, verify, !verify && !json);
    results.push(result);
    for (const problem of result.problems) warnOf(source.log, problem);
    if (result.divergence) process.exitCode = EXIT.failure;
    if (!json) await print(resultText(result, verify).map(printable));
  }
  if (json) await printJson(results);
}

export function define(command: Command): void {
  withNats(withJson(command))
    .argument('[log...]', 'the data directory of a node, a lab or a simulation')
    .option('--node <name>', "only this node, with --nats or in a lab's directory")
    .option('--verify', 'compare with what was recorded, and name the first record that differs')
    .option('--http <addr:port>', 'show the logs in the console; a port alone binds to loopback')
    .action(replay);
}
