import { expect, test } from 'vitest';
import { CircuitTable } from './circuit-table';
import { diffConfig } from './difference';
import { loadCircuits, partOfFile } from './file-circuits';
import { checkConfig, loadConfig } from './load';
import { bundlesOf } from './named-objects';
import type { NodeConfig } from './node-keys';
import { loadNode } from './own-node';
import { writeConfig } from './write-back';

const bare = () =>
  Object.fromEntries([1, 2, 3, 4].map((n) => [`pe${n}`, { 'router-id': `10.0.0.${n}` }])) as Record<string, any>;
const source = (circuits: object, nodes = bare()) => ({ name: 'a.yaml', content: JSON.stringify({ nodes, circuits }) });
const load = (circuits: object, nodes = bare()) =>
  loadConfig(source(circuits, nodes)).nodes as [NodeConfig, NodeConfig, NodeConfig, NodeConfig];
const faults = (circuits: object, nodes = bare()) =>
  checkConfig([source(circuits, nodes)])
    .problems.map(({ message }) => message)
    .join('\n');
const dual = (port: string, more = {}) => ({ ports: [`pe1/${port}`, `pe2/${port}`], ...more });
const vpws = (vlan: number, port = 'ac0') => ({ ends: [dual(port, { vlan }), { ports: `pe3/${port}`, vlan }] });

function withGroup(bundles: object[] = []): Record<string, any> {
  const nodes = bare();
  for (const [own, other] of [
    [1, 2],
    [2, 1],
  ]) {
    nodes[`pe${own}`].peers = {
      [`pe${other}`]: {
        address: `10.0.0.${other}`,
        'backup-address': `10.1.0.${other}`,
        'backup-local-address': `10.1.0.${own}`,
      },
    };
    nodes[`pe${own}`]['redundancy-groups'] = [
      {
        id: 100,
        members: `pe${other}`,
        mlacp: { 'node-id': own, 'system-id': '020000000100', bundles: structuredClone(bundles) },
      },
    ];
  }
  return nodes;
}

test('a circuit leads to a group, a bundle, services and peers, with identifiers that never change between releases', () => {
  const [pe1, pe2, pe3, pe4] = load({ 'CID-0042': { customer: 'Acme', mtu: 9000, ...vpws(100) } });
  const brief = (node: NodeConfig) => ({
    groups: node.groups.map(({ id, members, mlacp }) => `${id} ${members} ${mlacp!.nodeId} ${mlacp!.systemId}`),
    bundles: bundlesOf(node).map(({ name, roid, key, portPriority }) => `${name} ${roid} ${key} ${portPriority}`),
    services: node.services.map(
      ({ name, type, mtu, pseudowires }) =>
        `${name} ${type} ${mtu} ${pseudowires.map(({ peer, pwId }) => `${peer}/${pwId}`)}`,
    ),
    peers: node.peers.map(({ name, bfd }) => `${name} ${bfd?.isOffered ? 'offered' : bfd?.intervalMs}`),
  });
  expect([pe1, pe2, pe3].map(brief)).toMatchInlineSnapshot(`
    [
      {
        "bundles": [
          "be-ac0 13698336666242939651 45735 100",
        ],
        "groups": [
          "1571987347 pe2 0 02:dd:ab:b2:9f:93",
        ],
        "peers": [
          "pe2 50",
          "pe3 offered",
        ],
        "services": [
          "CID-0042 vpws 9000 pe3/1994604119",
        ],
      },
      {
        "bundles": [
          "be-ac0 13698336666242939651 45735 200",
        ],
        "groups": [
          "1571987347 pe1 1 02:dd:ab:b2:9f:93",
        ],
        "peers": [
          "pe1 50",
          "pe3 offered",
        ],
        "services": [
          "CID-0042 vpws 9000 pe3/1994604119",
        ],
      },
      {
        "bundles": [],
        "groups": [],
        "peers": [
          "pe1 offered",
          "pe2 offered",
        ],
        "services": [
          "CID-0042 vpws 9000 pe1/1994604119,pe2/1994604119",
        ],
      },
    ]
  `);
  expect(pe4.circuits).toBeUndefined();
});

