import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { askUnlessStarting, type ControlHandler, serveControl } from './index';
import { serveStartNotice } from './start-notice-server';

const STARTING = { ok: false, starting: true, message: 'pe1 is starting. Try again.' };
const SESSIONS = [{ node: 'pe1', since: '', reason: 'it is up' }];
const PROGRESS = { text: 'pe1 is starting.', known: { time: '12:00', views: new Map([['bfd', SESSIONS]]) } };
const ROWS = { ok: true, message: '', rows: [] };

/** A data directory, in which `handle` is behind the control socket and `isWorking` behind the notice. */
async function nodeWith({ handle, isWorking }: { handle?: ControlHandler; isWorking?: () => boolean }, name = 'pe1') {
  const root = mkdtempSync(join(tmpdir(), 'belay-'));
  const directory = join(root, name);
  const notice = isWorking && (await serveStartNotice(directory, { progress: () => PROGRESS, isWorking }));
  const control = handle && (await serveControl(directory, handle));
  onTestFinished(async () => {
    await Promise.all([notice?.close(), control?.close()]);
    rmSync(root, { recursive: true });
  });
  return { directory, show: () => askUnlessStarting(directory, { type: 'show', view: 'ldp' }) };
}

test.each(['pe1', 'long'.repeat(40)])('a node says that it starts before it has a control socket', async (name) => {
  const { directory, show } = await nodeWith({ isWorking: () => false }, name);
  expect(await show()).toEqual(STARTING);
  expect(statSync(directory).mode & 0o777).toBe(0o700);
  expect(statSync(join(directory, 'start.sock')).mode & 0o777).toBe(0o600);
});

test("a question that the node's own work keeps waiting gets the notice", async () => {
  const { show } = await nodeWith({ handle: () => new Promise(() => undefined), isWorking: () => true });
  expect(await show()).toEqual(STARTING);
});

test('the notice has the rows that are known of the view, with their time', async () => {
  const { directory } = await nodeWith({ isWorking: () => true });
  const message = 'pe1 is starting. The rows are those of 12:00. Try again.';
  expect(await askUnlessStarting(directory, { type: 'show', view: 'bfd' })).toEqual({
    ...STARTING,
    message,
    rows: SESSIONS,
  });
});

test('an answer that takes long of itself is waited for', async () => {
  const isWorking = vi.fn(() => false);
  const handle = () => vi.waitUntil(() => isWorking.mock.calls.length > 25, 10_000).then(() => ROWS);
  expect(await (await nodeWith({ handle, isWorking })).show()).toEqual(ROWS);
});

test('without a notice, the node answers or is not running', async () => {
  expect(await (await nodeWith({ handle: () => ROWS })).show()).toEqual(ROWS);
  await expect((await nodeWith({})).show()).rejects.toThrow('No node is running');
});
