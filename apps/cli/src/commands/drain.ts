import type { Command } from 'commander';
import { duration } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = ['belay drain --timeout 1m --data /var/lib/belay', 'belay drain --undo --data /var/lib/belay'];

export function define(command: Command): void {
  withTarget(command)
    .option('--undo', 'let the node take traffic again')
    .option('--force', 'drain even what no peer can carry')
    .option('--timeout <duration>', 'how long to wait for the peers (30s)', duration)
    .action(({ undo, force, timeout, ...target }: Target & { undo?: boolean; force?: boolean; timeout?: number }) =>
      act(target, { type: 'drain', undo, force, timeoutMs: timeout }),
    );
}
