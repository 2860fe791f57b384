import { loadConfig } from '@belay/config';
import type { ControlReply, Row } from '@belay/control';
import { expect, test } from 'vitest';
import type { Ask } from './health';
import { RollOut } from './roll-out';

const member = (own: number, other: number): object => ({
  'router-id': `10.0.0.${own}`,
  peers: { fellow: { address: `10.0.0.${other}` } },
  'redundancy-groups': [{ id: 1, members: ['fellow'] }],
});
const content = JSON.stringify({ nodes: { a1: member(1, 2), a2: member(2, 1), b1: member(3, 4), b2: member(4, 3) } });
const { nodes } = loadConfig({ name: 'fleet.json', content });

/** Nodes that end in 1 are active. `effect` gives a node's rows, from the nodes that run the new configuration. */
async function rollOut(
  effect: (node: string, view: string, changed: Set<string>) => object[] | undefined,
  kind = 'peer',
) {
  const said: string[] = [];
  const changed = new Set<string>();
  const ask: Ask = async (node, request): Promise<ControlReply> => {
    if (request.type === 'show') {
      const usual =
        request.view === 'mlacp' ? [{ bundle: 'be1', role: node.endsWith('1') ? 'active' : 'standby' }] : [];
      return { ok: true, message: '', rows: (effect(node, request.view, changed) ?? usual) as Row[] };
    }
    if (!('dryRun' in request)) said.push(`${request.type} ${node}`);
    if (request.type === 'reload' && !request.dryRun) changed.add(node);
    if (request.type === 'rollback') changed.delete(node);
    return { ok: true, message: '', changes: [{ action: 'add', kind, name: 'x', text: 'add x', interrupts: [] }] };
  };
  const report = await new RollOut(nodes, ask, { watchMs: 0, sourceOf: () => undefined }).run();
  return { said, ...report };
}

const alarm = (code: string): object[] => [{ id: code, code, message: 'so it is' }];

test('one standby goes first, and no two members of a group are on trial together', async () => {
  const { ok, said } = await rollOut(() => undefined);
  expect(ok).toBe(true);
  expect(said.slice(0, 4)).toEqual(['reload a2', 'confirm a2', 'reload b2', 'reload a1']);
  expect(said.slice(-2)).toEqual(['reload b1', 'confirm b1']);
});

test("a new alarm on a node's fellow member rolls the node back, and halts", async () => {
  const { ok, said, nodes } = await rollOut((node, view, changed) =>
    node === 'a1' && view === 'alarms' && changed.has('a2') ? alarm('peer-down') : undefined,
  );
  expect(ok).toBe(false);
  expect(said).toEqual(['reload a2', 'rollback a2']);
  expect(nodes.map(({ outcome }) => outcome)).toEqual(['not-reached', 'rolled-back', 'not-reached', 'not-reached']);
  expect(nodes[1]?.reasons).toEqual(['a1 raised peer-down: so it is']);
});

test('a bundle that goes down without an alarm halts it too', async () => {
  const { nodes } = await rollOut((node, view, changed) =>
    view === 'mlacp' && changed.has(node) ? [{ bundle: 'be1', role: 'down' }] : undefined,
  );
  expect(nodes[1]).toMatchObject({ outcome: 'rolled-back', reasons: ['bundle be1 is down on a2'] });
});

test('an alarm that stood before halts nothing', async () => {
  expect((await rollOut((_, view) => (view === 'alarms' ? alarm('peer-down') : undefined))).ok).toBe(true);
});

test('a new bundle may be unprotected until the last member has it, and no longer', async () => {
  const lost = (isLost: (changed: Set<string>) => boolean) =>
    rollOut(
      (node, view, changed) =>
        node === 'a2' && view === 'alarms' && isLost(changed) ? alarm('redundancy-lost') : undefined,
      'bundle',
    );
  expect((await lost((changed) => changed.has('a2') && !changed.has('a1'))).ok).toBe(true);
  expect((await lost((changed) => changed.has('a2'))).said).toContain('rollback a1');
});

test('nothing changes anywhere while a node cannot be reached', async () => {
  const { ok, said } = await rollOut((node) => {
    if (node === 'b1') throw new Error('b1 is away');
    return undefined;
  });
  expect(ok).toBe(false);
  expect(said).toEqual([]);
});
