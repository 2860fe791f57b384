import { RecordingIo } from '@belay/actors/testing';
import { fromHex } from '@belay/wire';
import { expect, test } from 'vitest';
import { Keyring } from './keyring';
import type { BfdReport, SessionOrder } from './pacing';
import { decodeControlPacket } from './messages';

type Setting =
  [secret: string, type?: 'simple-password' | 'keyed-md5' | 'meticulous-keyed-sha1', keyId?: number] | undefined;

const PACKET = fromHex('20400318' + '00000011' + '00000000' + '000f4240' + '00002710' + '00000000');
const config = { address: '10.0.0.2', localAddress: '10.0.0.1', intervalMs: 10, multiplier: 3, multihop: false };
const ORDER: SessionOrder = { type: 'bfd.session', id: 'pe', config, discriminator: 1, state: 'Down', diagnostic: 0 };

function end(first: Setting, keptKeys = new Map<string, unknown>()) {
  const io = Object.assign(new RecordingIo<BfdReport>(), { keptKeys });
  const keys = new Keyring(io, ORDER);
  const set = (setting: Setting): void => {
    const [secret, type = 'keyed-md5', keyId = 1] = setting ?? [];
    io.keys.set('file', new TextEncoder().encode(secret));
    keys.configure(setting && { type, keyId, keyFile: 'file' });
  };
  set(first);
  const hears = (other: { keys: Keyring }): boolean =>
    other.keys.sign(PACKET).filter((bytes) => !keys.discardReason(decodeControlPacket(bytes), bytes)).length > 0;
  return { io, keys, set, hears };
}

const talk = (a: ReturnType<typeof end>, b: ReturnType<typeof end>): boolean => a.hears(b) && b.hears(a) && a.hears(b);

test.each<[string, Setting, Setting]>([
  ['a new key', ['old'], ['new']],
  ['a new key id', ['old'], ['old', 'keyed-md5', 2]],
  ['a new type', ['old'], ['old', 'meticulous-keyed-sha1']],
  ['leaving a simple password', ['old', 'simple-password'], ['new']],
  ['turning authentication on', undefined, ['new']],
  ['turning it off', ['old'], undefined],
])('%s loses no packet, even over a restart, and then the old way is refused', (_, before, after) => {
  const [a, b] = [end(before), end(before)];
  expect(talk(a, b)).toBe(true);
  a.set(['a mistake']);
  a.set(after);
  expect(talk(a, b)).toBe(true);
  const restarted = end(after, a.io.keptKeys);
  b.keys.forgetSequences();
  expect(talk(restarted, b)).toBe(true);
  expect(restarted.io.reports).toMatchObject([{ isPending: true }]);
  b.set(after);
  expect(talk(restarted, b)).toBe(true);
  expect(restarted.io.reports).toMatchObject([{ isPending: true }, { isPending: false }]);
  for (const each of [restarted, b, end(after, a.io.keptKeys)]) {
    each.keys.forgetSequences();
    expect(each.hears(end(before))).toBe(false);
    expect(each.keys.sign(PACKET)).toHaveLength(1);
  }
});

test('a key that the peer was never heard with is not kept, nor one that is damaged', () => {
  const a = end(['wrong'], new Map([['pe 10.0.0.2', { type: 'keyed-md5', keyId: 1, secret: 'zz' }]]));
  a.set(['right']);
  expect(a.hears(end(['wrong']))).toBe(false);
});
