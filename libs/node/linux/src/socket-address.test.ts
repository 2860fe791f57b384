import { expect, test } from 'vitest';
import { decodeAddress, encodeSocketAddress } from './socket-address';

test('an IPv4 endpoint is laid out as sockaddr_in', () => {
  expect(encodeSocketAddress('192.0.2.1', 646).toString('hex')).toBe('02000286c00002010000000000000000');
});

test.each(['::1', '::', '2001:db8::', '2001:db8::1:0:2', '2001:db8:1:2:3:4:5:6', '::ffff:192.0.2.1'])(
  '%s comes back as it went in',
  (address) => {
    expect(decodeAddress(encodeSocketAddress(address, 3784))).toBe(address);
  },
);
