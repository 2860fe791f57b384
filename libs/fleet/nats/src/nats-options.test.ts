import { expect, test } from 'vitest';
import { credentialsOf, serversOf } from './nats-options';

test('a password is taken from its URL, and kept out of the servers that are shown', () => {
  const options = { nats: 'nats://pe1:a%2Fb%25%2C@c@one:4222/, two:4223' };
  expect(serversOf(options)).toEqual(['one:4222', 'two:4223']);
  expect(credentialsOf(options)).toEqual({
    user: 'pe1',
    pass: 'a/b%,@c',
  });
});

test.each(['nats://pe1:100%@one', 'nats://pe1:12#3@one', 'nats://c2Vj/cmV0@one', 'pe1:a?b@one', 'pe1:%ff@one'])(
  'the bare character in %s is pointed out',
  (nats) => expect(() => serversOf({ nats })).toThrow('write % / ? # and , as %25'),
);
