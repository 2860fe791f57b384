import type { Command } from 'commander';
import { UsageError } from '../exit';
import { duration, withDryRun, withIfRevision } from '../options';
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
  ifRevision?: number;
}

async function reload({ dryRun, force, confirm, rollback, ifRevision, ...target }: ReloadOptions): Promise<void> {
  if (confirm !== true && !rollback) {
    const request = { type: 'reload', force, confirmMs: confirm, ifRevision } as const;
    return dryRun ? (await import('../what-if')).tryRequest(target, request) : act(target, request);
  }
  if (dryRun || force || ifRevision || (confirm !== undefined && rollback)) {
    throw new UsageError('--rollback, and --confirm without a duration, settle an earlier reload and stand alone.');
  }
  return act(target, { type: rollback ? 'rollback' : 'confirm' });
}

export function define(command: Command): void {
  withDryRun(withIfRevision(withTarget(command)), 'the difference, and ')
    .option('--force', 'apply even what would remove or interrupt a forwarding circuit')
    .option('--confirm [duration]', 'roll back after this long, unless a plain --confirm follows', duration)
    .option('--rollback', 'undo an unconfirmed reload now')
    .action(reload);
}
