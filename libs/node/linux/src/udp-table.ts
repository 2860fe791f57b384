import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { AF_INET } from './descriptor';
import { addressBytes, familyOf } from './socket-address';

export interface BoundPort {
  port: number;
  isOnEveryAddress: boolean;
  inode: string;
}

/** The unconnected UDP sockets of this network namespace that receive on an address. */
export function udpPortsOn(address: string): BoundPort[] {
  // The table prints an address as words in the host's byte order.
  const own = Buffer.from(addressBytes(address)).swap32().toString('hex').toUpperCase();
  const table = readFileSync(`/proc/net/${familyOf(address) === AF_INET ? 'udp' : 'udp6'}`, 'latin1');
  const rows = table.matchAll(new RegExp(String.raw`^ *\d+: (${own}|0+):(\w+) 0+:0000(?: +\S+){6} +(\d+)`, 'gm'));
  return Array.from(rows, ([, at, port = '', inode = '']) => ({
    port: parseInt(port, 16),
    isOnEveryAddress: at !== own,
    inode,
  }));
}

/** The inodes of this process's sockets. */
export function ownSockets(): Set<string> {
  const targetOf = (fd: string): string => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      // It has been closed since the directory was read.
      return '';
    }
  };
  return new Set(readdirSync('/proc/self/fd').flatMap((fd) => /^socket:\[(\d+)]/.exec(targetOf(fd))?.[1] ?? []));
}
