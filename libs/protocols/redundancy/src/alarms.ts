import type { AlarmKind } from '@belay/actors';

export const redundancyAlarms = {
  peerDown: {
    code: 'peer-down',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['peer'],
    meaning: 'A member of a group has failed, left or never answered. This node takes over what it can.',
    remedy: 'Check the peer and the paths to it.',
  },
  peerSilent: {
    code: 'peer-silent',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['peer'],
    meaning: 'A member is alive and has had no LDP session for a while. Roles hold, and single objects cannot move.',
    remedy: 'See `belay show ldp` for why the session is down.',
  },
  bfdNeverUp: {
    code: 'bfd-never-up',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['peer'],
    meaning: 'A member has an LDP session and no BFD session. Its failure would be found by IP reachability, slowly.',
    remedy: 'See `belay show bfd`. Both ends need BFD, with the same authentication, and UDP 3784 and 4784 must pass.',
  },
  peerPathDown: {
    code: 'peer-path-down',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['peer'],
    meaning: 'The primary or the backup path to a member is down. Another shows that it is alive, so roles hold.',
    remedy: 'Repair the path that the message names before the other fails too.',
  },
  coreIsolated: {
    code: 'core-isolated',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['group'],
    meaning: "All of a group's core interfaces, or all of its tracked peers, are down. Its customer links are down.",
    remedy: 'Repair the core. The node then waits out `recovery-delay`, unless no other can forward.',
  },
  standingDown: {
    code: 'standing-down',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['peer'],
    meaning:
      'A peer may have taken over, so this node leaves it all that it could forward in the groups that they share.',
    remedy: 'Restore the LDP session to the peer; see `belay show ldp`.',
  },
  bothForwarding: {
    code: 'both-forwarding',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['peer'],
    meaning:
      'A peer forwards what this node does, two remote PEs both go on saying active, or two members gave each other up and have not yet met again over LDP.',
    remedy:
      'See `belay show ldp` and `belay show circuits`. If it lasts, drain one of the two, with `--force` if they cannot hear each other.',
  },
  passedOver: {
    code: 'member-passed-over',
    severity: 'major',
    serviceAffecting: false,
    meaning: "Another vendor's member did not act in time, and this node went on without it. It clears after a minute.",
    remedy: 'See on that member why it stands by, or does not say so. It may be unable to take over.',
  },
  redundancyLost: {
    code: 'redundancy-lost',
    severity: 'major',
    serviceAffecting: false,
    meaning: 'This node forwards bundles or services that no peer could take over.',
    remedy: 'See `belay show mlacp` and `belay show pw` on the other members for what keeps them from standing by.',
  },
} satisfies Record<string, AlarmKind>;
