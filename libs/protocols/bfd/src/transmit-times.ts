/** RFC 5880, 6.8.3: the least Desired Min TX Interval of a session that is not Up. */
export const SLOW_US = 1_000_000;

const longestShare = (multiplier: number): number => (multiplier === 1 ? 0.9 : 1);

/** Deadlines are rounded to a grid so that sessions share thread wake-ups, which are most of a packet's cost. */
export const gridMsOf = (intervalMs: number, multiplier: number): number =>
  2 ** Math.floor(Math.log2(intervalMs * (longestShare(multiplier) - 0.75) * 0.4));

/** When the packet after one at `sentAt` is due, with the jitter of RFC 5880, 6.8.7. `random` is from 0 up to 1. */
export function nextTransmitTime(sentAt: number, intervalMs: number, multiplier: number, random: number): number {
  const earliest = sentAt + intervalMs * 0.75;
  const jittered = earliest + intervalMs * (longestShare(multiplier) - 0.75) * random;
  const gridMs = gridMsOf(intervalMs, multiplier);
  const gridded = Math.floor(jittered / gridMs) * gridMs;
  return gridded < earliest ? gridded + gridMs : gridded;
}
