import { randomInt } from 'node:crypto';
import { checked, libc } from '@belay/linux';

/** Which frames to send: from and to `addresses` stations on each side, or through `services` pairs of VLAN tags. */
export interface FrameMix {
  addresses?: number;
  services?: number;
}

const FRAME_OCTETS = 64;
/** Every mix has this many frames, so that the sender's own use of the caches is always the same. */
const FRAMES = 100_000;
const BATCH = 100;
const [AF_PACKET, SOCK_RAW, SOL_PACKET, PACKET_QDISC_BYPASS] = [17, 3, 263, 20];
const [MMSGHDR_BYTES, IOVEC_BYTES] = [64, 16];

export const vlansOf = (service: number): [outer: number, inner: number] => [
  1 + Math.floor(service / 100),
  1 + (service % 100),
];

/** UDP in IPv4, to a station on the other side. */
function frameOf(side: number, at: number, { addresses = 1, services }: FrameMix): Buffer {
  const station = (end: number, number: number): string => `020${end}${number.toString(16).padStart(8, '0')}`;
  const tags = services ? vlansOf(randomInt(services)).map((id) => `8100${id.toString(16).padStart(4, '0')}`) : [];
  const macs = station(1 - side, randomInt(addresses)) + station(side, at % addresses);
  const packet = '0800 4500 002a 0000 4000 4011 b6bf c000 0201 c000 0202 2328 2328 0016 0000'.replaceAll(' ', '');
  return Buffer.from(`${macs}${tags.join('')}${packet}`.padEnd(FRAME_OCTETS * 2, '0'), 'hex');
}

/** For each message, sends on `eth0` as fast as one processor can: for `ms`, and `atLeast` so many frames. */
export function frames({ side, ...mix }: FrameMix & { side: number }): void {
  const c = libc();
  const sendmmsg = c.koffi.load(null).func('int sendmmsg(int, void *, unsigned int, int)');
  const fd = checked(c.socket(AF_PACKET, SOCK_RAW, 0));
  const link = Buffer.from(Int32Array.of(AF_PACKET, c.interfaceIndex('eth0'), 0, 0, 0).buffer);
  checked(c.bind(fd, link, link.length));
  checked(c.setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, Buffer.of(1, 0, 0, 0), 4));
  const [vectorsAt, framesAt] = [FRAMES * MMSGHDR_BYTES, FRAMES * (MMSGHDR_BYTES + IOVEC_BYTES)];
  const memory = Buffer.alloc(framesAt + FRAMES * FRAME_OCTETS);
  const base: bigint = c.koffi.address(memory);
  for (let at = 0; at < FRAMES; at++) {
    const [header, vector, frame] = [at * MMSGHDR_BYTES, vectorsAt + at * IOVEC_BYTES, framesAt + at * FRAME_OCTETS];
    memory.set(frameOf(side, at, mix), frame);
    memory.writeBigUInt64LE(base + BigInt(frame), vector);
    memory.writeUInt32LE(FRAME_OCTETS, vector + 8);
    memory.writeBigUInt64LE(base + BigInt(vector), header + 16);
    memory.writeUInt32LE(1, header + 24);
  }
  let sent = 0;
  process.on('message', ({ ms, atLeast = BATCH }: { ms: number; atLeast?: number }) => {
    const start = performance.now();
    for (; sent < atLeast || performance.now() - start < ms; sent += BATCH)
      sendmmsg(fd, memory.subarray((sent % FRAMES) * MMSGHDR_BYTES), BATCH, 0);
    process.send!(performance.now() - start);
  });
}
