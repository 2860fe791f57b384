import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Failure, FindingBatch, Outage } from '@belay/timeline';

export const batchOf = (findings: readonly (Outage | Failure)[]): FindingBatch => ({
  from: findings.reduce((earliest, { root }) => Math.min(earliest, root.time), Infinity),
  findings: () => findings,
});

/** The same batch, in a few bytes for each finding. */
export function packed(batch: FindingBatch): FindingBatch {
  // zlib gives a view of a larger buffer.
  const bytes = Uint8Array.from(deflateRawSync(JSON.stringify(batch.findings()), { level: constants.Z_BEST_SPEED }));
  return { from: batch.from, findings: () => JSON.parse(inflateRawSync(bytes).toString()) as (Outage | Failure)[] };
}
