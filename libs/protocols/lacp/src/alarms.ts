import type { AlarmKind } from '@belay/actors';

export const lacpAlarms = {
  linkFlapping: {
    code: 'link-flapping',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'A port lost carrier ten times in ten seconds. It is not used until it has been steady for ten.',
    remedy: 'Check the cable, the optics and the port on the CE.',
  },
  partnerMismatch: {
    code: 'partner-mismatch',
    severity: 'minor',
    serviceAffecting: false,
    meaning: 'A port leads to another LACP system or key than the other ports of its bundle, so it is not used.',
    remedy: "Check the port's cable, and that the CE has all of the links in one bundle.",
  },
} satisfies Record<string, AlarmKind>;
