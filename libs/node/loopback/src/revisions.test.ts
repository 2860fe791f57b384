import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loopbackNetwork, Pe } from './loopback.fixture';

const TIMEOUT = { timeout: 20_000 };

/** pe1 alone, once it forwards be1. */
async function forwarding(): Promise<Pe> {
  const pe = new Pe(1, loopbackNetwork());
  pe.config['redundancy-groups'][0].members = [];
  Object.assign(pe.bundle, { circuit: 'CID-7' });
  await pe.save().start();
  await expect.poll(() => pe.show('mlacp', 'role'), TIMEOUT).toEqual(['active']);
  return pe;
}

function describeAs(pe: Pe, description: string): Pe {
  pe.config['description'] = description;
  return pe.save();
}

const statusOf = async (pe: Pe) => (await pe.ask({ type: 'status' })).status!;

async function addCircuit(pe: Pe, id: string, port: string): Promise<void> {
  const items = JSON.stringify([
    { id, settings: { ends: [{ ports: `pe1/${port}` }] }, addresses: { pe1: '10.0.0.1' } },
  ]);
  await pe.ask({ type: 'change', step: 'prepare', id, owner: 'kubernetes', nodes: ['pe1'], holdMs: 60_000, items });
  expect(await pe.ask({ type: 'settle', step: 'commit', id })).toMatchObject({ change: 'made' });
}

test('each change is a revision, to which the node can return, also across a restart', async () => {
  const pe = await forwarding();
  await describeAs(pe, 'second').ask({ type: 'reload', ifRevision: 1 });
  expect(await describeAs(pe, 'third').ask({ type: 'reload', ifRevision: 1 })).toMatchObject({
    ok: false,
    message: expect.stringContaining('at revision 2'),
  });
  expect((await statusOf(pe)).notInFile).toEqual([expect.stringContaining('second -> third')]);
  await pe.ask({ type: 'reload' });
  expect(await statusOf(pe)).toMatchObject({ revision: 3, notInFile: [] });
  expect(await pe.ask({ type: 'rollback' })).toMatchObject({ ok: false, message: 'No reload awaits confirmation.' });
  expect(await pe.ask({ type: 'rollback', revision: 9 })).toMatchObject({
    invalid: true,
    message: expect.stringContaining('keeps 1 to 3'),
  });
  expect(await pe.ask({ type: 'rollback', revision: 2 })).toMatchObject({ ok: true, revision: 4 });
  expect((await pe.restart()).node.config.description).toBe('second');
  expect(await pe.show('revisions', 'source')).toEqual(['file', 'file', 'file', 'rollback']);
  expect((await describeAs(pe, 'edited').restart()).node.config.description).toBe('edited');
});

test.each(['rolled back', 'never confirmed'])('a reload that was %s does not return at the next start', async (how) => {
  const pe = await forwarding();
  await describeAs(pe, 'on trial').ask({ type: 'reload', confirmMs: 60_000 });
  if (how === 'rolled back') await pe.ask({ type: 'rollback' });
  for (let starts = 0; starts < 2; starts++) expect((await pe.restart()).node.config.description).toBeUndefined();
  expect(await statusOf(pe)).toMatchObject({ revision: 3, notInFile: [expect.stringContaining('on trial')] });
});

test('a file that would remove or interrupt a forwarding circuit needs force, and does not come in by a restart', async () => {
  const pe = await forwarding();
  const refusal = { ok: false, interrupted: ['CID-7'], message: expect.stringContaining('--force: CID-7') };
  pe.bundle['port-priority'] = 9;
  expect(await pe.save().ask({ type: 'reload' })).toMatchObject({ ok: true });
  pe.bundle['shutdown'] = true;
  expect(await pe.save().ask({ type: 'reload' })).toMatchObject(refusal);
  pe.config['redundancy-groups'] = [];
  expect(await pe.save().ask({ type: 'reload' })).toMatchObject(refusal);
  expect(await (await pe.restart()).show('mlacp', 'bundle')).toEqual(['be1']);
  expect(await pe.ask({ type: 'reload', force: true })).toMatchObject({ ok: true });
  expect(await (await pe.restart()).show('mlacp', 'bundle')).toEqual([]);
});

test("no file, rollback or start takes away another owner's circuit", async () => {
  const pe = await forwarding();
  const ids = () => pe.node.config.circuits?.map(({ id }) => id);
  await describeAs(pe, 'second').ask({ type: 'reload' });
  await addCircuit(pe, 'k8s', 'ac5');
  expect(await pe.ask({ type: 'rollback', revision: 2 })).toMatchObject({
    ok: false,
    message: expect.stringContaining('Nothing else differs'),
  });
  expect(await pe.ask({ type: 'rollback', revision: 1 })).toMatchObject({ ok: true });
  await describeAs(pe, 'edited').restart();
  expect([pe.node.config.description, ids()]).toEqual(['edited', ['k8s']]);
  pe.bundle['ports'] = ['ac0', 'ac5'];
  expect(await pe.save().ask({ type: 'reload', force: true })).toMatchObject({
    ok: false,
    message: expect.stringContaining('belongs to Kubernetes'),
  });
  await pe.restart();
  expect([pe.node.config.description, ids()]).toEqual(['edited', ['k8s']]);
  await pe.save('nodes: [').restart();
  expect([ids(), (await statusOf(pe)).notInFile]).toEqual([['k8s'], [expect.stringContaining('cannot be used')]]);
});

test('a torn last line of the revisions is passed over, and a damaged one is refused by name', async () => {
  const pe = await forwarding();
  const path = join(pe.directory, 'revisions.log');
  await pe.node.stop();
  appendFileSync(path, '0badc0de {"edits":[');
  await addCircuit(await pe.start(), 'kept', 'ac5');
  expect((await pe.restart()).node.config.circuits).toHaveLength(1);
  await pe.node.stop();
  writeFileSync(path, readFileSync(path, 'utf8').replace('pe1/ac5', 'pe1/ac6'));
  await expect(pe.start()).rejects.toThrow(/revisions.log: line \d+ is damaged/);
});
