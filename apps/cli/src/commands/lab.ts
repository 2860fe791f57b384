import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { formatProblem } from '@belay/config';
import { formatSpan } from '@belay/forensics';
import { joinFleet, type JoinOptions } from '@belay/nats';
import { LabRun, simulatorOnlyFault, type LabReport, type Scenario, type TimelineEntry } from '@belay/lab';
import { createLogger } from '@belay/logging';
import { readKeyFile, type RunningNode } from '@belay/runtime';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { withJson, withNats, withStreams } from '../options';
import { readScenario } from '../scenario-file';
import { count, printJson, say, warn } from '../terminal';

export const examples = ['belay lab', 'belay lab deploy/labs/vpws.yaml --data lab --stay'];

interface LabFlags extends Partial<Omit<JoinOptions, 'logger'>> {
  data?: string;
  stay?: boolean;
  http?: string;
  json?: boolean;
}

const entryText = ({ atMs, text }: TimelineEntry): string => `${(atMs / 1000).toFixed(3).padStart(8)} s  ${text}`;

function reportText({ outages, records, isReplayVerified, findings }: LabReport): string[] {
  const longestMs = outages.reduce((most, { durationMs }) => Math.max(most, durationMs), 0);
  const which = outages.length > 1 ? `Longest of ${outages.length} outages` : 'Outage';
  return [
    '',
    ...(outages.length > 0 ? [`${which}: ${formatSpan(longestMs)}.`] : []),
    ...(isReplayVerified ? [`Replay verified: ${count(records, 'record')} gave the same decisions again.`] : []),
    ...findings,
  ];
}

function nextSteps({ nodes, customers }: Scenario, directory: string, isUp: boolean): string[] {
  const node = nodes.findLast(({ groups }) => groups.length > 0) ?? nodes.at(-1);
  const object = node?.groups[0]?.mlacp?.bundles[0]?.name ?? node?.services[0]?.name;
  const data = `--data ${join(directory, node?.name ?? '')}`;
  const live = [
    `show ${customers.length > 0 ? 'mlacp' : node?.lmp ? 'lmp' : 'pw'} ${data}`,
    object && node?.groups[0] && `switchover ${object} --to ${node?.name} ${data}`,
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

function readPlayable(file: string | undefined): Scenario {
  const scenario = readScenario(file, { readKeyFile });
  if (scenario.foreign.length > 0)
    throw new UsageError(`A lab has no foreign nodes. Run \`belay sim ${file} --script\`.`);
  const verb = simulatorOnlyFault(scenario.script);
  if (verb) throw new UsageError(`A lab cannot play \`${verb}\`. Run the script with \`belay sim ${file} --script\`.`);
  for (const problem of scenario.warnings) if (problem.severity === 'mismatch') warn(formatProblem(problem));
  return scenario;
}

function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const) process.once(name, () => controller.abort());
  return controller.signal;
}

async function joinQuietly(node: RunningNode, options: Omit<JoinOptions, 'logger'>): Promise<() => Promise<void>> {
  const link = await joinFleet(node, { ...options, logger: createLogger(node.name).child({}, { level: 'warn' }) });
  return () => link.close();
}

async function lab(file: string | undefined, { data, stay, http, json, nats, ...fleet }: LabFlags): Promise<void> {
  const scenario = readPlayable(file);
  const directory = data === undefined ? mkdtempSync(join(tmpdir(), 'belay-lab-')) : resolve(data);
  const signal = interruption();
  const timeline: TimelineEntry[] = [];
  const run = new LabRun(scenario, {
    dataDirectory: directory,
    build: BUILD,
    configFile: file,
    signal,
    attach: nats === undefined ? undefined : (node) => joinQuietly(node, { ...fleet, nats }),
    onEntry: (entry) => (json ? timeline.push(entry) : say(entryText(entry))),
  });
  const server =
    http === undefined ? undefined : await (await import('../serve-console')).consoleOfLab(directory, http);
  try {
    const size = `${count(scenario.nodes.length, 'node')} and ${count(scenario.customers.length, 'model CE')}`;
    if (!json) await say(`A lab of ${size} on loopback, with its logs in ${directory}\n`);
    if (server) run.tell(`** the console is at ${server.url}`);
    await run.play();
    if (stay || server || scenario.script.length === 0) {
      if (!json) await say(nextSteps(scenario, directory, true).join('\n'));
      if (!signal.aborted) await once(signal, 'abort');
    }
  } finally {
    await Promise.all([run.close(), server?.close()]);
  }
  const report = run.report();
  const { outages, records, findings } = report;
  if (findings.length > 0) process.exitCode = EXIT.failure;
  if (json) return printJson({ directory, timeline, outages, records, findings });
  await say([...reportText(report), ...nextSteps(scenario, directory, false)].join('\n'));
}

export function define(command: Command): void {
  withStreams(withNats(withJson(command)))
    .argument('[file]', 'nodes, `customers`, `links` and a `script`; without it, two PEs of which one is killed')
    .option('--data <dir>', "a directory for the nodes' logs and sockets (a new temporary one)")
    .option('--stay', 'stay up after the script')
    .option('--http <addr:port>', 'serve the console, and stay up; a port alone binds to loopback')
    .action(lab);
}