test('circuits on the same ports share a bundle, in the written group; a written bundle is used as it is', () => {
  const nodes = withGroup([{ name: 'be1', roid: 1, key: 10, ports: 'ac9' }]);
  const [pe1] = load({ a: vpws(1), b: vpws(2), c: vpws(1, 'ac9'), d: { ends: [dual('ac0')] } }, nodes);
  expect(pe1.groups.map(({ id }) => id)).toEqual([100]);
  expect(bundlesOf(pe1).map(({ name }) => name)).toEqual(['be-ac0', 'be1']);
  expect(pe1.services.map(({ attachments }) => attachments[0]!.bundle)).toEqual(['be-ac0', 'be-ac0', 'be1']);
});

test.each([
  ['slotted', (index: number) => `ge-0/${Math.floor(index / 48)}/${index % 48}`, true],
  [
    'arbitrary',
    (index: number) => `p${(index * 7919).toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[Number(digit)]!)}`,
    false,
  ],
])('among 1,000 circuits on %s ports, adding or removing one changes no other', (_, portOf, haveOwnKeys) => {
  const entries = Array.from({ length: 1000 }, (_, index) => [`CID-${index}`, vpws(7, portOf(index))] as const);
  const [all, without] = [entries, entries.filter((_, index) => index % 3 > 0).reverse()].map((each) =>
    load(Object.fromEntries(each)),
  );
  for (const [index, node] of all!.entries())
    expect(diffConfig(without![index]!, node).changes.filter(({ action }) => action !== 'add')).toEqual([]);
  const bundles = bundlesOf(all![0]);
  expect(new Set(bundles.map(({ roid }) => roid)).size).toBe(1000);
  expect(new Set(all![0].services.map(({ pseudowires }) => pseudowires[0]!.pwId)).size).toBe(1000);
  expect(new Set(bundles.map(({ key }) => key)).size === 1000).toBe(haveOwnKeys);
});

test('a table gives what the file would, whatever came and went before', () => {
  const [whole] = load({
    a: vpws(1),
    b: vpws(2),
    c: vpws(1, 'ac1'),
    d: { ends: [{ ports: 'pe1/p' }, { ports: 'pe4/p' }] },
  });
  const table = CircuitTable.of(whole);
  for (const id of 'adc') table.remove(id);
  expect(table.config()).toEqual(load({ b: vpws(2) })[0]);
  for (const circuit of whole.circuits!.toReversed()) if (circuit.id !== 'b') table.add(circuit);
  expect(table.config()).toEqual(whole);
  for (const id of 'abcd') table.remove(id);
  expect(table.config()).toEqual(load({})[0]);
});

test("a VPLS meshes its ends, and another vendor's PE gets its own PW id", () => {
  const [pe1, , pe3] = load({
    lan: { ends: [dual('ac0'), { ports: 'pe3/a' }, { address: '192.0.2.9', 'pw-id': 42 }], 'pw-id': 7 },
  });
  const wires = ({ services: [service] }: NodeConfig) => [
    service!.type,
    ...service!.pseudowires.map(({ peer, pwId }) => `${peer}/${pwId}`),
  ];
  expect(wires(pe1)).toEqual(['vpls', '192.0.2.9/42', 'pe3/7']);
  expect(wires(pe3)).toEqual(['vpls', '192.0.2.9/42', 'pe1/7', 'pe2/7']);
});

test("one node's part of a file, and the node written back, load to the same node", () => {
  const nodes = withGroup();
  nodes['pe1'].peers.far = { address: '10.0.0.3', bfd: false };
  nodes['pe2'].peers.pe3 = { address: '10.0.0.3' };
  const { nodes: loaded, documents } = loadConfig(
    source({ a: vpws(1), b: { ends: [dual('ac1'), { ports: 'pe4/a' }] } }, nodes),
  );
  for (const node of loaded) {
    for (const content of [JSON.stringify(partOfFile(documents[0]!.root, node)), writeConfig([node])])
      expect(loadNode({ name: 'part', content }).node).toEqual(node);
  }
  expect(loaded[0]!.peers.find(({ name }) => name === 'far')!.bfd).toBeUndefined();
});

