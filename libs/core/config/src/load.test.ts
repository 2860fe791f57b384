import { describe, expect, test } from 'vitest';
import { checkConfig, configJsonSchema, diffConfig, formatProblem, keyOf, loadConfig, loadNode } from './index';

const pe = (n: number, extra = '') => `  pe${n}:
    router-id: 10.0.0.${n}
    peers:
      pe${3 - n}: { address: 10.0.0.${3 - n}, backup-address: 10.1.0.${3 - n}, backup-local-address: 10.1.0.${n} }
      far: { address: 10.0.0.9 }
    redundancy-groups:
      - id: 100
        members: [pe1, pe2]
        mlacp:
          node-id: ${n}
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 10, ports: [ac0], revert-delay: 50ms }
            - { name: be2, roid: 2, key: 20, ports: [ac1, { name: ac2, shutdown: true }] }
${extra}`;
const file = (...nodes: string[]) => `version: 1\nnodes:\n${nodes.join('')}`;
const clean = file(pe(1));
const node = (content: string | Uint8Array) => loadNode({ name: 'a.yaml', content }).node;
const problems = (...contents: (string | Uint8Array)[]) =>
  checkConfig(contents.map((content, i) => ({ name: `${'ab'[i]}.yaml`, content }))).problems.map(formatProblem);
const services = (...entries: string[]) =>
  file(
    pe(
      1,
      `    services:\n${entries.map((keys, i) => `      - { name: s${i}, pseudowires: [{ peer: far, pw-id: ${i + 1} }], ${keys} }\n`).join('')}`,
    ),
  );

test('defaults are filled in, and only members get BFD', () => {
  const { ldp, peers, groups } = node(clean);
  expect(ldp).toEqual({ helloIntervalMs: 5000, helloHoldMs: 45_000, keepAliveMs: 180_000, maxPduLength: 4096 });
  expect(peers.map(({ name, bfd }) => [name, bfd?.intervalMs])).toEqual([
    ['far', undefined],
    ['pe2', 50],
  ]);
  expect(groups[0]).toMatchObject({ members: ['pe2'], startupDelayMs: 10_000, recoveryDelayMs: 180_000 });
  expect(groups[0]!.mlacp!.bundles[1]).toMatchObject({
    portPriority: 32768,
    ports: [{ shutdown: false }, { shutdown: true }],
  });
  expect(node(clean)).toStrictEqual(JSON.parse(JSON.stringify(node(clean))));
});

describe('a file as people save it equals a clean one', () => {
  const lines = clean.trimEnd().split('\n');
  test.each<[string, string | Uint8Array]>([
    ['byte order mark', Buffer.from(`\uFEFF${clean}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${clean}`, 'utf16le').swap16()],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['document markers', `---\n${clean}---\n`],
    ['quoted numbers', clean.replace('key: 10', 'key: "10"').replace('id: 100', "id: '100'")],
    ['a MAC of digits only', clean.replace('02:00:00:00:01:00', '020000000100')],
    ['a dotted MAC', clean.replace('02:00:00:00:01:00', '0200.0000.0100')],
    ['standard tags', clean.replace('key: 10', 'key: !!int 10').replace('be1', '!!str be1')],
    ['a hex ROID', clean.replace('roid: 2', 'roid: 0x02')],
    ['a spaced duration', clean.replace('50ms', '50 ms')],
    ['a single port', clean.replace('[ac0]', 'ac0')],
    ['anchors and merges', `x-b: &b { key: 99, roid: 1 }\n${clean.replace('roid: 1,', '<<: *b,')}`],
    ['entries in another order', [...lines.slice(0, -2), lines.at(-1), lines.at(-2)].join('\n')],
  ])('%s', (_, content) => expect(JSON.stringify(node(content))).toBe(JSON.stringify(node(clean))));
});

test('a key that has lost its value is pointed out', () => {
  expect(problems(clean.replace('10.0.0.9', '10.0.0.9, password-file: '))).toEqual([
    'a.yaml:7:33: warning: password-file has no value, so it counts as left out. Give it one, or remove it.',
  ]);
});

