import { listOf } from '@belay/actors';
import type { ControlReply } from '@belay/control';
import { linksNamed } from '@belay/lmp';
import type { Command } from 'commander';
import { carriedBy, linksOn } from '../carried-interfaces';
import { UsageError } from '../exit';
import { duration } from '../options';
import { ask, askOther, report, type Target, withTarget } from '../target';

export const examples = [
  'belay maintenance 2 --reason "CHG-2210: splice at km 14" --nats nats://nats:4222 --node oxc1',
  'belay maintenance 2 --undo --nats nats://nats:4222 --node oxc1',
];

interface Options extends Target {
  reason?: string;
  undo?: boolean;
  force?: boolean;
  timeout?: number;
}

function joined(replies: readonly ControlReply[]): ControlReply {
  const [ok, message] = [
    replies.every((each) => each.ok),
    replies
      .map((each) => each.message)
      .filter(Boolean)
      .join('\n'),
  ];
  return {
    ok,
    invalid: replies.some((each) => each.invalid) || undefined,
    message,
    warnings: replies.flatMap(({ warnings = [] }) => warnings),
  };
}

async function maintenance(
  link: string,
  { reason, undo, force, timeout: timeoutMs, ...target }: Options,
): Promise<void> {
  if (!undo === (reason === undefined))
    throw new UsageError('Give --reason TEXT to mark the work, or --undo to end it.');
  const [meant, ...others] = linksNamed(await linksOn((request) => ask(target, request)), link);
  const mark = (): Promise<ControlReply> => ask(target, { type: 'maintenance', link, reason, undo });
  // The node says what is wrong with the name.
  if (!meant || others.length > 0) return report(await mark(), target);
  const { interfaces, lightpaths } = await carriedBy(meant.links, target);
  const vacate = (why: string | undefined): Promise<ControlReply[]> =>
    Promise.all(
      interfaces.map(({ node, ...carried }) =>
        askOther(target, node, { type: 'vacate', ...carried, reason: why, force, timeoutMs }).catch(
          ({ message }: Error): ControlReply => {
            const problem = `${node}, whose ${carried.interface} rides on it, cannot be asked: ${message}`;
            return force
              ? { ok: true, message: '', warnings: [problem] }
              : { ok: false, message: `${problem} Give --nats, or use --force.` };
          },
        ),
      ),
    );
  if (undo) {
    const ended = await mark();
    return report(joined([ended, ...(ended.ok ? await vacate(undefined) : [])]), target);
  }
  const moved = await vacate(reason);
  const marked = joined(moved).ok ? await mark() : { ok: false, message: 'The work is not marked.' };
  if (!marked.ok) await vacate(undefined);
  const warnings =
    marked.ok && lightpaths.length > 0
      ? [`these lightpaths have no other way, and go dark with it: ${listOf(lightpaths)}`]
      : [];
  return report(joined([...moved, { ...marked, warnings: [...(marked.warnings ?? []), ...warnings] }]), target);
}

export function define(command: Command): void {
  withTarget(command)
    .argument('<link>', 'a TE link, TE-LINK/DATA-LINK, an interface or a description')
    .option('--reason <text>', 'what the work is: the alarms that it explains say so, and do not page')
    .option('--undo', 'end the work')
    .option('--force', 'mark it even if packet circuits that it carries cannot move off')
    .option('--timeout <duration>', 'how long to wait for them to move (30s)', duration)
    .action(maintenance);
}
