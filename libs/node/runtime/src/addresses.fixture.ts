import { randomInt } from 'node:crypto';
import { hostIpNetwork } from './ip-network';

export const ip = hostIpNetwork({ ldp: 16_646, bfd: 13_784, bfdMultihop: 14_784, lmp: 10_701 });

/** Three loopback addresses that no other test uses, so that tests run side by side. */
export function ownAddresses(): [string, string, string] {
  const prefix = `127.${randomInt(1, 255)}.${randomInt(256)}`;
  return [`${prefix}.1`, `${prefix}.2`, `${prefix}.3`];
}
