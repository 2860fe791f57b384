import type { Share } from './partition-account';

/** The services, each with its part of the account. */
export const SHARES: Record<'mlacp' | 'pw-red' | 'fault-localiser', Share> = {
  mlacp: { wants: ({ services }) => services.length === 0, keepsFailures: false },
  'pw-red': { wants: ({ services }) => services.length > 0, keepsFailures: false },
  'fault-localiser': { wants: () => false, keepsFailures: true },
};
