import type { AlarmKind } from '@belay/actors';

export const mlacpAlarms = {
  duplicateNodeId: {
    code: 'duplicate-node-id',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['group'],
    meaning: 'Two members of a group have one mLACP Node ID. mLACP is suspended on both.',
    remedy: 'Give each member its own `node-id` and reload.',
  },
  bundleMismatch: {
    code: 'bundle-mismatch',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['bundle'],
    meaning: "A bundle's ROID and key do not pair as they do on a peer. It is disabled on both.",
    remedy: 'Make `roid` and `key` equal on every member and reload. `belay check` finds this beforehand.',
  },
  systemChanged: {
    code: 'system-id-changed',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['group'],
    meaning: "The group's LACP system changed under traffic, so its CEs negotiated again. It clears after a minute.",
    remedy: 'Give a member that joins the same `system-id`, or a higher `system-priority`, than those that run.',
  },
  partnerMismatch: {
    code: 'partner-mismatch',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['port', 'bundle'],
    meaning:
      "A port leads to another LACP system or key than its bundle's, so it is not used. For another member's port, the subject is the bundle.",
    remedy:
      'Put the cable right. If the CE was replaced, connect all of its links, or run `belay clear mlacp BUNDLE` on each member.',
  },
  bundleDown: {
    code: 'bundle-down',
    severity: 'critical',
    serviceAffecting: true,
    meaning:
      'No member that this node can hear forwards these bundles, which have had traffic before. If the subject names a member, that one is gone and alone had them.',
    remedy: 'See the reason of each port in `belay show mlacp`, on every member.',
  },
} satisfies Record<string, AlarmKind>;
