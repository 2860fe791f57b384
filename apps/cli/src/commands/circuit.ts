import { loadCircuits, type NodeConfig } from '@belay/config';
import { connectClient } from '@belay/nats';
import {
  type ChangeReport,
  type Fleet,
  idToDelete,
  NatsFleet,
  Provisioner,
  resultText,
  type Wish,
} from '@belay/provisioning';
import { readConfigFile } from '@belay/runtime';
import type { Command } from 'commander';
import { EXIT, UsageError } from '../exit';
import { localFleet } from '../local-fleet';
import { type RevisionsByNode, withDryRun, withIfRevisions } from '../options';
import { type Target, withPlace } from '../target';
import { complain, printJson, say, warn } from '../terminal';

export const examples = [
  'belay circuit apply acme.yaml --nats nats://nats:4222',
  'belay circuit delete CID-0042 --nats nats://nats:4222',
];

interface CircuitOptions extends Target {
  dryRun?: boolean;
  force?: boolean;
  ifRevision?: RevisionsByNode;
}

async function withFleet(target: Target, use: (fleet: Fleet) => Promise<void>): Promise<void> {
  const { data, nats } = target;
  if (data !== undefined) return use(await localFleet(data));
  if (nats === undefined)
    throw new UsageError("Give --nats the servers that the gateways use, or --data a lab's directory.");
  const bus = await connectClient({ ...target, nats });
  await use(new NatsFleet(bus)).finally(() => bus.close());
}

async function toDelete(fleet: Fleet, typed: string): Promise<Wish> {
  const { id, warning } = await idToDelete(fleet, typed);
  if (warning) warn(warning);
  return { id };
}

async function report(result: ChangeReport & { whatIf?: object }, json?: boolean): Promise<void> {
  if (!result.ok) process.exitCode = EXIT.failure;
  if (json) return printJson(result);
  if ('refusal' in result) return complain(`${result.message}\nNothing has changed.`);
  await say(result.circuits.map(resultText).join('\n'));
  result.warnings.forEach(warn);
}

function circuit(
  action: 'apply' | 'delete',
  operand: string,
  { dryRun, force, ifRevision, ...target }: CircuitOptions,
): Promise<void> {
  const circuits = action === 'apply' ? loadCircuits(readConfigFile(operand)) : undefined;
  return withFleet(target, async (fleet) => {
    const wishes = circuits?.map((one) => ({ id: one.id, circuit: one })) ?? [await toDelete(fleet, operand)];
    let proposed: NodeConfig[] = [];
    const onProposed = (configs: NodeConfig[]): void => void (proposed = configs);
    const result = await new Provisioner(fleet).change(wishes, { owner: 'api', dryRun, force, ifRevision, onProposed });
    if (!dryRun) return report(result, target.json);
    const { forecastWaves, sayForecast } = await import('../what-if');
    const whatIf = await forecastWaves(target, [proposed]);
    await report({ ...result, whatIf }, target.json);
    await sayForecast(whatIf, target);
  });
}

export function define(command: Command): void {
  withDryRun(
    withIfRevisions(withPlace(command, "a node's data directory, or a lab's")),
    'whether its nodes take it, and ',
  )
    .addArgument(
      command
        .createArgument('<action>', 'add or change the circuits of a file, or remove one')
        .choices(['apply', 'delete']),
    )
    .argument(
      '<file-or-id>',
      'a file with `circuits` alone, or the id, customer or part of the description of the circuit to remove',
    )
    .option('--force', 'light a lightpath even on a data link that is failed or miswired')
    .action(circuit);
}
