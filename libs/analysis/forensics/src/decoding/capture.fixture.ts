import { Writer } from '@belay/wire';

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const ADDRESSES = '020000000002 020000000001';

export function ipFrame(protocol: number, body: Uint8Array, flags = 0): Buffer {
  const header = new Writer()
    .uint(2, 0x4500)
    .uint(2, 20 + body.length)
    .uint(2, 7)
    .uint(2, flags)
    .uint(1, 255)
    .uint(1, protocol);
  return Buffer.concat([hex(`${ADDRESSES} 0800`), header.finish(), hex('0000 0a000001 0a000002'), body]);
}

const udp = (port: number, bytes: Uint8Array): Uint8Array =>
  new Writer()
    .uint(2, 50_000)
    .uint(2, port)
    .uint(2, 8 + bytes.length)
    .zeros(16)
    .bytes(bytes)
    .finish();

export const udpFrame = (port: number, bytes: Uint8Array): Buffer => ipFrame(17, udp(port, bytes));

/** The datagram in two fragments, the second first. */
export const fragmentsOf = (port: number, bytes: Uint8Array): Buffer[] => [
  ipFrame(17, udp(port, bytes).subarray(16), 2),
  ipFrame(17, udp(port, bytes).subarray(0, 16), 0x2000),
];

export function tcpFrame(seq: number, bytes: Uint8Array, flags = 0x18): Buffer {
  const header = new Writer()
    .uint(2, 50_000)
    .uint(2, 646)
    .uint(4, seq >>> 0)
    .zeros(32)
    .uint(1, 0x50)
    .uint(1, flags);
  return ipFrame(6, header.zeros(48).bytes(bytes).finish());
}

/** The other end's acknowledgement of what `tcpFrame` sends. */
export function ackFrame(ack: number): Buffer {
  const header = new Writer().uint(2, 646).uint(2, 50_000).zeros(32).uint(4, ack).uint(2, 0x5010).zeros(48);
  const frame = ipFrame(6, header.finish());
  frame.set(hex('0a000002 0a000001'), 26);
  return frame;
}

const after = (header: string, bytes: Uint8Array): Buffer => Buffer.concat([hex(header), bytes]);
const inGre =
  (header: string, skipped = 0) =>
  (frame: Uint8Array) =>
    ipFrame(47, after(header, frame.subarray(skipped)));

/** Each wraps an Ethernet frame that holds IPv4. Those that carry IP leave its Ethernet header out. */
export const TUNNELS: Record<string, (frame: Uint8Array) => Buffer> = {
  'ERSPAN I': inGre('0000 88be'),
  'ERSPAN II': inGre('1000 88be 00000007 1064 0001 00000005'),
  'ERSPAN III': inGre('1000 22eb 00000007 2064 0001 00000000 0000 0006'),
  'ERSPAN III with a subheader': inGre('1000 22eb 00000007 2064 0001 00000000 0000 0007 0c000000 00000000'),
  'ERSPAN III of IP': inGre('1000 22eb 00000007 2064 0001 00000000 0000 0806', 14),
  'GRE of IP': inGre('0000 0800', 14),
  'GRE of Ethernet, with a checksum, key and number': inGre('b000 6558 00000000 0000002a 00000007'),
  'GRE of MPLS': inGre('0000 8847 000111ff', 14),
  VXLAN: (frame) => udpFrame(4789, after('08000000 00002a00', frame)),
  'MPLS in UDP': (frame) => udpFrame(6635, after('000121ff 00000000', frame)),
};

/** Under a VLAN tag, two labels and a control word. */
export const inPseudowire = (frame: Uint8Array): Buffer =>
  Buffer.concat([hex(`${ADDRESSES} 8100 0064 8847 000100ff 000111ff 00000000`), frame]);

export function pcapOf(
  frames: readonly Uint8Array[],
  { linkType = 1, isLittle = true, snap = 65_535, gapS = 0 } = {},
): Buffer {
  const words = (...values: number[]): Buffer => {
    const bytes = Buffer.concat(values.map((value) => new Writer().uint(4, value).finish()));
    return isLittle ? bytes.swap32() : bytes;
  };
  const header = words(0xa1b2c3d4, isLittle ? 0x00040002 : 0x00020004, 0, 0, snap, linkType);
  return Buffer.concat([
    header,
    ...frames.flatMap((frame, index) => [
      words(1_893_456_000 + index * gapS, 250_000, Math.min(frame.length, snap), frame.length),
      frame.subarray(0, snap),
    ]),
  ]);
}
