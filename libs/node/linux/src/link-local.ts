import { existsSync, readFileSync } from 'node:fs';
import { toHex } from '@belay/wire';
import { addressBytes } from './socket-address';

/** Absent while the host has no IPv6. Unlike `os.networkInterfaces`, it also lists links without carrier. */
const ADDRESSES = '/proc/net/if_inet6';

/** The names of the interfaces that have an IPv6 address. */
export function interfacesWithAddress(address: string): string[] {
  const start = toHex(addressBytes(address));
  const lines = existsSync(ADDRESSES) ? readFileSync(ADDRESSES, 'utf8').split('\n') : [];
  return lines.flatMap((line) => (line.startsWith(start) ? line.slice(line.lastIndexOf(' ') + 1) : []));
}
