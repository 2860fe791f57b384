import { Writer } from '@belay/wire';

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const ADDRESSES = '020000000002 020000000001';

function ipFrame(protocol: number, body: Uint8Array, flags = 0): Buffer {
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

/** Under a VLAN tag, two labels and a control word. */
export const inPseudowire = (frame: Uint8Array): Buffer =>
  Buffer.concat([hex(`${ADDRESSES} 8100 0064 8847 000100ff 000111ff 00000000`), frame]);

export function pcapOf(frames: readonly Uint8Array[], { linkType = 1, isLittle = true } = {}): Buffer {
  const words = (...values: number[]): Buffer => {
    const bytes = Buffer.concat(values.map((value) => new Writer().uint(4, value).finish()));
    return isLittle ? bytes.swap32() : bytes;
  };
  const header = words(0xa1b2c3d4, isLittle ? 0x00040002 : 0x00020004, 0, 0, 65_535, linkType);
  return Buffer.concat([
    header,
    ...frames.flatMap((frame) => [words(1_893_456_000, 250_000, frame.length, frame.length), frame]),
  ]);
}
