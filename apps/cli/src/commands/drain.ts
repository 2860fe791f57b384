import type { Command } from 'commander';
import { duration, withDryRun } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay drain --dry-run --nats nats://nats:4222 --node pe1',
  'belay drain --timeout 1m --data /var/lib/belay',
  'belay drain --undo --data /var/lib/belay',
];

interface DrainOptions extends Target {
  undo?: boolean;
  force?: boolean;
  timeout?: number;
  dryRun?: boolean;
}

async function drain({ undo, force, timeout, dryRun, ...target }: DrainOptions): Promise<void> {
  if (!dryRun) return act(target, { type: 'drain', undo, force, timeoutMs: timeout });
  return (await import('../what-if')).tryCommand(target, { type: 'drain', drained: !undo, lasting: true }, force);
}

export function define(command: Command): void {
  withDryRun(withTarget(command))
    .option('--undo', 'let the node take traffic again')
    .option('--force', 'drain even what no peer can carry')
    .option('--timeout <duration>', 'how long to wait for the peers (30s)', duration)
    .action(drain);
}
