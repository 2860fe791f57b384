import type { AlarmKind } from '@belay/actors';

export const fleetAlarms: Record<
  'anonymous' | 'unreachable' | 'unshipped' | 'unkept' | 'unfed' | 'wentBack',
  AlarmKind
> = {
  anonymous: {
    code: 'nats-anonymous',
    severity: 'major',
    serviceAffecting: false,
    meaning: 'Any host can use the NATS server, so the gateway takes no command from it. Its log can be read there.',
    remedy: 'Give the server users and permissions, and the gateway its credentials; or bind the server to loopback.',
  },
  unreachable: {
    code: 'nats-unreachable',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'The gateway has no connection to NATS. It goes on by itself and keeps its log on its own disk.',
    remedy: 'Mend what the message names: the servers, the path to them, or the credentials.',
  },
  unshipped: {
    code: 'log-not-shipped',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'JetStream takes no records. They wait in the local log for as long as its retention allows.',
    remedy: "If the stream is full, raise --stream-max-bytes or the servers' storage. Otherwise restore its quorum.",
  },
  unfed: {
    code: 'services-not-fed',
    severity: 'minor',
    serviceAffecting: false,
    meaning: "The services lack the node's latest records, so their answers are behind and they cannot be its witness.",
    remedy: 'Mend what the message names, such as the permissions of `deploy/nats/authorization.conf`.',
  },
  wentBack: {
    code: 'log-went-back',
    severity: 'warning',
    serviceAffecting: false,
    meaning:
      "JetStream holds later records than the node's log led to, as after a restore from a backup. The node has begun a new log.",
    remedy:
      'Repeat the drains, switchovers and changes that were made after the backup. The next restart ends the alarm.',
  },
  unkept: {
    code: 'revision-not-kept',
    severity: 'minor',
    serviceAffecting: false,
    meaning: "JetStream lacks the node's last revision, so a replacement of the node would not get it.",
    remedy: 'Mend what the message names, such as the permissions of `deploy/nats/authorization.conf`.',
  },
};
