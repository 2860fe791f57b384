import { networkInterfaces } from 'node:os';
import type { LinkMonitor } from '@belay/linux';
import type { CoreInterface } from './pacer/core-sockets';

/** Those of the named interfaces that exist and have a MAC address. */
export function coreInterfacesOf(names: readonly string[], monitor: LinkMonitor): CoreInterface[] {
  const addresses = names.length > 0 ? networkInterfaces() : {};
  return names.flatMap((name) => {
    const link = monitor.named(name);
    const address = addresses[name]?.find(({ family }) => family === 'IPv4')?.address;
    return link?.mac ? { index: link.index, mac: link.mac, hasCarrier: link.up && link.carrier, address } : [];
  });
}
