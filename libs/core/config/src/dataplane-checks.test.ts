import { expect, test } from 'vitest';
import { checkConfig } from './index';

const TRANSPORT = { interface: 'core0', 'next-hop': '02:00:00:00:0c:03' };

function problems(dataplane: string, keys: object, transport: object | null = TRANSPORT, circuits?: object): string[] {
  const pe1 = {
    'router-id': '10.0.0.1',
    dataplane,
    ovs: dataplane === 'ovs' ? { bridge: 'br0' } : undefined,
    peers: { far: { address: '10.0.0.3', transport: transport ?? undefined } },
    services: circuits
      ? []
      : [{ name: 's', attachment: { port: 'ac0' }, pseudowires: [{ peer: 'far', 'pw-id': 1 }], ...keys }],
  };
  const content = JSON.stringify({ version: 1, nodes: { pe1 }, circuits });
  return checkConfig([{ name: 'a.yaml', content }]).problems.map(({ severity, message }) => `${severity}: ${message}`);
}

const vlans = (count: number) => Array.from({ length: count }, (_, at) => ({ port: 'ac0', vlan: at + 1 }));

test.each<[string, object, object | null, RegExp]>([
  ['ovs', {}, { ...TRANSPORT, labels: [500, 501, 502] }, /^error: .* more than 2 labels/],
  ['ovs', {}, null, /^mismatch: .* without a transport/],
  ['ovs', { 'flow-label': true }, TRANSPORT, /^mismatch: .* has flow labels/],
  ['ovs', { probe: { interval: '100ms' } }, TRANSPORT, /^mismatch: .* has probes/],
  ['linux', {}, null, /^mismatch: .* more than a bundle/],
])('%s is refused what ebpf can do (%#)', (dataplane, keys, transport, message) => {
  expect(problems(dataplane, keys, transport)).toEqual([expect.stringMatching(message)]);
  expect(problems('ebpf', keys, transport)).toEqual([]);
});

test('the limits themselves are taken', () => {
  expect(problems('ovs', { probe: false }, { ...TRANSPORT, labels: [500, 501] })).toEqual([]);
  expect(problems('ebpf', { type: 'vpls', attachment: vlans(1023) })).toEqual([]);
  expect(problems('ebpf', { type: 'vpls', attachment: vlans(1024) })).toEqual([
    expect.stringContaining('more than 1024'),
  ]);
});

test('linux cannot join the ends of a circuit, and `partner` needs a bundle with LACP', () => {
  const circuit = (dataplane: string, ...ends: object[]) => String(problems(dataplane, {}, null, { C: { ends } }));
  const partner = '02:00:00:aa:bb:01';
  expect(circuit('linux', { ports: 'pe1/ac0' }, { ports: 'pe1/ac1' })).toContain('dataplane linux cannot join');
  expect(circuit('linux', { ports: 'pe1/ac0', partner })).not.toContain('error');
  expect(circuit('linux', { ports: 'pe1/ac0', partner, lacp: false })).toContain('has no LACP');
  expect(circuit('ebpf', { ports: 'pe1/ac0', partner }, { ports: 'pe1/ac1' })).toContain('is no bundle');
});
