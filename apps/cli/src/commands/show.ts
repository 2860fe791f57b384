import { allMatches, type CircuitRow, type Labels, labelsOfRow, mergeCircuitRows } from '@belay/circuits';
import {
  askUnlessStarting,
  LIVE_VIEWS,
  type ControlReply,
  type ControlRequest,
  type CounterRow,
  type NodeStatus,
  type View,
} from '@belay/control';
import type { NodeLmpRow } from '@belay/lmp';
import type { Command } from 'commander';
import { refusalText } from '../ask-all';
import { EXIT, UsageError } from '../exit';
import { tellLag } from '../lag';
import type { Remote } from '../over-nats';
import type { LmpOptions } from '../show-lmp';
import { table } from '../table';
import { ask, report, withTarget, type Target } from '../target';
import { print, printable, printJson, warn } from '../terminal';
import { fieldsText, viewText } from '../view-text';

export const examples = [
  'belay show circuits acme --nats nats://nats:4222',
  'belay show mlacp --data /var/lib/belay',
  'belay show lmp --from oxc1 --to oxc3 --nats nats://nats:4222',
  'belay show pw acme --nats nats://nats:4222 --node pe1 --json',
];

const NAMING_FIELDS = ['peer', 'bundle', 'service', 'neighbor', 'teLink', 'subject', 'revision'];

function labelsOf(row: object): Labels {
  const textsAt = (...fields: string[]): string[] =>
    fields.flatMap((field) => Reflect.get(row, field) ?? []).map(String);
  return {
    names: textsAt(...NAMING_FIELDS),
    circuits: textsAt('circuit', 'circuits'),
    texts: textsAt('customer', 'customers', 'description'),
  };
}

function rowsOf({ counters, rows = [] }: ControlReply, view: string, name: string | undefined): object[] {
  const wanted = <Item>(items: Item[], labels: (item: Item) => Labels): Item[] =>
    name === undefined ? items : allMatches(items, name, labels);
  if (view !== 'circuits') return wanted<object>(counters ?? rows, labelsOf);
  return wanted(mergeCircuitRows(rows as unknown as CircuitRow[]), labelsOfRow);
}

function statusText({ unready, notInFile = [], openChanges = [], ...status }: NodeStatus): string[] {
  return [
    fieldsText(status),
    unready.length === 0 ? 'Ready to take over.' : 'Not ready to take over:',
    ...unready.map((reason) => `  ${reason}`),
    ...(status.resource ? [`Its settings are those of ProviderEdge ${status.resource.name}, and not the file's.`] : []),
    ...(notInFile.length > 0 ? ['What runs is not the file:', ...notInFile.map((line) => `  ${line}`)] : []),
    ...(openChanges.length > 0 ? ['Open changes of circuits:', ...openChanges.map((line) => `  ${line}`)] : []),
  ].map(printable);
}

function countersText(rows: CounterRow[]): string[] {
  const lines = rows.flatMap(({ node, subject, counts }) =>
    Object.entries(counts).map(([name, value]) => ({ cells: [node, subject, name, String(value)] })),
  );
  return lines.length === 0 ? ['Nothing has been counted.'] : table(['NODE', 'SUBJECT', 'COUNTER', 'VALUE'], lines);
}

async function list(
  rows: object[],
  view: View | 'nodes' | 'counters',
  name: string | undefined,
  target: Target,
): Promise<void> {
  if (name !== undefined && rows.length === 0) {
    process.exitCode = EXIT.failure;
    if (!target.json) return report({ ok: false, message: `Nothing in ${view} is called ${name}.` }, target);
  }
  if (view === 'faults' && rows.length > 0 && fleetOf(target))
    return (await import('../fleet-faults')).showIncidents(rows, target);
  if (target.json) return printJson(rows);
  return print(view === 'counters' ? countersText(rows as CounterRow[]) : viewText(view, rows));
}

/** The whole fleet, where no one node is named. */
const fleetOf = (target: Target): Remote | undefined =>
  target.nats !== undefined && (target.data ?? target.node) === undefined
    ? { ...target, nats: target.nats }
    : undefined;

async function showNodes(name: string | undefined, target: Target): Promise<void> {
  const fleet = fleetOf(target);
  if (!fleet) throw new UsageError('The nodes are those of a fleet. Give --nats URL, and no --node or --data.');
  const account = await import('../fleet-account');
  const found = await account.accountedNodes(fleet);
  const rows = (found?.rows ?? (await account.announcedNodes(fleet))) as { node: string }[];
  await list(
    rows.filter(({ node }) => node === (name ?? node)),
    'nodes',
    name,
    target,
  );
  if (found) await tellLag(found, target.json);
}

async function show(
  view: View | 'nodes' | 'status' | 'counters' | 'config',
  name: string | undefined,
  target: LmpOptions,
): Promise<void> {
  if (view !== 'lmp' && (target.from ?? target.to) !== undefined)
    throw new UsageError('--from and --to are for `show lmp`.');
  if (view === 'nodes') return showNodes(name, target);
  const fleet = fleetOf(target);
  const found =
    fleet && view === 'circuits' && (await (await import('../fleet-account')).accountedCircuits(fleet, name));
  if (found) return list(found.rows, 'circuits', name, target).then(() => tellLag(found, target.json));
  const unheard = view === 'faults' ? (await import('../fleet-faults')).unheardNeighbors(target) : [];
  const request: ControlRequest =
    view === 'status' || view === 'counters' || view === 'config' ? { type: view } : { type: 'show', view };
  const reply = await ask(target, request, askUnlessStarting);
  if (reply.starting && reply.rows && !target.json) await print(viewText(view as View, rowsOf(reply, view, name)));
  if (!reply.ok) return report({ ...reply, message: refusalText(reply, request, target.node) }, target);
  reply.warnings?.forEach(warn);
  if (reply.warnings?.length) process.exitCode = EXIT.failure;
  const { revision, config } = reply;
  if (config !== undefined)
    return target.json ? printJson({ revision, config }) : print(`# Revision ${revision}\n${config.trimEnd()}`);
  if (reply.status) return target.json ? printJson(reply.status) : print(statusText(reply.status));
  if (view === 'lmp') return (await import('../show-lmp')).showLmp(reply.rows as unknown as NodeLmpRow[], name, target);
  for (const warning of await unheard) warn(warning);
  if (fleet && view === 'alarms') reply.rows?.push(...(await (await import('../fleet-account')).serviceAlarms(fleet)));
  // Nodes that gave no answer may have some.
  if (reply.warnings?.length && reply.rows?.length === 0 && !target.json) return;
  return list(rowsOf(reply, view, name), view as View | 'counters', name, target);
}

export function define(command: Command): void {
  withTarget(command)
    .addArgument(
      command
        .createArgument('<view>', 'what to show')
        .choices([...LIVE_VIEWS, 'nodes', 'status', 'counters', 'config']),
    )
    .argument('[name]', 'only what has this name or circuit, or this text in its customer or description')
    .option('--from <node>', 'with lmp and --to: the wavelengths that are free from this node')
    .option('--to <node>', 'with lmp and --from: to this one')
    .action(show);
}
