import type { AlarmKind } from '@belay/actors';

export const ldpAlarms = {
  rejected: {
    code: 'ldp-rejected',
    severity: 'major',
    serviceAffecting: false,
    concerns: ['peer'],
    meaning: 'One end refused to open the LDP session. It is tried again after 15 s, then less often.',
    remedy: 'Mend what the message names, then reload or run `belay clear ldp PEER` to try at once.',
  },
} satisfies Record<string, AlarmKind>;
