import { isIPv6, SocketAddress } from 'node:net';
import { AF_INET, AF_INET6 } from './descriptor';

export function familyOf(address: string): number {
  return isIPv6(address) ? AF_INET6 : AF_INET;
}

function ipv6Groups(text: string): number[] {
  if (text === '') return [];
  return text.split(':').flatMap((group) => {
    if (!group.includes('.')) return parseInt(group, 16);
    const octets = Buffer.from(group.split('.').map(Number));
    return [octets.readUInt16BE(0), octets.readUInt16BE(2)];
  });
}

/** `sockaddr_in` or `sockaddr_in6`. */
export function encodeSocketAddress(address: string, port: number): Buffer {
  const family = familyOf(address);
  const bytes = Buffer.alloc(family === AF_INET ? 16 : 28);
  bytes.writeUInt16LE(family, 0);
  bytes.writeUInt16BE(port, 2);
  if (family === AF_INET) {
    bytes.set(address.split('.').map(Number), 4);
    return bytes;
  }
  const [head = [], tail = []] = address.split('::').map(ipv6Groups);
  head.forEach((group, index) => bytes.writeUInt16BE(group, 8 + 2 * index));
  tail.forEach((group, index) => bytes.writeUInt16BE(group, 24 - 2 * (tail.length - index)));
  return bytes;
}

export function addressBytes(address: string): Buffer {
  const bytes = encodeSocketAddress(address, 0);
  return isIPv6(address) ? bytes.subarray(8, 24) : bytes.subarray(4, 8);
}

/** The address of a `sockaddr_in` or `sockaddr_in6`, in canonical form. */
export function decodeAddress(bytes: Buffer): string {
  if (bytes.readUInt16LE(0) === AF_INET) return `${bytes[4]}.${bytes[5]}.${bytes[6]}.${bytes[7]}`;
  const address = bytes.toString('hex', 8, 24).replace(/(.{4})(?!$)/g, '$1:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

export function endpointText(address: string, port: number): string {
  return isIPv6(address) ? `[${address}]:${port}` : `${address}:${port}`;
}
