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

/** Each has a remote PE for its subject, and covers all the pseudowires to it that have the fault. */
export const pathAlarms = {
  pathFailed: {
    code: 'path-failed',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['peer'],
    meaning:
      'Pseudowires to this remote PE are signalled, and their probes do not pass. Services move if another path is good.',
    remedy: 'Look for what drops labelled frames or UDP port 6635 in the core. `belay show pw` has the pseudowires.',
  },
  mtuTooSmall: {
    code: 'mtu-too-small',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['peer'],
    meaning: 'Full-size frames do not fit the path to this remote PE. Services move if another path is good.',
    remedy: '`belay ping SERVICE` finds the largest frame that passes. Raise the MTU along the core, or lower `mtu`.',
  },
} satisfies Record<string, AlarmKind>;
