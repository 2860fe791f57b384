import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Replayer } from '@belay/actors';
import { formatProblem } from '@belay/config';
import { FileDisk, findLogs, readLog } from '@belay/event-log';
import { joinFleet, type JoinOptions } from '@belay/fleet';
import { NODE_UNITS } from '@belay/gateway';
import { headlinesOf, Lab, milliseconds, narrate, perform, serviceLine, unplayable, type Scenario } from '@belay/lab';
import { createLogger } from '@belay/logging';
import type { RunningNode } from '@belay/runtime';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { gatherIncidents, incidentLines } from '../fleet-faults';
import { withJson, withNats, withStreams } from '../options';
import { readScenario } from '../scenario-file';
import { count, printJson, say, warn } from '../terminal';

export const examples = ['belay lab', 'belay lab deploy/labs/three-pes.yaml --data lab --stay'];

interface LabFlags extends Partial<Omit<JoinOptions, 'logger'>> {
  data?: string;
  stay?: boolean;
  http?: string;
  json?: boolean;
}

const COME_UP_MS = 60_000;
const RECOVER_MS = 15_000;
/** Faults are over once nothing has happened for so long. */
const QUIET_MS = 1000;
const INCIDENT_POLL_MS = 200;

/** Prints a lab's story as it happens, or with `--json` keeps it for the end. */
class Timeline {
  readonly entries: { atMs: number; text: string }[] = [];
  lastAtMs = 0;

  constructor(
    private readonly now: () => number,
    private readonly isKept: boolean,
  ) {}

  readonly add = (text: string): void => {
    const atMs = (this.lastAtMs = this.now());
    if (this.isKept) this.entries.push({ atMs, text });
    else void say(`${(atMs / 1000).toFixed(3).padStart(8)} s  ${text}`);
  };
}

async function until(condition: () => boolean, limitMs: number, signal: AbortSignal): Promise<void> {
  for (const end = performance.now() + limitMs; !signal.aborted && !condition() && performance.now() < end;)
    await delay(20);
}

async function play(lab: Lab, timeline: Timeline, signal: AbortSignal): Promise<void> {
  const start = lab.now;
  const moments = lab.scenario.script.flatMap((step) => [
    { atMs: step.atMs, step, isUndo: false },
    ...(step.forMs === undefined ? [] : [{ atMs: step.atMs + step.forMs, step, isUndo: true }]),
  ]);
  for (const { atMs, step, isUndo } of moments.sort((a, b) => a.atMs - b.atMs)) {
    await delay(Math.max(0, start + atMs - lab.now), undefined, { signal }).catch(() => undefined);
    if (signal.aborted) return;
    timeline.add(`** ${narrate(step, isUndo)}`);
    const refusal = await perform(lab, step, isUndo);
    if (refusal) timeline.add(`** refused: ${refusal}`);
  }
  const isServed = (): boolean => lab.outages.all.every(({ toMs }) => toMs !== undefined);
  await until(() => isServed() && lab.now - timeline.lastAtMs > QUIET_MS, RECOVER_MS, signal);
}

/** Adds each incident to the timeline once it has held still, and again when it changes. Returns what stops that. */
function followIncidents(lab: Lab, timeline: Timeline): () => void {
  let [seen, told] = ['', ''];
  const look = async (): Promise<void> => {
    const incidents = await gatherIncidents((view) =>
      [...lab.nodes.values()].flatMap(({ sequencer }) => sequencer.view(view)),
    );
    const lines = incidents.flatMap(incidentLines);
    const isSteady = seen === (seen = lines.join());
    if (!isSteady || seen === told) return;
    told = seen;
    for (const line of lines.length > 0 ? lines : ['No span is found guilty any more']) timeline.add(line);
  };
  const looking = lab.scenario.nodes.some(({ lmp }) => lmp) ? setInterval(look, INCIDENT_POLL_MS) : undefined;
  return () => clearInterval(looking);
}

function verify(directory: string): { records: number; divergences: string[] } {
  const result = { records: 0, divergences: [] as string[] };
  for (const log of findLogs(directory)) {
    const replayer = new Replayer(NODE_UNITS, BUILD);
    for (const record of readLog(new FileDisk(log))) {
      result.records++;
      if (replayer.add(record) && result.divergences.push(`${record.node}: record ${record.seq} diverges.`)) break;
    }
  }
  return result;
}

