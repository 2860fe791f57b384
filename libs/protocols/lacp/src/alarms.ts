import type { AlarmKind } from '@belay/actors';

export const lacpAlarms = {
  linkFlapping: {
    code: 'link-flapping',
    severity: 'minor',
    serviceAffecting: false,
    concerns: ['port'],
    meaning: 'A port lost carrier ten times in ten seconds. It is not used until it has been steady for ten.',
    remedy: 'Check the cable, the optics and the port on the CE.',
  },
} satisfies Record<string, AlarmKind>;
