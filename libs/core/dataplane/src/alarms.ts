import type { AlarmKind } from '@belay/actors';

export const dataplaneAlarms = {
  fault: {
    code: 'dataplane-fault',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['port', 'service'],
    meaning: 'The driver could not program a port or a service, or did not confirm it. It is being tried again.',
    remedy: 'Mend what the message names. The alarm clears when the command holds.',
  },
  unusablePort: {
    code: 'port-unusable',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['port'],
    meaning: "A bundle's port exists, but the data plane could not forward on it. It is not selected.",
    remedy: 'Mend what the message names; `belay doctor` gives the command. The port then joins by itself.',
  },
  lost: {
    code: 'dataplane-lost',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['node'],
    meaning: 'The forwarder is not connected, or has frozen, so this node forwards nothing.',
    remedy: 'Start the forwarder or Open vSwitch. It gets the whole desired state when it connects.',
  },
  drift: {
    code: 'dataplane-drift',
    severity: 'major',
    serviceAffecting: true,
    meaning:
      'The data plane no longer held what it was told, and was programmed again. It clears after 5 s without more drift.',
    remedy: 'Find what else changes the flows, filters or ports that the message names, and keep it from them.',
  },
  noRoute: {
    code: 'no-route',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['peer'],
    meaning: 'The host has no route or no next hop to a remote PE, so the pseudowires to it signal a core fault.',
    remedy: 'See `ip route get ADDRESS`, `ip neigh` and the routing daemon. The alarm clears when the route is back.',
  },
  leaseExpired: {
    code: 'lease-expired',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['node'],
    meaning: 'The gateway stalled for longer than its lease, and its links were taken down. It clears after 30 s.',
    remedy: 'Give the gateway a core and real-time priority, or slow BFD, which lengthens the lease.',
  },
} satisfies Record<string, AlarmKind>;