test.each<[object, RegExp]>([
  [{ a: vpws(1), b: vpws(1) }, /circuit b takes VLAN 1 of pe1\/ac0, pe2\/ac0, which overlaps circuit a/],
  [{ a: vpws(1), b: { ends: [dual('ac0'), { ports: 'pe4/a' }] } }, /circuit b takes all of/],
  [{ a: vpws(1), b: { ends: [{ ports: ['pe2/ac0', 'pe1/ac0'] }] } }, /preferring pe2 to pe1.*preferring pe1 to pe2/],
  [
    { a: vpws(1), b: { ends: [{ ports: 'pe1/ac0', vlan: 2 }, { ports: 'pe4/a' }] } },
    /uses pe1\/ac0 as a plain port, and circuit a as a link/,
  ],
  [{ a: { ...vpws(1), 'pw-id': 5 }, b: { ...vpws(2), 'pw-id': 5 } }, /PW ID 5 to pe3, as circuit a has/],
  [{ a: { ends: [{ ports: 'pe1/a' }, { ports: 'pe1/a' }] } }, /overlaps another of its own ends/],
  [{ a: { ends: [{ ports: 'pe1/a' }, { ports: 'pe33/a' }] } }, /names pe33, which is no node.*Did you mean pe3\?/],
  [{ a: { ends: [{ ports: 'px/a' }] } }, /names px, which is no node/],
  [{ a: { ends: [{ ports: 'ac0' }] } }, /a node and its interface/],
  [{ a: { ends: [{ ports: 'pe1/a' }, { address: '192.0.2.9' }] } }, /needs the pw-id that 192.0.2.9 has/],
  [{ a: { ends: [{ ports: 'pe1/a', vlan: null }, { ports: 'pe2/a' }] } }, /vlan has no value/],
  [{ a: { ends: [{ ports: 'pe1/a', vlna: 1 }] } }, /unknown key "vlna". Did you mean vlan\?/],
  [{ a: { ends: [dual('a')], mtu: 9000 } }, /mtu has no effect on a circuit of one end/],
  [{ a: { ends: [] } }, /needs at least 1 entry/],
])('%j is refused', (circuits, message) => {
  expect(faults(circuits)).toMatch(message);
});

test('circuits are checked against what is written, and their nodes against each other', () => {
  const nodes = withGroup([{ name: 'be1', roid: 1, key: 10, ports: ['ac8', 'ac9'], circuit: 'old' }]);
  expect(faults({ a: vpws(1, 'ac9') }, nodes)).toMatch(/shares a port with pe1's bundle be1, which has ac8, ac9/);
  expect(faults({ old: vpws(1) }, nodes)).toMatch(/needs the name old, which pe1's bundle be1 has/);
  nodes['pe1']['redundancy-groups'][0].mlacp.bundles[0].ports = 'ac0';
  expect(faults({ a: vpws(1) }, nodes)).toMatch(/for the bundle on pe1\/ac0, pe2\/ac0, pe1 has group 100, ROID 1 /);
});

test('an error in a circuit stops its own nodes, and no other', () => {
  const file = source({ good: { ends: [{ ports: 'pe4/a' }] }, bad: { ends: [dual('ac0', { vlan: 5000 })] } });
  expect(() => loadNode(file, 'pe2')).toThrow(/vlan must be/);
  expect(loadNode(file, 'pe4')).toMatchObject({
    node: { circuits: [{ id: 'good' }] },
    foreignErrors: [{ severity: 'error' }],
  });
});

test('a node with circuits must name its data plane', () => {
  expect(() => loadNode(source({ a: vpws(1) }), 'pe3', { needsDataplane: () => true })).toThrow(/names no dataplane/);
});

test('a file of circuits alone is for `circuit apply`, and a file with nodes is not', () => {
  const alone = { name: 'c.yaml', content: JSON.stringify({ circuits: { a: vpws(1) } }) };
  expect(loadCircuits(alone).map(({ id }) => id)).toEqual(['a']);
  expect(checkConfig([alone]).problems).toEqual([]);
  expect(() => loadConfig(alone)).toThrow(/belay circuit apply/);
  expect(() => loadCircuits(source({}))).toThrow(/belay apply/);
  expect(() => loadCircuits({ name: 'c.yaml', content: '' })).toThrow(/is missing/);
});
