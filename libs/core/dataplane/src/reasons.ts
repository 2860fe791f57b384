import { defineReasons } from '@belay/actors';

export const dataplaneReasons = defineReasons('dataplane', {
  ready: () => 'the driver is ready',
  lost: (error: string) => error,
  leaseExpired: (ms: number) => `the gateway stalled for ${ms} ms, and its lease expired`,
  failed: (error: string) => error,
  confirmed: () => 'the driver confirmed it',
  hasCarrier: (link: string) => `${link} has carrier`,
  noCarrier: (link: string) => `${link} has no carrier`,
  linkMissing: (link: string) => `${link} does not exist`,
  unusableLink: (fault: string) => fault,
});
