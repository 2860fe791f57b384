import { isIPv6, SocketAddress } from 'node:net';
import { encode, ipv4, ipv6 } from '@belay/wire';
import { AF_INET, AF_INET6 } from './descriptor';

export function familyOf(address: string): number {
  return isIPv6(address) ? AF_INET6 : AF_INET;
}

export const addressBytes = (address: string): Uint8Array => encode(isIPv6(address) ? ipv6 : ipv4, address);

/** `sockaddr_in` or `sockaddr_in6`. */
export function encodeSocketAddress(address: string, port: number): Buffer {
  const family = familyOf(address);
  const bytes = Buffer.alloc(family === AF_INET ? 16 : 28);
  bytes.writeUInt16LE(family, 0);
  bytes.writeUInt16BE(port, 2);
  bytes.set(addressBytes(address), family === AF_INET ? 4 : 8);
  return bytes;
}

/** The address of a `sockaddr_in` or `sockaddr_in6`, in canonical form. */
export function decodeAddress(bytes: Buffer): string {
  if (bytes.readUInt16LE(0) === AF_INET) return `${bytes[4]}.${bytes[5]}.${bytes[6]}.${bytes[7]}`;
  return addressText(bytes.subarray(8, 24));
}

/** Four or sixteen octets, in canonical form. */
export function addressText(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replace(/(.{4})(?!$)/g, '$1:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

export function endpointText(address: string, port: number): string {
  return isIPv6(address) ? `[${address}]:${port}` : `${address}:${port}`;
}
