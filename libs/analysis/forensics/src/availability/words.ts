import { formatSpan } from '@belay/timeline';
import type { OutageRow } from './report';

/** It is cut and not rounded, so that nothing short of all reads as 100%. */
export const percentText = (share: number): string => `${(Math.floor(share * 1e7 + 1e-6) / 1e5).toFixed(5)}%`;

export const timeText = (ms: number): string => (ms === 0 ? '-' : formatSpan(ms));

export function lengthText({ recoveredMs, leastMs, outcome, isRemoved }: OutageRow): string {
  if (recoveredMs !== null) return formatSpan(recoveredMs);
  if (isRemoved && outcome === 'down') return 'removed';
  return leastMs > 0 ? `at least ${formatSpan(leastMs)}` : 'unknown';
}

export const kindText = ({ isPlanned, outcome }: OutageRow): string =>
  `${isPlanned ? 'planned' : 'unplanned'}${outcome === 'both-forwarding' ? ', forwarded twice' : ''}`;
