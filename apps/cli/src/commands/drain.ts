import type { Command } from 'commander';
import { UsageError } from '../exit';
import { duration, withDryRun } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay drain --dry-run --nats nats://nats:4222 --node pe1',
  'belay drain --reason "CHG-1207: new line card" --timeout 1m --data /var/lib/belay',
  'belay drain --undo --restore --data /var/lib/belay',
];

interface DrainOptions extends Target {
  undo?: boolean;
  restore?: boolean;
  reason?: string;
  force?: boolean;
  timeout?: number;
  dryRun?: boolean;
}

async function drain({ undo, restore, reason, force, timeout, dryRun, ...target }: DrainOptions): Promise<void> {
  if (restore && !undo) throw new UsageError('--restore needs --undo.');
  if (restore && dryRun) throw new UsageError('--dry-run cannot simulate --restore.');
  if (undo && reason !== undefined)
    throw new UsageError('--reason marks a drain, and --undo ends it. Give one of them.');
  if (!dryRun) return act(target, { type: 'drain', undo, restore, reason, force, timeoutMs: timeout });
  return (await import('../what-if')).tryCommand(target, { type: 'drain', drained: !undo, lasting: true }, force);
}

export function define(command: Command): void {
  withDryRun(withTarget(command))
    .option('--reason <text>', 'mark planned work: the alarms that it explains say so, and do not page')
    .option('--undo', 'let the node take traffic again')
    .option('--restore', 'with --undo, move back what the node carried before the drain')
    .option('--force', 'drain even what no peer can carry')
    .option('--timeout <duration>', 'how long to wait for the traffic to move (30s)', duration)
    .action(drain);
}
