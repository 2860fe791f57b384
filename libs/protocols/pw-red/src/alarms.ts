import type { AlarmKind } from '@belay/actors';

export const pwRedAlarms = {
  serviceMismatch: {
    code: 'service-mismatch',
    severity: 'critical',
    serviceAffecting: true,
    meaning: "A service's mode differs from a member's, or their priorities interleave. It is disabled on both.",
    remedy: '`belay show pw` gives both values. Correct either node and reload; `belay check` finds this beforehand.',
  },
  noMemberForwards: {
    code: 'service-unavailable',
    severity: 'critical',
    serviceAffecting: true,
    meaning: 'No member that this node can hear forwards these services.',
    remedy: 'See the reason of each pseudowire in `belay show pw`, on every member.',
  },
} satisfies Record<string, AlarmKind>;
