import type { Socket } from 'node:net';
import { listenLocally } from '@belay/linux';
import { KernelLease } from './ebpf/kernel-lease';
import type { LeaseChannel } from './host-driver';
import { renewGuardLease } from './guard/guard';

const MAX_LEASE_HOLDERS = 16;

export interface LeaseRenewer {
  renew(): void;
  close(): void;
}

/** The pacer's end of a driver's lease. On a socket, a renewal is one newline to all who are connected. */
export async function openLease(channel: LeaseChannel): Promise<LeaseRenewer> {
  if (channel.kind === 'guard') {
    const kernel = channel.kernelFd === undefined ? undefined : new KernelLease(channel.kernelFd);
    const renew = (): void => {
      kernel?.renew();
      renewGuardLease(channel.fd);
    };
    return { renew, close: () => undefined };
  }
  const holders = new Set<Socket>();
  const server = await listenLocally(channel.path, (socket) => {
    holders.add(socket.resume().on('close', () => holders.delete(socket)));
    socket.write('\n');
  });
  server.maxConnections = MAX_LEASE_HOLDERS;
  return {
    renew() {
      for (const socket of holders) if (socket.writableLength === 0) socket.write('\n');
    },
    close() {
      server.close();
      for (const socket of holders) socket.destroy();
    },
  };
}
