import type { Command } from 'commander';
import { positiveInteger, withIfRevision } from '../options';
import { act, withTarget, type Target } from '../target';

export const examples = [
  'belay rollback 41 --data /var/lib/belay',
  'belay rollback 38 --if-revision 42 --dry-run --data /var/lib/belay',
];

export function define(command: Command): void {
  withIfRevision(withTarget(command))
    .argument('<revision>', 'its number in `belay show revisions`', positiveInteger)
    .option('--dry-run', 'print the difference and whom it would interrupt')
    .option('--force', 'go back more than one revision even if that would interrupt a forwarding circuit')
    .action(
      (
        revision: number,
        { dryRun, force, ifRevision, ...target }: Target & { dryRun?: boolean; force?: boolean; ifRevision?: number },
      ) => act(target, { type: 'rollback', revision, dryRun, force, ifRevision }),
    );
}
