import type { AlarmKind } from '@belay/actors';
import type { HostInput } from '@belay/gateway';

export const runtimeAlarms = {
  logUnwritable: {
    code: 'log-unwritable',
    severity: 'major',
    serviceAffecting: false,
    meaning:
      "The data directory takes no records. The protocols go on, but an operator's commands may not survive a restart.",
    remedy: 'Free space on its disk, or lower `log.retain`. Writing resumes by itself.',
  },
  logDamaged: {
    code: 'log-damaged',
    severity: 'major',
    serviceAffecting: false,
    meaning:
      'The start found damaged or missing records. A switchover, cross-connect or signal that was among them is forgotten. If a drain may have been, the node has started drained.',
    remedy:
      'Check the disk and those commands, and undo a drain that is not meant. To end the alarm, move the segments up to the damage out of `log/`, and restart.',
  },
  socketRefused: {
    code: 'socket-refused',
    severity: 'critical',
    serviceAffecting: true,
    meaning:
      'The host refused the socket for LACP, for Test messages, for link-local BFD or for the reachability test.',
    remedy: 'Mend what the message names. After granting a capability, start the node again.',
  },
  customerExposed: {
    code: 'customer-exposed',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['port'],
    meaning: "A customer's port could not be isolated from the host, or from Open vSwitch's own switching.",
    remedy: 'Grant what the message names, or give the host an interface that no customer shares.',
  },
  portAbsent: {
    code: 'port-absent',
    severity: 'major',
    serviceAffecting: true,
    concerns: ['port'],
    meaning: "A customer's port is not in the bridge of Open vSwitch, so its link is kept down.",
    remedy: 'Add it with `ovs-vsctl add-port`. It then joins by itself.',
  },
  interfaceRefused: {
    code: 'interface-refused',
    severity: 'critical',
    serviceAffecting: true,
    concerns: ['port'],
    meaning: 'The kernel would not run the `ebpf` program on an interface, so no service uses it.',
    remedy: 'Mend what the message names, such as a tc filter of another kind at priority 1, and reload.',
  },
  bridgeFiltered: {
    code: 'bridge-filtered',
    severity: 'critical',
    serviceAffecting: true,
    meaning:
      "br_netfilter hands the IP packets of customers' bridges to a FORWARD chain that drops them. Their bundles forward here only if no other member can.",
    remedy: 'Set the sysctl that the message names to 0, or accept the packets from those bridges in that chain.',
  },
  carrierKept: {
    code: 'carrier-kept',
    severity: 'minor',
    serviceAffecting: false,
    concerns: ['port'],
    meaning: "A port's NIC keeps carrier when its link is set down, so a CE leaves a dead PE only at LACP's timeout.",
    remedy: 'Run `ethtool --set-priv-flags PORT link-down-on-close on`, now and at boot.',
  },
  realTimeRefused: {
    code: 'real-time-refused',
    severity: 'warning',
    serviceAffecting: false,
    meaning: "A member's keepalives run without real-time priority, so a busy host can make its peers take over.",
    remedy: "Grant CAP_SYS_NICE, give the node's cgroup real-time runtime (`cpu.rt_runtime_us`), and restart it.",
  },
  secretExposed: {
    code: 'secret-exposed',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'Every user of the host can read a file that holds a key or a token.',
    remedy: 'Run `chmod o-r FILE`, and change the secret if someone may have read it.',
  },
  guardMissing: {
    code: 'guard-missing',
    severity: 'major',
    serviceAffecting: false,
    meaning:
      "No `belay guard` has answered at BELAY_GUARD_SOCKET for 10 s, so links would stay up if the gateway's container died.",
    remedy: "Look at the pod's container `guard`.",
  },
  reloadUnconfirmed: {
    code: 'reload-unconfirmed',
    severity: 'warning',
    serviceAffecting: false,
    meaning: 'A reload with `--confirm` is on trial, or was rolled back and the file still holds it.',
    remedy: 'Confirm it in time. After a rollback, mend the file and reload: once it has changed, a restart reads it.',
  },
  configFault: {
    code: 'config-fault',
    severity: 'major',
    serviceAffecting: false,
    meaning:
      "The file has an error in another node's section. This node runs on its own section; that one cannot start. Or the node started with a file that it cannot use, and runs its last confirmed revision.",
    remedy: 'Mend the line that the message names, and reload.',
  },
  alertmanagerUnreachable: {
    code: 'alertmanager-unreachable',
    severity: 'major',
    serviceAffecting: false,
    meaning: "An Alertmanager has taken no alerts for 10 s, so it pages nobody for this node's alarms.",
    remedy: 'Mend what the message names: `alertmanager.url`, the server, or the path to it.',
  },
  httpUnavailable: {
    code: 'http-unavailable',
    severity: 'major',
    serviceAffecting: false,
    meaning:
      'The node serves no HTTP, or takes no token, for want of a file, a port or TLS. Customers are still protected.',
    remedy: 'Mend what the message names. Files and the port are tried again every second.',
  },
} as const satisfies Record<string, AlarmKind>;

/** The input that raises one of these alarms or, without a message, clears it. */
export function hostAlarm(
  kind: keyof typeof runtimeAlarms,
  subject: string,
  message?: string,
  ports?: readonly string[],
): HostInput {
  return {
    type: 'host.alarm',
    kind: runtimeAlarms[kind],
    subject,
    message,
    objects: ports?.map((port) => `port ${port}`),
  };
}
