import { readdirSync, readFileSync } from 'node:fs';
import { diffConfig, loadConfig, type NodeConfig, writeConfig } from '@belay/config';
import { trialOf } from '@belay/sim';
import { expect, test } from 'vitest';

/** Sets what the labs and the drawn networks leave at its default. */
const UNUSUAL = `
nodes:
  pe1:
    description: "null"
    router-id: 10.0.0.1
    address: 10.0.9.1
    sender-name: "007"
    dataplane: ovs
    lease: 1.5ms 5ms
    ovs: { bridge: br0, run-dir: /run/ovs }
    external: { socket: forwarder.sock }
    label-range: 1000-1999
    log: { retain: 1.5GB }
    syslog: { address: "fd00::1", facility: 16 }
    peers:
      pe2: { address: 10.0.0.2, bfd: false, backup-address: 10.1.0.2, backup-multihop: true, ttl-security: true }
      idle: { address: 10.0.0.3, password-file: idle.key, description: "two\\nlines # and: more" }
      offered: { address: 10.0.0.4, transport: { interface: core0, next-hop: 020000000004, labels: [30, 20] } }
      far: { address: 10.0.0.5, bfd: { multihop: true, authentication: { type: keyed-md5, key-file: far.key } } }
    redundancy-groups:
      - { id: 2, members: pe1, core-interfaces: core0, track-peers: far }
      - id: 1
        members: [pe2]
        core-interfaces: []
        mlacp:
          node-id: 0
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: "~", roid: 0xffffffffffffffff, key: 1, ports: ac0, lacp: false, shares-bridge: true, max-links: 1, mac: 020000000001 }
    services:
      - { name: a, attachment: { bundle: "~", vlan: 1, inner-vlan: 2 }, fail-bundle: true, pseudowires: [{ peer: offered, pw-id: 1 }] }
      - { name: b, follow: "~", fail-bundle: false, pseudowires: [{ peer: far, generalized: { agi: a, saii: b, taii: c } }] }
      - { name: c, attachment: { port: ac1 }, redundancy: { group: 1, roid: 1, mode: master }, pseudowires: [{ peer: far, pw-id: 2 }] }
    lmp:
      hardware-socket: optics.sock
      neighbors:
        ox:
          node-id: 10.0.0.6
          control-channels: [{ id: 9, interface: cc0, local-address: 10.0.0.1, hello: 5ms }]
          te-links:
            - id: 1
              remote-id: 1
              admin: maintenance
              srlg: duct
              verify-every: 90s
              data-links:
                - { id: 1, carries: pe2/core0, allocated: false, component: true, wavelength: 0, switching: { type: lsc, encoding: lambda, bandwidth: 9.95328Gbps, min-bandwidth: 0.3bps } }
`;

const load = (content: string): NodeConfig[] => loadConfig({ name: 'a.yaml', content }).nodes;

function expectRoundTrip(nodes: NodeConfig[]): void {
  const again = load(writeConfig(nodes));
  expect(again).toStrictEqual(nodes);
  for (const [index, node] of nodes.entries()) expect(diffConfig(node, again[index]!).changes).toEqual([]);
}

test.each(readdirSync('deploy/labs'))('the nodes of %s, written back, load to the same', (lab) => {
  expectRoundTrip(load(readFileSync(`deploy/labs/${lab}`, 'utf8')));
});

test('the nodes of drawn networks, written back, load to the same', () => {
  for (let seed = 1; seed <= 100; seed++) expectRoundTrip(trialOf(seed).scenario.nodes);
});

test('a node with unusual settings, written back, loads to the same', () => {
  expectRoundTrip(load(UNUSUAL));
});
