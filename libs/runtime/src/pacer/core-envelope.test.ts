import { expect, test } from 'vitest';
import { CoreEnvelopes } from './core-envelope';

const PACKET = Buffer.from('a BFD packet');

function pair() {
  const [pe1, pe2] = [new CoreEnvelopes(), new CoreEnvelopes()];
  pe1.meet('pe2', pe2.publicKey.toString('hex'));
  pe2.meet('pe1', pe1.publicKey.toString('hex'));
  return { pe1, pe2 };
}

test('a packet opens once, whatever pads its frame, and never again after a later one', () => {
  const { pe1, pe2 } = pair();
  const [first, second] = [pe1.seal('pe2', PACKET)!, pe1.seal('pe2', PACKET)!];
  expect(pe2.open(Buffer.concat([first, Buffer.alloc(9)]))).toEqual({ peer: 'pe1', packet: PACKET });
  expect(pe2.open(first)?.packet).toBeUndefined();
  expect(pe2.open(second)?.packet).toEqual(PACKET);
  pe2.meet('pe1', pe1.publicKey.toString('hex'));
  expect(pe2.open(first)).toBeUndefined();
});

test('one that is changed in any octet, cut short or reflected does not open', () => {
  const { pe1, pe2 } = pair();
  const sealed = pe1.seal('pe2', PACKET)!;
  for (let at = 0; at < sealed.length; at++) {
    expect(pe2.open(sealed.with(at, sealed[at]! ^ 1))).toBeUndefined();
    expect(pe2.open(sealed.subarray(0, at))).toBeUndefined();
  }
  expect(pe1.open(sealed)).toBeUndefined();
});

test('a key of low order is refused', () => {
  const { pe1 } = pair();
  pe1.meet('pe2', '00'.repeat(32));
  expect(pe1.seal('pe2', PACKET)).toBeUndefined();
});
