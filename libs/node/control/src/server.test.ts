import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { askNode, serveControl } from './index';

async function served(name = 'pe1') {
  const root = mkdtempSync(join(tmpdir(), 'belay-'));
  const directory = join(root, name);
  const server = await serveControl(directory, (request, by) => {
    if (request.type === 'confirm') throw new Error('nothing to confirm');
    return { ok: true, message: `${request.type} by ${by}` };
  });
  onTestFinished(() => server.close().then(() => rmSync(root, { recursive: true })));
  return { directory, server };
}

test.each(['pe1', 'long'.repeat(40)])('a request is answered on a socket for the owner only', async (name) => {
  const { directory } = await served(name);
  expect((await askNode(directory, { type: 'status' })).message).toMatch(/^status by .+@.+ \(socket\)$/);
  expect(statSync(join(directory, 'control.sock')).mode & 0o777).toBe(0o600);
});

test('a bad request and a failing handler each get a reply', async () => {
  const { directory } = await served();
  expect(await askNode(directory, { type: 'constructor' } as any)).toMatchObject({ ok: false, invalid: true });
  expect((await askNode(directory, { type: 'show', view: 'x' } as any)).message).toMatch(/^view: /);
  expect(await askNode(directory, { type: 'confirm' })).toEqual({ ok: false, message: 'nothing to confirm' });
});

test('of nodes that start together, one gets the directory, even if its socket is then removed', async () => {
  const { directory, server } = await served();
  await server.close();
  const start = () => serveControl(directory, () => ({ ok: true, message: '' }));
  const results = await Promise.allSettled([start(), start(), start()]);
  const servers = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  onTestFinished(() => servers.forEach((each) => void each.close()));
  expect(servers).toHaveLength(1);
  rmSync(join(directory, 'control.sock'));
  await expect(start()).rejects.toThrow('another node is running');
});

test('a second node is kept out of the directory until the first has gone', async () => {
  const { directory, server } = await served();
  await expect(serveControl(directory, () => ({ ok: true, message: '' }))).rejects.toThrow('another node is running');
  await server.close();
  await expect(askNode(directory, { type: 'status' })).rejects.toThrow('No node is running');
});
