import { AF_INET, openSocket, SOCK_DGRAM } from './descriptor';
import { addressOf, checked, libc } from './libc';

const SIOCETHTOOL = 0x8946;
const ETHTOOL = { GSET: 1, GSTRINGS: 0x1b, GPFLAGS: 0x27, SFEATURES: 0x3b };
const ETH_SS = { PRIV_FLAGS: 2, FEATURES: 4 };
const NAME_BYTES = 32;
const MAX_FEATURES = 512;

let fd: number | undefined;
/** By bit number, which differs between kernels. */
let featureNames: string[] | undefined;

/** Asks by ioctl, as /sys may be another namespace's. `command` must have a buffer of its own, which never moves. */
function ethtool(name: string, command: Buffer): number {
  fd ??= openSocket(AF_INET, SOCK_DGRAM, 0, () => undefined);
  const request = Buffer.alloc(40);
  request.write(name, 0, 15);
  request.writeBigUInt64LE(addressOf(command), 16);
  return libc().ioctl(fd, SIOCETHTOOL, request);
}

function commandOf(code: number, bytes: number, argument = 0): Buffer {
  const command = Buffer.from(new ArrayBuffer(bytes));
  command.writeUInt32LE(code, 0);
  command.writeUInt32LE(argument, 4);
  return command;
}

/** Megabits a second, or 0 where the interface does not say. */
export function linkSpeedMbps(name: string): number {
  const settings = commandOf(ETHTOOL.GSET, 44);
  if (ethtool(name, settings) < 0) return 0;
  return Math.max(0, (settings.readUInt16LE(28) << 16) | settings.readUInt16LE(12));
}

function readNames(name: string, set: number): string[] {
  const strings = commandOf(ETHTOOL.GSTRINGS, 12 + MAX_FEATURES * NAME_BYTES, set);
  checked(ethtool(name, strings));
  return Array.from({ length: strings.readUInt32LE(8) }, (_, bit) =>
    strings.toString('latin1', 12 + bit * NAME_BYTES, 12 + (bit + 1) * NAME_BYTES).replace(/\0.*/s, ''),
  );
}

/** As `ethtool --show-priv-flags` lists them. Most drivers have none. */
export function privateFlagsOf(name: string): Map<string, boolean> {
  const flags = commandOf(ETHTOOL.GPFLAGS, 8);
  if (ethtool(name, flags) < 0) return new Map();
  return new Map(
    readNames(name, ETH_SS.PRIV_FLAGS).map((flag, bit) => [flag, ((flags.readUInt32LE(4) >>> bit) & 1) === 1]),
  );
}

/** Turns off the offloads whose names, as the kernel has them, match. Those that the interface cannot change stay. */
export function turnOffloadsOff(name: string, offloads: RegExp): void {
  featureNames ??= readNames(name, ETH_SS.FEATURES);
  const words = Math.ceil(featureNames.length / 32);
  // Each word of bits to change is followed by one of their new values.
  const features = commandOf(ETHTOOL.SFEATURES, 8 + words * 8, words);
  featureNames.forEach((feature, bit) => {
    const at = 8 + (bit >> 5) * 8 + ((bit & 31) >> 3);
    if (offloads.test(feature)) features.writeUInt8(features.readUInt8(at) | (1 << (bit & 7)), at);
  });
  checked(ethtool(name, features));
}
