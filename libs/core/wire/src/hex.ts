import { BadValue, checkBytes } from './bad-value';

/** Bytes as lower-case hexadecimal: how they stand in records, which are JSON. */
export type Hex = string;

const DIGITS = new TextEncoder().encode('0123456789abcdef');
const ascii = new TextDecoder('latin1');

export function toHex(bytes: Uint8Array): Hex {
  const text = new Uint8Array(checkBytes(bytes).length * 2);
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index] as number;
    text[index * 2] = DIGITS[byte >> 4] as number;
    text[index * 2 + 1] = DIGITS[byte & 15] as number;
  }
  return ascii.decode(text);
}

const NIBBLES = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** The octet whose two digits start at `at`. It is negative unless both are hexadecimal. */
export const octetAt = (text: string, at: number): number =>
  ((NIBBLES[text.charCodeAt(at)] ?? -1) << 4) | (NIBBLES[text.charCodeAt(at + 1)] ?? -1);

const notHex = (value: unknown): BadValue =>
  BadValue.of(value, 'pairs of hexadecimal digits, with nothing between them');

export function fromHex(hex: Hex): Uint8Array {
  if (typeof hex !== 'string' || hex.length % 2 !== 0) throw notHex(hex);
  const bytes = new Uint8Array(hex.length >> 1);
  for (let index = 0; index < bytes.length; index++) {
    const octet = octetAt(hex, index * 2);
    if (octet < 0) throw notHex(hex);
    bytes[index] = octet;
  }
  return bytes;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}
