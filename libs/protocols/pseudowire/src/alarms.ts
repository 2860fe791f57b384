import type { AlarmKind } from '@belay/actors';

export const pseudowireAlarms = {
  serviceDown: {
    code: 'service-down',
    severity: 'critical',
    serviceAffecting: true,
    meaning: 'This node should forward these services and has no pseudowire that is up and active at both ends.',
    remedy: 'See the reason of each pseudowire in `belay show pw`, here and on the remote PE.',
  },
  mismatch: {
    code: 'pseudowire-mismatch',
    severity: 'major',
    serviceAffecting: true,
    meaning: 'The two ends of a pseudowire differ in MTU or PW type, so it stays down.',
    remedy: '`belay show pw` gives both values. Make `mtu` and `pw-type` equal, or set `ignore-mtu`, and reload.',
  },
  labelsExhausted: {
    code: 'labels-exhausted',
    severity: 'major',
    serviceAffecting: true,
    meaning: 'Some pseudowires have no label, because the label range is used up. The others are not disturbed.',
    remedy: 'Widen `label-range` and reload.',
  },
} satisfies Record<string, AlarmKind>;
