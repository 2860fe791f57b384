import type { Command } from 'commander';
import { UsageError } from '../exit';
import { duration } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay reload --dry-run --data /var/lib/belay',
  'belay reload --confirm 5m --data /var/lib/belay',
  'belay reload --confirm --data /var/lib/belay',
];

interface ReloadOptions extends Target {
  dryRun?: boolean;
  force?: boolean;
  confirm?: number | true;
  rollback?: boolean;
}

function reload({ dryRun, force, confirm, rollback, ...target }: ReloadOptions): Promise<void> {
  if (confirm !== true && !rollback) return act(target, { type: 'reload', dryRun, force, confirmMs: confirm });
  if (dryRun || force || (confirm !== undefined && rollback)) {
    throw new UsageError('--rollback, and --confirm without a duration, settle an earlier reload and stand alone.');
  }
  return act(target, { type: rollback ? 'rollback' : 'confirm' });
}

export function define(command: Command): void {
  withTarget(command)
    .option('--dry-run', 'print the difference and whom it would interrupt')
    .option('--force', 'apply even what would disable a forwarding bundle')
    .option('--confirm [duration]', 'roll back after this long, unless a plain --confirm follows', duration)
    .option('--rollback', 'undo an unconfirmed reload now')
    .action(reload);
}
