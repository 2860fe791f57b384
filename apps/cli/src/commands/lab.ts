import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { formatProblem } from '@belay/config';
import { joinFleet, type JoinOptions } from '@belay/nats';
import { LabRun, simulatorOnlyFault, type Scenario, type TimelineEntry } from '@belay/lab';
import { createLogger } from '@belay/logging';
import { readKeyFile, type RunningNode } from '@belay/runtime';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { EXIT, UsageError } from '../exit';
import { nextSteps, outageText, verdictText } from '../lab-text';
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
  const startedAt = Date.now();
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
  const summary = [...outageText(directory, startedAt), ...verdictText(report)];
  await say(['', ...summary, ...nextSteps(scenario, directory, false)].join('\n'));
}

export function define(command: Command): void {
  withStreams(withNats(withJson(command)))
    .argument('[file]', 'nodes, `customers`, `links` and a `script`; without it, a circuit whose active PE is killed')
    .option('--data <dir>', "a directory for the nodes' logs and sockets (a new temporary one)")
    .option('--stay', 'stay up after the script')
    .option('--http <addr:port>', 'serve the console, and stay up; a port alone binds to loopback')
    .action(lab);
}
