import type { AlarmKind } from '@belay/actors';

export const iccpAlarms = {
  refused: {
    code: 'iccp-refused',
    severity: 'major',
    serviceAffecting: false,
    meaning: "A group's connection with a member, or an application's, was refused by one of the two.",
    remedy: 'Give both nodes the group, each other as members and the same applications, or raise `limits`; reload.',
  },
} satisfies Record<string, AlarmKind>;
