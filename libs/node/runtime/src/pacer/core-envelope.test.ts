import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newCoreKey, takeCoreKey } from '../core-key';
import { CoreEnvelopes } from './core-envelope';

const PACKET = Buffer.from('a BFD packet');

function pair() {
  const [pe1, pe2] = [new CoreEnvelopes(newCoreKey()), new CoreEnvelopes(newCoreKey())];
  pe1.setPeerKey('pe2', pe2.publicKey.toString('hex'));
  pe2.setPeerKey('pe1', pe1.publicKey.toString('hex'));
  return { pe1, pe2 };
}

test('making keys does not deadlock, whenever garbage is collected', () => {
  expect(new Set(Array.from({ length: 20_000 }, () => newCoreKey().d)).size).toBe(20_000);
});

test('a packet opens once, whatever pads its frame, and never again after a later one', () => {
  const { pe1, pe2 } = pair();
  const [first, second] = [pe1.seal('pe2', PACKET)!, pe1.seal('pe2', PACKET)!];
  expect(pe2.open(Buffer.concat([first, Buffer.alloc(9)]))).toEqual({ peer: 'pe1', packet: PACKET });
  expect(pe2.open(first)?.packet).toBeUndefined();
  expect(pe2.open(second)?.packet).toEqual(PACKET);
  pe2.setPeerKey('pe1', pe1.publicKey.toString('hex'));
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
  pe1.setPeerKey('pe2', '00'.repeat(32));
  expect(pe1.seal('pe2', PACKET)).toBeUndefined();
});

test('after a restart the same key is heard, and nothing from before it', async ({ onTestFinished }) => {
  const data = mkdtempSync(join(tmpdir(), 'belay-core-key-'));
  onTestFinished(() => rmSync(data, { recursive: true }));
  const pe2 = new CoreEnvelopes(newCoreKey());
  const start = async () => {
    const pe1 = new CoreEnvelopes(await takeCoreKey(data));
    pe1.setPeerKey('pe2', pe2.publicKey.toString('hex'));
    return pe1;
  };
  const before = await start();
  pe2.setPeerKey('pe1', before.publicKey.toString('hex'));
  const old = [1, 2, 3].map(() => before.seal('pe2', PACKET)!);
  pe2.open(old[1]!);
  expect(pe2.open((await start()).seal('pe2', PACKET)!)?.packet).toEqual(PACKET);
  expect(pe2.open(old[2]!)).toBeUndefined();
  expect(statSync(join(data, 'core-key.json')).mode & 0o777).toBe(0o600);
  writeFileSync(join(data, 'core-key.json'), '{"format":1,"x":');
  expect((await start()).publicKey).not.toEqual(before.publicKey);
});
