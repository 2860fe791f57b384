import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AlarmFeed, type AlarmNews } from './alarm-feed';
import { syslogMessages } from './syslog-messages';

const alarm = { id: 'path-failed:pe3', code: 'path-failed', severity: 'critical', subject: 'pe3', message: 'lost' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function started() {
  let rows: any[] = [];
  const news: AlarmNews[] = [];
  const feed = new AlarmFeed(() => rows);
  feed.listen((some) => news.push(...some));
  const add = (fields: object) =>
    feed.add({
      kind: 'step',
      node: 'pe1',
      time: 0,
      input: { type: 'timer' },
      transitions: [],
      effects: [],
      ...fields,
    } as any);
  /** What syslog is sent after a record, from the priority to the text. */
  const after = (record: object, row?: object) => {
    rows = row ? [{ ...alarm, ...row }] : [];
    add(record);
    vi.advanceTimersByTime(50);
    return news.splice(0).flatMap((each) => syslogMessages(each, 16));
  };
  return { add, news, after };
}

const RAISED = { effects: [{ type: 'alarm.raised', alarm }] };
const brief = (messages: string[]) =>
  messages.map((text) => text.replace(/1 1970.*? path-failed|\ufeff| critical path.*/g, ''));

test('syslog lists the circuits of an alarm, and each as it recovers', () => {
  const { after } = started();
  expect(brief(after(RAISED, { circuits: ['a', 'b"]\\\n'] }))).toEqual([
    String.raw`<130> [belay@32473 count="2" circuit="a" circuit="b\"\]\\\\u000a"] raised`,
  ]);
  expect(brief(after(RAISED, { circuits: ['a'] }))[0]).toMatch(/count="1" recovered="b.*" circuit="a"] raised$/);
  expect(brief(after({ effects: [{ type: 'alarm.cleared', alarm }] }))).toEqual([
    '<133> [belay@32473 count="0" recovered="a"] cleared',
  ]);
});

test('a standing alarm is told again when planned work or a reload changes it, and not otherwise', () => {
  const { after } = started();
  const reload = { input: { type: 'configure' } };
  after(RAISED, { circuits: ['a'] });
  expect(after(reload, { circuits: ['a'] })).toEqual([]);
  expect(brief(after(reload, { circuits: ['a', 'b'] }))).toEqual([
    '<130> [belay@32473 count="2" circuit="b" circuit="a"] raised',
  ]);
  expect(brief(after({ transitions: [{ kind: 'planned-work' }] }, { circuits: ['a', 'b'], planned: 'CHG-7' }))).toEqual(
    ['<133> [belay@32473 count="2" planned="CHG-7" circuit="a" circuit="b"] raised'],
  );
});

test('a long list goes on in further messages, a few at most, and is not repeated', () => {
  const { after } = started();
  const ids = (count: number) => Array.from({ length: count }, (_, index) => `CID-é${index}`);
  const messages = after(RAISED, { circuits: ids(500) });
  expect(Array.from(messages.join().matchAll(/circuit="(.*?)"/g), ([, id]) => id)).toEqual(ids(500));
  expect(Math.max(...messages.map((text) => Buffer.byteLength(text)))).toBeLessThanOrEqual(2048);
  expect(after(RAISED, { circuits: ids(499) })).toEqual([expect.stringContaining('count="499" recovered="CID-é499"')]);
  expect(after(RAISED, { circuits: ids(10_000) })).toHaveLength(16);
});

test('news waits while the node is busy, but not for long', () => {
  const { add, news } = started();
  add(RAISED);
  const counts = Array.from({ length: 15 }, () => (add({}), vi.advanceTimersByTime(40), news.length));
  expect([counts[10], counts[14]]).toEqual([0, 1]);
});
