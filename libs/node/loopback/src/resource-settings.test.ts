import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loopbackNetwork, Pe } from './loopback.fixture';

const resource = 'default/pe1';
const refusal = (words: string) => ({ ok: false, message: expect.stringContaining(words) });

/** pe1 alone, once it forwards be1. */
async function forwarding(): Promise<Pe> {
  const pe = new Pe(1, loopbackNetwork());
  pe.config['redundancy-groups'][0].members = [];
  await pe.save().start();
  await expect.poll(() => pe.show('mlacp', 'role'), { timeout: 20_000 }).toEqual(['active']);
  return pe;
}

const give = (pe: Pe, changes: object, force?: boolean) =>
  pe.ask({
    type: 'settings',
    resource,
    force,
    content: JSON.stringify({ nodes: { pe1: { ...pe.config, ...changes } } }),
  });

test('settings of a ProviderEdge outlast the file, a reload and a restart, and stay when it goes', async () => {
  const pe = await forwarding();
  expect(await give(pe, { description: 'theirs' })).toMatchObject({ ok: true });
  expect(await pe.show('revisions', 'source')).toEqual(['file', 'kubernetes']);
  pe.config['description'] = 'edited';
  await pe.save().ask({ type: 'reload' });
  expect(await pe.ask({ type: 'reload', source: { name: 'x', content: pe.text } })).toMatchObject(refusal(resource));
  expect(await pe.ask({ type: 'rollback', revision: 1 })).toMatchObject(refusal(resource));
  expect(await pe.ask({ type: 'settings', resource: 'other/pe1' })).toMatchObject(refusal(resource));
  expect((await pe.restart()).node.config.description).toBe('theirs');
  await pe.ask({ type: 'settings', resource });
  expect((await pe.restart()).node.config.description).toBe('theirs');
  await pe.ask({ type: 'reload' });
  expect(pe.node.config.description).toBe('edited');
});

test("it needs force to remove the file's objects, or a circuit that forwards", async () => {
  const pe = await forwarding();
  expect(await give(pe, { peers: {} })).toMatchObject(refusal('remove peer pe2'));
  await give(pe, {});
  expect(await give(pe, { peers: {} })).toMatchObject({ ok: true });
  expect(await give(pe, { 'redundancy-groups': [] })).toMatchObject({ ok: false, interrupted: ['be1'] });
  expect(await give(pe, { 'redundancy-groups': [] }, true)).toMatchObject({ ok: true });
});

test('a reload reads the key files that a ProviderEdge names', async () => {
  const pe = await forwarding();
  pe.config['peers'].pe2.bfd.authentication = { type: 'keyed-sha1', 'key-file': 'key' };
  expect(await give(pe, {})).toMatchObject(refusal('cannot read the key file'));
  writeFileSync(join(pe.directory, 'key'), 'first');
  await give(pe, {});
  writeFileSync(join(pe.directory, 'key'), 'second');
  expect(await pe.ask({ type: 'reload' })).toMatchObject({ ok: true, changes: [{ kind: 'key' }] });
});

test('settings that need a restart come in at the next, and get one try', async () => {
  const pe = await forwarding();
  await give(pe, { 'router-id': '10.0.0.3' }, true);
  expect((await pe.ask({ type: 'status' })).status!.resource).toMatchObject({ needsRestart: true });
  expect(pe.node.config.routerId).toBe('10.0.0.1');
  expect((await pe.restart()).node.config.routerId).toBe('10.0.0.3');
  await give(pe, { 'router-id': '10.0.0.77' }, true);
  await expect(pe.restart()).rejects.toThrow(/10\.0\.0\.77/);
  expect((await pe.start()).node.config.routerId).toBe('10.0.0.3');
});
