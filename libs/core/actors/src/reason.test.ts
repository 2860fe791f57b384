import { expect, test } from 'vitest';
import { Kernel } from './kernel';
import { causedBy, defineReasons, sameReason, type Reason } from './reason';

const reasons = defineReasons('hall', {
  dark: (lamp: string) => `${lamp} is out`,
  closed: (why: Reason) => `the hall is closed: ${why.text}`,
});
const lamp = (id: string) => ({ kind: 'lamp', id });

test('a reason within another keeps its code and parameters, and its words only in the outer text', () => {
  expect(reasons.closed(reasons.dark('a'))).toEqual({
    code: 'hall.closed',
    params: [{ code: 'hall.dark', params: ['a'] }],
    text: 'the hall is closed: a is out',
  });
});

test('reasons are the same by code and parameters, whatever their words and causes', () => {
  const closed = reasons.closed(reasons.dark('a'));
  expect(sameReason(closed, causedBy({ ...closed, text: 'reworded' }, lamp('a')))).toBe(true);
  expect(sameReason(closed, { ...reasons.closed(reasons.dark('b')), text: closed.text } as Reason)).toBe(false);
});

test('a new reason for many objects is recorded once, unless a transition of the same step follows it', () => {
  const kernel = new Kernel();
  const { effects } = kernel.step({ at: 0, time: 0 }, () => {
    for (const id of ['a', 'b', 'c']) kernel.restate(lamp(id), reasons.dark('the fuse'));
    kernel.note({ ...lamp('b'), from: 'ON', to: 'OFF', reason: reasons.dark('b') });
  });
  expect(effects).toMatchObject([{ type: 'restated', reasons: [{ ids: ['a', 'c'], reason: 'the fuse is out' }] }]);
});
