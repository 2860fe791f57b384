import { AF_INET, openSocket, SOCK_DGRAM } from './descriptor';
import { addressOf, libc } from './libc';

const SIOCETHTOOL = 0x8946;
const ETHTOOL_GSET = 1;

let fd: number | undefined;

/** Megabits a second, or 0 where the interface does not say. Asked by ioctl, as /sys may be another namespace's. */
export function linkSpeedMbps(name: string): number {
  fd ??= openSocket(AF_INET, SOCK_DGRAM, 0, () => undefined);
  const settings = Buffer.from(new ArrayBuffer(44));
  settings.writeUInt32LE(ETHTOOL_GSET, 0);
  const request = Buffer.alloc(40);
  request.write(name, 0, 15);
  request.writeBigUInt64LE(addressOf(settings), 16);
  if (libc().ioctl(fd, SIOCETHTOOL, request) < 0) return 0;
  return Math.max(0, (settings.readUInt16LE(28) << 16) | settings.readUInt16LE(12));
}
