import type { AlarmRow } from '@belay/actors';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AlertmanagerSender } from './alertmanager';

const row = (subject: string, more: Partial<AlarmRow> = {}) =>
  ({
    code: 'bundle-down',
    severity: 'critical',
    subject,
    message: 'm',
    since: '2030-01-01T00:00:00Z',
    ...more,
  }) as AlarmRow;

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers().unstubAllGlobals());

function started(urls = ['http://a/']) {
  const state = { rows: [] as AlarmRow[], down: new Set<string>(), faults: [] as unknown[] };
  const posts: string[] = [];
  vi.stubGlobal('fetch', async (url: string, { body }: { body: string }) => {
    const { host, pathname } = new URL(url);
    if (state.down.has(host) || pathname !== '/api/v2/alerts') return new Response('', { status: 503 });
    const stateOf = (endsAt?: string) => (!endsAt ? 'fires' : Date.parse(endsAt) > Date.now() ? 'lasts' : 'ends');
    for (const { labels, endsAt } of JSON.parse(body)) posts.push(`${host}: ${labels.subject} ${stateOf(endsAt)}`);
    return new Response('');
  });
  const fault = (_: string, message?: string) => state.faults.push(message);
  const sender = new AlertmanagerSender({ urls, labels: { node: 'pe1' }, standing: () => state.rows, fault });
  const after = (ms: number) => vi.advanceTimersByTimeAsync(ms).then(() => posts.splice(0));
  const set = (...rows: AlarmRow[]) => ((state.rows = rows), sender.changed(), after(0));
  return { state, sender, after, set };
}

test('an alarm fires at once, is repeated, and is resolved once', async () => {
  const { set, after } = started();
  expect(await set(row('x'))).toEqual(['a: x fires']);
  expect(await after(20_000)).toEqual(['a: x fires', 'a: x fires']);
  expect(await set()).toEqual(['a: x ends']);
  expect(await after(20_000)).toEqual([]);
});

test('planned work sends nothing, and ends what it explains', async () => {
  const { set } = started();
  await set(row('x'));
  expect(await set(row('x', { planned: 'work' }), row('y', { planned: 'work' }))).toEqual(['a: x ends']);
});

test('an Alertmanager that fails delays no other, is reported, and catches up', async () => {
  const { set, after, state } = started(['http://a', 'http://b']);
  await set(row('x'));
  state.down.add('a');
  expect(await set(row('y'))).toEqual(['b: y fires', 'b: x ends']);
  await after(8000);
  expect(state.faults).toEqual([]);
  await after(5000);
  state.down.clear();
  expect(await after(2000)).toEqual(['a: y fires', 'a: x ends']);
  expect(state.faults).toEqual(['http://a takes no alerts: it answers with status 503', undefined]);
});

test('an alarm can outlast its sender, and the next one can resolve it', async () => {
  const first = started();
  await first.set(row('x'), row('y'));
  await first.sender.close(({ subject }) => subject === 'x');
  expect(await first.after(60_000)).toEqual(['a: x lasts', 'a: y fires']);
  const next = started();
  next.sender.changed([row('x')]);
  expect(await next.after(0)).toEqual(['a: x ends']);
});
