import type { Command } from 'commander';
import { positiveInteger, withDryRun, withIfRevision } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay rollback 41 --data /var/lib/belay',
  'belay rollback 38 --if-revision 42 --dry-run --data /var/lib/belay',
];

interface RollbackOptions extends Target {
  dryRun?: boolean;
  force?: boolean;
  ifRevision?: number;
}

async function rollback(revision: number, { dryRun, force, ifRevision, ...target }: RollbackOptions): Promise<void> {
  const request = { type: 'rollback', revision, force, ifRevision } as const;
  return dryRun ? (await import('../what-if')).tryRequest(target, request) : act(target, request);
}

export function define(command: Command): void {
  withDryRun(withIfRevision(withTarget(command)), 'the difference, and ')
    .argument('<revision>', 'its number in `belay show revisions`', positiveInteger)
    .option('--force', 'go back more than one revision even if that would interrupt a forwarding circuit')
    .action(rollback);
}