function nextSteps({ nodes, customers }: Scenario, directory: string, isUp: boolean): string[] {
  const node = nodes.at(-1);
  const object = node?.groups[0]?.mlacp?.bundles[0]?.name ?? node?.services[0]?.name;
  const data = `--data ${join(directory, node?.name ?? '')}`;
  const live = [
    `show ${customers.length > 0 ? 'mlacp' : node?.lmp ? 'lmp' : 'pw'} ${data}`,
    object && `switchover ${object} --to ${node?.name} ${data}`,
    `events --follow ${data}`,
  ];
  const past = [
    object && `why ${object} ${data}`,
    `replay ${directory} --http 8080`,
    'lab --stay',
    'sim --seed 1 --runs 20',
  ];
  const program = process.env['npm_lifecycle_event'] === 'start' ? 'npx belay' : 'belay';
  return [
    '',
    isUp ? 'The lab stays up until Ctrl-C. In another terminal, try:' : 'Try next:',
    ...(isUp ? live : past).flatMap((line) => (line ? `  ${program} ${line}` : [])),
  ];
}

async function lab(
  file: string | undefined,
  { data, stay, http, json = false, nats, ...fleet }: LabFlags,
): Promise<void> {
  const scenario = readScenario(file);
  const verb = unplayable(scenario.script);
  if (verb) throw new UsageError(`A lab cannot play \`${verb}\`. Run the script with \`belay sim ${file} --script\`.`);
  for (const problem of scenario.warnings) if (problem.severity === 'mismatch') warn(formatProblem(problem));
  const directory = data === undefined ? mkdtempSync(join(tmpdir(), 'belay-lab-')) : resolve(data);
  const timeline = new Timeline(() => running.now, json);
  const isSmall = scenario.customers.length + scenario.nodes.flatMap(({ services }) => services).length <= 20;
  const attach = async (node: RunningNode) => {
    const link =
      nats === undefined
        ? undefined
        : await joinFleet(node, { ...fleet, nats, logger: createLogger(node.name).child({}, { level: 'warn' }) });
    return async () => link?.close();
  };
  const running: Lab = new Lab(scenario, {
    dataDirectory: directory,
    build: BUILD,
    configFile: file,
    attach,
    onRecord: (record) => headlinesOf(record).forEach(timeline.add),
    onService: (change) => (isSmall ? timeline.add(serviceLine(change)) : (timeline.lastAtMs = running.now)),
  });
  const interrupt = new AbortController();
  const { signal } = interrupt;
  for (const name of ['SIGINT', 'SIGTERM'] as const) process.once(name, () => interrupt.abort());
  const stopFollowing = followIncidents(running, timeline);
  let unserved: string[];
  const server = http === undefined ? undefined : await (await import('../console')).consoleOfLab(directory, http);
  try {
    if (!json)
      await say(
        `A lab of ${count(scenario.nodes.length, 'node')} and ${count(scenario.customers.length, 'model CE')} on loopback, with its logs in ${directory}\n`,
      );
    if (server) timeline.add(`** the console is at ${server.url}`);
    await running.start();
    await until(() => running.shortcomings.length === 0 || running.failures.length > 0, COME_UP_MS, signal);
    const [shortcoming] = running.shortcomings;
    timeline.add(shortcoming ? `** the lab is not whole: ${shortcoming}` : '** the lab is up');
    if (scenario.script.length > 0) await play(running, timeline, signal);
    if (stay || server || scenario.script.length === 0) {
      if (!json) await say(nextSteps(scenario, directory, true).join('\n'));
      await until(() => false, Infinity, signal);
    }
    unserved = running.plant.subjects
      .filter((subject) => running.plant.carriersOf(subject).length === 0)
      .map(({ kind, name }) => `${kind} ${name}`);
  } finally {
    stopFollowing();
    await Promise.all([running.close(), server?.close()]);
  }
  const outages = running.outages.all.flatMap(({ kind, name, fromMs, toMs }) =>
    toMs === undefined ? [] : { kind, name, fromMs, durationMs: toMs - fromMs },
  );
  const { records, divergences } = verify(directory);
  const findings = [
    ...running.failures.map(({ message }) => message),
    ...divergences,
    ...(signal.aborted ? [] : unserved).map((name) => `${name} was left without traffic.`),
  ];
  if (findings.length > 0) process.exitCode = EXIT.failure;
  if (json) return printJson({ directory, timeline: timeline.entries, outages, records, findings });
  const longest = outages.reduce((most, { durationMs }) => Math.max(most, durationMs), 0);
  const measured =
    outages.length === 0
      ? []
      : [`${outages.length > 1 ? `Longest of ${outages.length} outages` : 'Outage'}: ${milliseconds(longest)}.`];
  const replayed =
    divergences.length > 0 ? [] : [`Replay verified: ${count(records, 'record')} gave the same decisions again.`];
  await say(['', ...measured, ...replayed, ...findings, ...nextSteps(scenario, directory, false)].join('\n'));
}

export function define(command: Command): void {
  withStreams(withNats(withJson(command)))
    .argument('[file]', 'nodes, `customers`, `links` and a `script`; without it, two PEs of which one is killed')
    .option('--data <dir>', "a directory for the nodes' logs and sockets (a new temporary one)")
    .option('--stay', 'stay up after the script')
    .option('--http <addr:port>', 'serve the console, and stay up; a port alone binds to loopback')
    .action(lab);
}
