import { checkFleet } from './fleet-checks';
import { checkLmpFleet } from './lmp-checks';
import type { NodeConfig } from './node-keys';
import type { Reporter } from './problem';

/** What `belay check` would call mismatches, were two nodes in one file. */
export function mismatchesBetween(one: NodeConfig, other: NodeConfig): string[] {
  const mismatches: string[] = [];
  const add: Reporter['mismatch'] = (_, message) => void mismatches.push(message);
  const report: Reporter = { error: add, mismatch: add, warning: () => undefined, line: () => 0 };
  const pair = [one, other].map((node) => ({ node, report }));
  checkFleet(pair);
  checkLmpFleet(pair);
  return mismatches;
}
