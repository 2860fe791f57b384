import { expect, test } from 'vitest';
import { ipv4, ipv6, mac } from './addresses';
import {
  bits,
  decode,
  encode,
  flag,
  list,
  named,
  reserved,
  sized,
  struct,
  text,
  truncateUtf8,
  u16,
  u64,
  u8,
} from './fields';
import { fromHex, toHex } from './hex';
import { splitTlvs, tlv } from './tlv';

test('bits are packed from the most significant, and reserved ones are ignored on receipt', () => {
  const layout = struct({ version: bits(3), spare: reserved(4), urgent: flag, length: u16 });
  expect(toHex(encode(layout, { version: 5, urgent: true, length: 258 }))).toBe('a10102');
  expect(decode(layout, fromHex('bf0102'))).toEqual({ version: 5, urgent: true, length: 258 });
});

test.each([
  [ipv4, '10.0.255.1', '0a00ff01'],
  [ipv6, '2001:db8::1:0', '20010db8000000000000000000010000'],
  [mac, '02:00:00:ab:01:0a', '020000ab010a'],
  [u64, '18446744073709551615', 'ffffffffffffffff'],
] as const)('an address or a 64-bit number keeps its value: %#', (field: any, value, bytes) => {
  expect(toHex(encode(field, value))).toBe(bytes);
  expect(decode(field, fromHex(bytes))).toBe(value);
});

test('a name is cut at a character, never inside one', () => {
  expect(truncateUtf8('ab€€', 7)).toBe('ab€');
  expect(truncateUtf8('a😀', 4)).toBe('a');
});

test.each([
  ['too few octets', u16, '01'],
  ['octets left over', u8, '0102'],
  ['an inner length past its parent', sized(1, text(20)), '0561'],
  ['a list that ends inside an item', list(u16), '000100'],
  ['an unknown code point', named(u8, { Up: 0 }), '07'],
])('%s is malformed', (_, field: any, bytes) => {
  expect(() => decode(field, fromHex(bytes))).toThrow(expect.objectContaining({ fault: expect.any(String) }));
});

test('a TLV carries its U and F bits, and an error names it', () => {
  const Probe = tlv(0x3001, 'Probe', { number: u16 }, { unknownBit: true });
  expect(toHex(encode(Probe, { number: 7 }))).toBe('b00100020007');
  expect(() => Probe.find(splitTlvs(fromHex('b001000107')))).toThrow(/^Probe: /);
});
