import type { Reading } from '@belay/actors';
import type { DataLinkConfig } from '@belay/config';

type Thresholds = Pick<DataLinkConfig, 'minPowerDbm' | 'maxErrorRate'>;

const DEFAULT_MAX_ERROR_RATE = 1e-6;
/** A degraded signal must get this much better than its threshold, so that one which hovers there does not flap. */
const MARGIN = { db: 1, errorRate: 10 };

/** Says which threshold for Signal Degrade a reading is beyond. Of each threshold, the first that is set counts. */
export function degradationOf(
  { powerDbm, errorRate }: Reading,
  [own, inherited]: [Thresholds, Thresholds],
  wasDegraded: boolean,
): string | undefined {
  const minPower = own.minPowerDbm ?? inherited.minPowerDbm ?? -Infinity;
  const maxRate = own.maxErrorRate ?? inherited.maxErrorRate ?? DEFAULT_MAX_ERROR_RATE;
  if (powerDbm !== undefined && powerDbm < minPower + (wasDegraded ? MARGIN.db : 0))
    return `it receives ${powerDbm} dBm, and min-power is ${minPower} dBm`;
  if (errorRate !== undefined && errorRate > maxRate / (wasDegraded ? MARGIN.errorRate : 1))
    return `its error rate is ${errorRate.toExponential()}, and max-error-rate is ${maxRate.toExponential()}`;
  return undefined;
}