test('a list that has lost its brackets is pointed out', () => {
  const content = clean.replace('        mlacp:', '        core-interfaces: core0,core1\n        mlacp:');
  expect(problems(content)).toEqual([
    'a.yaml:11:26: warning: core0,core1 counts as one name. For several, write [core0,core1].',
  ]);
});

test('a problem in a merged key is placed in its anchor', () => {
  const anchors = 'x-a: &a { key: 0 }\nx-b: &b { <<: [*a], roid: 1 }\n';
  expect(problems(anchors + clean.replace('roid: 1, key: 10', '<<: *b'))).toEqual([
    expect.stringContaining('a.yaml:1:16: key must be'),
  ]);
});

test('a ROID above 2^53 keeps every digit', () => {
  expect(node(clean.replace('roid: 1', 'roid: 18446744073709551615')).groups[0]!.mlacp!.bundles[0]!.roid).toBe(
    '18446744073709551615',
  );
});

test.each<[string | Uint8Array, string]>([
  [
    clean.replace('roid: 2', 'roid: 1'),
    'a.yaml:16:34: bundle be2 has ROID 1, as be1 has (line 15). Give each bundle of a group its own ROID.',
  ],
  [
    clean.replace('revert-delay', 'revert-dealy'),
    'a.yaml:15:60: unknown key "revert-dealy". Did you mean revert-delay?',
  ],
  [clean.replace('shutdown', 'shutdwn'), 'Did you mean shutdown?'],
  [clean.replace('50ms', '50'), 'revert-delay must be a duration with its unit'],
  [clean.replace('key: 10, ', ''), 'a.yaml:15:15: key is missing.'],
  [clean.replace('key: 10', 'key: 10, key: 11'), 'key is given twice (first on line 15)'],
  [clean.replace('    router-id', '\trouter-id'), 'no tab as indentation'],
  [clean.replace('node-id: 1', 'node-id:1'), 'a.yaml:12:11: YAML needs a space after the colon of node-id.'],
  [`${clean}    dataplane:linux\n`, 'YAML needs a space after the colon of dataplane.'],
  [clean.replace('node-id: 1', 'node-id: 8'), 'node-id must be a whole number from 0 to 7'],
  [clean.replace('be1', 'é'.repeat(11)), '1 to 20 octets'],
  [clean.replace('[pe1, pe2]', '[pe3]'), 'pe3 is not among the peers of pe1. Did you mean pe2?'],
  [clean.replace('ac1,', 'ac0,'), 'ac0 is already a port of be1'],
  [clean.replace('key: 10', 'key: 10, mode: active-active'), 'Use dataplane: external'],
  [clean.replace('key: 10', 'key: 10, min-links: 2'), 'needs 2 links and has 1'],
  [clean.replace('[ac0]', `[${Array.from({ length: 4095 }, (_, i) => `p${i}`)}]`), 'has 4097 ports'],
  [clean.replace('10.1.0.2', '"fd00::2"'), 'Set backup-local-address in the same family'],
  [clean.replace('version: 1', 'version: 2'), 'version must be 1'],
  [clean.replace('far:', '__proto__:'), 'is reserved'],
  [clean.replace('  pe1:', '  ../pe1:').replace('[pe1, pe2]', 'pe2'), 'this must be a name'],
  [services('follow: be1, redundancy: { group: 100, roid: 7 }'), 'both follow and redundancy'],
  [
    services('attachment: { bundle: be1, vlan: 5 }', 'attachment: { bundle: be1, vlan: 5, inner-vlan: 6 }'),
    'takes VLAN 5.6 of bundle be1, which overlaps s0',
  ],
  [services('attachment: { bundle: be1, vlan: 5 }', 'attachment: [{ bundle: be1 }]'), 'takes all of bundle be1'],
  [
    services('attachment: { port: up0 }')
      .replace('peers:', 'dataplane: ebpf\n    peers:')
      .replace('mlacp:', 'core-interfaces: [up0]\n        mlacp:'),
    'attaches to up0, which is a core interface',
  ],
  [Buffer.from(`# caf\xe9\n${clean}`, 'latin1'), 'a.yaml:1:6: the file is not UTF-8'],
  [`\`\`\`yaml\n${clean}\`\`\``, 'a.yaml:1:1: this is a Markdown fence'],
  [Buffer.from(clean, 'utf16le'), 'UTF-16 without a byte order mark. Save it as UTF-8.'],
  [Buffer.from(clean, 'utf16le').swap16(), 'UTF-16 without a byte order mark. Save it as UTF-8.'],
  [clean.replace('[ac0]', '!include ports.yaml'), 'does not know the YAML tag "!include"'],
  [clean.replace('[ac0]', '!!set { ac0 }'), 'does not know the YAML tag'],
  [clean.replace('key: 10', '<<: 10'), '<< merges a mapping'],
  [`x-a: &a [*a]\n${clean}`, 'no anchor &a is complete'],
  [`${clean}---\n${clean}`, 'a second YAML document'],
  [`[${','.repeat(100_000)}]`, 'a.yaml:1:3: this is not valid YAML'],
  [']'.repeat(100_000), 'a.yaml:1:1: this is not valid YAML'],
  ['', 'describes no node'],
  ['- a', 'the file must be a mapping'],
  ['['.repeat(100_000), 'nests deeper than 32'],
  [new Uint8Array(2 ** 24 + 1), 'larger than 16 MiB'],
  [
    `a0: &a0 [x]\n${Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`).join('')}`,
    'counting aliases',
  ],
])('a bad file is refused with its cause (%#)', (content, message) => {
  expect(problems(content)).toEqual([expect.stringContaining(message)]);
  expect(() => node(content)).toThrow(message);
});

describe('link-local BFD', () => {
  const withBfd = (keys: string) => clean.replace('far: { address: 10.0.0.9', `$&, bfd: { ${keys} }`);
  test.each([
    ['address: "FE80::9%eth0", local-address: "fe80::1"', 'eth0'],
    ['address: "fe80::9", local-address: "fe80::1%eth0"', 'eth0'],
    ['address: "fe80::9", local-address: "fe80::1"', undefined],
  ])('takes its interface from either address: %s', (keys, zone) => {
    const { address, localAddress, zone: found } = node(withBfd(keys)).peers[0]!.bfd!;
    expect({ address, localAddress, zone: found }).toEqual({ address: 'fe80::9', localAddress: 'fe80::1', zone });
  });
  test.each([
    ['address: "fe80::9", local-address: "fd00::1"', 'Make both addresses link-local'],
    ['address: "fe80::9%eth0", local-address: "fe80::1%eth1"', 'Name one interface'],
    ['address: "fe80::9", local-address: "fe80::1", multihop: true', 'cannot be multihop'],
    ['address: "fd00::9%eth0", local-address: "fd00::1"', 'fe80::1%eth0'],
  ])('that cannot work is refused: %s', (keys, message) => {
    expect(problems(withBfd(keys))).toEqual([expect.stringContaining(message)]);
  });
});

describe('a name that no interface has is refused with its cause', () => {
  const extra = (keys: string) => file(pe(1, `    ${keys}\n`));
  const lmp = (channel: string, link: string) =>
    extra(
      `lmp: { neighbors: { n: { node-id: 10.0.0.7, control-channels: [{ id: 9, ${channel} }], te-links: [{ id: 1, remote-id: 1, data-links: [{ id: 2, ${link} }] }] } } }`,
    );
  const places: Record<string, (name: string) => string> = {
    ports: (name) => clean.replace('[ac0]', `[${name}]`),
    'a port as a mapping': (name) => clean.replace('name: ac2', `name: ${name}`),
    'core-interfaces': (name) => clean.replace('        mlacp:', `        core-interfaces: ${name}\n        mlacp:`),
    attachment: (name) => services(`attachment: { port: ${name} }`),
    transport: (name) =>
      clean.replace('10.0.0.9', `10.0.0.9, transport: { interface: ${name}, next-hop: 02:00:00:00:00:09 }`),
    'ovs.bridge': (name) => extra(`ovs: { bridge: ${name} }`),
    'a control channel': (name) => lmp(`interface: ${name}`, ''),
    'a data link': (name) => lmp('address: 10.0.0.7', `interface: ${name}`),
    carries: (name) => lmp('address: 10.0.0.7', `carries: ${name}`),
  };
  const causes = {
    '“core0”': 'typographic quotes',
    'core\u200B0': 'the invisible character U+200B in "core<U+200B>0"',
    'ac7;ac8': 'For several, write [a, b].',
    '-ac7': 'needs a space after its hyphen',
    'ac–7': 'a dash in place of a hyphen',
    '"${PORT}"': 'fill in any template',
    '!include cores.yaml': 'the YAML tag "!include"',
  };
  test.each(Object.entries(places))('%s', (_, fileWith) => {
    for (const [name, cause] of Object.entries(causes))
      expect(problems(fileWith(name))).toEqual([expect.stringContaining(cause)]);
    for (const name of ['enp3s0f1.100', 'br-lan_2', 'eth0@1', 'wan+', 'ü0', 'ge-0/0/1:2'])
      expect(problems(fileWith(name))).toEqual([]);
  });

  test.each(['ports', 'core-interfaces', 'a data link'])(
    '%s, where the data plane drives Linux interfaces',
    (place) => {
      const onLinux = (name: string) => places[place]!(name).replace('    peers:', '    dataplane: linux\n    peers:');
      expect(problems(onLinux('ge-0/0/1'))).toEqual([expect.stringContaining('hold no slash or colon')]);
      expect(problems(onLinux('a'.repeat(16)))).toEqual([expect.stringContaining('hold 15 characters')]);
      expect(problems(onLinux('a'.repeat(15)))).toEqual([]);
    },
  );
});

test('an invisible character is pointed out in keys, names and paths, but not where a script needs it', () => {
  expect(problems(clean.replace('revert-delay', 'revert-delay\u2060'))).toEqual([
    expect.stringContaining('unknown key "revert-delay<U+2060>"'),
  ]);
  expect(problems(clean.replace('be1', 'be\u00AD1'))).toEqual([expect.stringContaining('character U+00AD')]);
  expect(problems(clean.replace('10.0.0.9', '10.0.0.9, password-file: a\u200E.key'))).toEqual([
    expect.stringContaining('character U+200E'),
  ]);
  expect(problems(clean.replace('be1', 'نامه\u200Cها, description: a\u200Fb'))).toEqual([]);
});

test('a problem in an aliased value is placed at the alias', () => {
  expect(problems(`x-r: &r 1\n${clean.replace('roid: 2', 'roid: *r')}`)).toEqual([
    expect.stringContaining('a.yaml:17:34: bundle be2 has ROID 1'),
  ]);
});

test('all errors come at once', () => {
  expect(
    problems(file(pe(1).replace('key: 10', 'key: x').replace('id: 100', 'id: 0'), pe(2).replace('roid: 2', 'roid: 1'))),
  ).toHaveLength(3);
});

test('an MD5 key of 80 bytes loads, with or without a newline, and one of 81 is refused', () => {
  const content = clean.replace('10.0.0.9', '10.0.0.9, password-file: far.key');
  const load = (key: string) => loadConfig({ name: 'a.yaml', content }, { readKeyFile: () => Buffer.from(key) });
  expect(load(`${'k'.repeat(80)}\r\n`).nodes).toHaveLength(1);
  expect(() => load('k'.repeat(81))).toThrow('has 81 bytes, and TCP MD5 takes at most 80');
  expect(Buffer.from(keyOf(Buffer.from('\uFEFFsecret\r\n', 'utf16le'))).toString()).toBe('secret');
});

test('a binary key that only resembles a byte order mark keeps its bytes', () => {
  expect([...keyOf(Uint8Array.of(0xff, 0x0f, 0xe0, 0x80))]).toEqual([0xff, 0x0f, 0xe0, 0x80]);
});

test('mismatches between members are found across files, and stop neither from loading', () => {
  expect(problems(clean, file(pe(2)))).toEqual([]);
  const wrong = pe(2).replace('key: 10', 'key: 11').replace('node-id: 2', 'node-id: 1');
  expect(problems(clean, file(wrong))).toEqual([
    'b.yaml:12:20: mismatch: pe2 and pe1 both have node-id 1 in group 100. Give each its own.',
    'b.yaml:15:42: mismatch: bundle be1 (ROID 1): pe2 has key 11 and pe1 has 10. Make them equal.',
  ]);
  expect(loadConfig({ name: 'a.yaml', content: file(pe(1), wrong) }).nodes).toHaveLength(2);
});

test('settings that make a CE negotiate again at a failover are a mismatch', () => {
  const withSecond = (from: string, to: string) => problems(clean, file(pe(2).replace(from, to)));
  expect(withSecond('01:00', '02:00')).toEqual([expect.stringMatching(/mismatch: pe2 has system-id .* negotiates/)]);
  expect(withSecond('01:00', '02:00\n          system-priority: 40000')).toEqual([]);
  expect(withSecond('key: 10', 'key: 10, switchover: link-down')).toEqual([
    expect.stringMatching(/mismatch: bundle be1 has switchover link-down on only one/),
  ]);
});

test('a member with neither a core nor a backup path is a warning', () => {
  const plain = clean.replace(/, backup-address.* }/, ' }');
  expect(problems(plain)).toEqual([expect.stringContaining('warning: pe1 has no second path to pe2')]);
  expect(problems(plain.replace('    peers:', '    dataplane: linux\n    peers:'))).toEqual([]);
});

test('the difference between two configurations is told in words, with whom it interrupts', () => {
  const after = clean.replace('key: 10', 'key: 11').replace('50ms', '1s').replace('name: be2', 'name: be3');
  expect(diffConfig(node(clean), node(clean)).changes).toEqual([]);
  expect(diffConfig(node(clean), node(after)).changes.map(({ text, interrupts }) => [text, ...interrupts])).toEqual([
    ['bundle be1: key 10 -> 11', 'bundle be1'],
    ['bundle be1: revert-delay 50ms -> 1s'],
    ['add bundle be3'],
    ['remove bundle be2', 'bundle be2'],
  ]);
});

test('a change is named as the file spells it, and its key says what a reload does', () => {
  const after = clean
    .replace('    peers:', '    protocol-ports: { bfd-multihop: 5000 }\n    log: { retain: 2048KiB }\n    peers:')
    .replace('10.1.0.2', '10.1.0.3')
    .replace('        mlacp:', '        core-interfaces: []\n        mlacp:');
  const { changes, restartKeys } = diffConfig(node(clean), node(after));
  expect(Object.fromEntries(changes.map(({ key, interrupts }) => [key, interrupts]))).toEqual({
    'protocol-ports.bfd-multihop': ['peer far', 'peer pe2'],
    'log.retain': [],
    'backup-address': [],
    'core-interfaces': ['bundle be1', 'bundle be2'],
  });
  expect(restartKeys).toEqual(['protocol-ports']);
});

test('every key of the JSON Schema has a description', () => {
  const keys: [string, unknown][] = [];
  JSON.stringify(configJsonSchema(), (name, value) => {
    if (name === 'properties')
      for (const [key, { description }] of Object.entries<any>(value)) keys.push([key, description]);
    return value;
  });
  expect(keys.map(([key]) => key)).toEqual(expect.arrayContaining(['router-id', 'lacp-rate', 'pw-id']));
  expect(keys.filter(([, description]) => !description)).toEqual([]);
});

test('4,000 bundles and 10,000 pseudowires load', () => {
  const bundles = Array.from(
    { length: 3998 },
    (_, i) => `            - { name: b${i}, roid: ${i + 3}, key: ${i + 21}, ports: [p${i}] }\n`,
  );
  const entries = Array.from(
    { length: 10_000 },
    (_, i) =>
      `      - { name: s${i}, attachment: { bundle: b${i % 3998}, vlan: ${1 + Math.floor(i / 3998)} }, pseudowires: [{ peer: far, pw-id: ${i + 1} }] }\n`,
  );
  const loaded = node(file(pe(1, `${bundles.join('')}    services:\n${entries.join('')}`)));
  expect(loaded.groups[0]!.mlacp!.bundles).toHaveLength(4000);
  expect(loaded.services).toHaveLength(10_000);
});
