import { fromHex, Malformed, toHex } from '@belay/wire';
import { expect, test } from 'vitest';
import { decodeVccv, encodeBfd, encodeEcho, type Echo } from './messages';

const bytesOf = (hex: string) => fromHex(hex.replaceAll(' ', ''));
const BFD = '20400318 00000001 00000000 000f4240 000f4240 00000000';
/** Laid out from the figures of RFC 791, 768 and 792, with the checksums summed apart. */
const IN_UDP = `4500 0034 0000 4000 ff11 f2b5 0a000001 7f000002  c001 0ec8 0020 0000 ${BFD}`;
const ECHO = '4500 001e 0000 4000 ff01 67db 0a000001 0a000003  0800 4c2f 0001 0002 abcd';
const echo: Echo = {
  ...{ type: 'Echo Request', source: '10.0.0.1', destination: '10.0.0.3' },
  ...{ identifier: 1, sequence: 2, data: fromHex('abcd') },
};

test.each([
  [true, `1000 0007 ${BFD}`],
  [false, IN_UDP],
])('BFD is raw behind a channel header, and otherwise in UDP to 127/8 with TTL 255: C=%s', (controlWord, hex) => {
  expect(toHex(encodeBfd(bytesOf(BFD), controlWord, '10.0.0.1', 1))).toBe(toHex(bytesOf(hex)));
  expect(decodeVccv(bytesOf(hex), controlWord)).toEqual({ type: 'BFD', packet: bytesOf(BFD) });
});

test.each([
  [true, `1000 0021 ${ECHO}`],
  [false, ECHO],
])('an echo is ICMP in IPv4: C=%s', (controlWord, hex) => {
  expect(toHex(encodeEcho(echo, controlWord))).toBe(toHex(bytesOf(hex)));
  // Ethernet pads a short frame.
  expect(decodeVccv(bytesOf(`${hex} 0000`), controlWord)).toEqual(echo);
});

test('the reserved octet of a channel header is ignored', () => {
  expect(decodeVccv(bytesOf(`10ff 0007 ${BFD}`), true)).toMatchObject({ type: 'BFD' });
});

test.each([
  ['another version', `1100 0007 ${BFD}`, true],
  ['another channel', `1000 0057 ${BFD}`, true],
  ['a TTL below 255', IN_UDP.replace('ff11 f2b5', 'fe11 f3b5'), false],
  ['another port', IN_UDP.replace('0ec8', '0daf'), false],
  ['a wrong IP checksum', ECHO.replace('67db', '67dc'), false],
  ['a wrong ICMP checksum', ECHO.replace('abcd', 'abce'), false],
  ['a missing end', ECHO.replace(' abcd', ''), false],
])('a packet with %s is malformed', (_, hex, controlWord) => {
  expect(() => decodeVccv(bytesOf(hex), controlWord)).toThrow(Malformed);
});
