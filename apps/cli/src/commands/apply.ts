import { basename } from 'node:path';
import { ConfigError, formatProblem, loadConfig, type NodeConfig, partOfFile } from '@belay/config';
import { askRemote, connectClient, RollOut, type NatsOptions, type NodeResult } from '@belay/nats';
import { readConfigFile } from '@belay/runtime';
import type { Command } from 'commander';
import { EXIT, UsageError } from '../exit';
import { duration, type RevisionsByNode, withDryRun, withIfRevisions, withJson, withNats } from '../options';
import { printJson, say, warn } from '../terminal';

export const examples = [
  'belay apply fleet.yaml --nats nats://nats:4222 --dry-run',
  'belay apply fleet.yaml --nats nats://nats:4222 --watch 1m',
];

interface ApplyOptions extends Partial<NatsOptions> {
  watch?: number;
  dryRun?: boolean;
  force?: boolean;
  ifRevision?: RevisionsByNode;
  tolerate?: string[];
  json?: boolean;
}

const DEFAULT_WATCH_MS = 10_000;
const OUTCOMES: Record<NodeResult['outcome'], string> = {
  unchanged: 'has this configuration already',
  planned: 'would change',
  applied: 'applied',
  refused: 'refused',
  'rolled-back': 'rolled back',
  unconfirmed: 'not confirmed, so it rolls back by itself within a minute',
  'not-reached': 'left as it was',
};

function resultText({ node, outcome, wave, changes, reasons }: NodeResult): string {
  const shown = outcome === 'not-reached' ? [] : changes.map(({ text }) => text);
  const heading = `${node}${wave ? ` (wave ${wave})` : ''}: ${OUTCOMES[outcome]}.`;
  return [heading, ...shown, ...reasons.map((reason) => `because: ${reason}`)].join('\n  ');
}

async function apply(file: string, { nats, watch = DEFAULT_WATCH_MS, json, ...options }: ApplyOptions): Promise<void> {
  const { nodes, problems, documents } = loadConfig(readConfigFile(file));
  const mismatches = problems.filter(({ severity }) => severity === 'mismatch');
  if (mismatches.length > 0 && !options.force) throw new ConfigError(mismatches);
  if (nats === undefined) throw new UsageError('Give --nats the servers that the gateways use.');
  for (const problem of problems) warn(formatProblem(problem));
  const byName = new Map(nodes.map((node) => [node.name, node]));
  const bus = await connectClient({ ...options, nats });
  const rollOut = new RollOut(nodes, (node, request) => askRemote(bus, node, request), {
    ...options,
    watchMs: watch,
    sourceOf: (node) => ({
      name: basename(file),
      content: JSON.stringify(partOfFile(documents[0]?.root, byName.get(node) as NodeConfig)),
    }),
    onResult: (result) => json || say(resultText(result)),
  });
  const report = await rollOut.run().finally(() => bus.close());
  if (!report.ok) process.exitCode = EXIT.failure;
  if (!json && !report.ok) await say('Halted. Nodes that say "applied" keep the new configuration.');
  if (!options.dryRun) return json ? printJson(report) : undefined;
  const { forecastWaves, sayForecast } = await import('../what-if');
  const { waves, mute } = rollOut.proposal;
  const whatIf = await forecastWaves({ ...options, nats }, waves, mute);
  return json ? printJson({ ...report, whatIf }) : sayForecast(whatIf, {});
}

export function define(command: Command): void {
  withDryRun(withIfRevisions(withJson(withNats(command))), 'the changes, their order, and ')
    .argument('<file>', 'the configuration of every node that is to change, and of their fellow members')
    .option('--watch <duration>', 'how long to watch each wave for alarms (10s)', duration)
    .option('--tolerate <code...>', 'alarms that are expected')
    .option(
      '--force',
      'apply despite mismatches between members, and what would remove or interrupt a forwarding circuit',
    )
    .action(apply);
}
