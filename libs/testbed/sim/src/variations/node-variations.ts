import { DATAPLANES, type DataplaneName } from '@belay/config';
import { addressOf, nodesNamed, type Keys, type Variation } from '../topology';
import { neighborsOf } from './optical-variations';

/** The settings that a data plane has under its own name. */
const DATAPLANE_SETTINGS: Partial<Record<DataplaneName, Keys>> = {
  ovs: { bridge: 'br0', 'run-dir': '/run/ovs' },
  external: { socket: 'forwarder.sock' },
};

const dataplanes: Variation = (choices, topology) => {
  for (const [, node] of nodesNamed(topology)) {
    const dataplane = choices.pick(Object.keys(DATAPLANES) as DataplaneName[]);
    const settings = DATAPLANE_SETTINGS[dataplane];
    Object.assign(node, { dataplane }, settings && { [dataplane]: settings });
  }
};

/** Router ids that are not the nodes' addresses, and that rank the nodes the other way round. */
const routerIds: Variation = (_, topology) => {
  const idOf = (name: string): string => addressOf(name, 7).replace(/\d+$/, (last) => String(100 - Number(last)));
  for (const [name, node] of nodesNamed(topology)) {
    Object.assign(node, { address: addressOf(name), 'router-id': idOf(name) });
    for (const [other, neighbor] of neighborsOf(node)) neighbor['node-id'] = idOf(other);
  }
};

const hostSettings: Variation = (choices, topology) => {
  const [name, node] = choices.pick(nodesNamed(topology));
  Object.assign(node, {
    description: 'Rack 4, "west"',
    'sender-name': choices.pick([`${name}.example.net`, 'é'.repeat(40)]),
    log: { retain: '2GB' },
    syslog: { address: '192.0.2.14', port: 5514, facility: 16 },
    alertmanager: { url: 'http://alerts.example:9093' },
  });
};

const protocolPorts: Variation = (_, topology) => {
  for (const [, node] of nodesNamed(topology))
    node['protocol-ports'] = { ldp: 1646, bfd: 13_784, 'bfd-multihop': 14_784, lmp: 1701 };
};

/** Each is shorter than the shortest detection time that a network or a reload draws. */
const leases: Variation = (choices, topology) => {
  for (const [, node] of nodesNamed(topology, 'pe')) node['lease'] = choices.pick(['20ms', '80ms']);
};

const ldpTimers: Variation = (choices, topology) => {
  for (const [, node] of nodesNamed(topology, 'pe')) {
    const [interval, hold] = choices.pick([
      ['1s', '15s'],
      ['5s', '15s'],
      ['3s', '90s'],
    ]);
    node['ldp'] = { ...Object(node['ldp']), 'hello-interval': interval, 'hello-hold': hold };
  }
};

/** Limits and label ranges that the node's objects only just fit. */
const tightLimits: Variation = (choices, topology) => {
  for (const [, node] of nodesNamed(topology, 'pe')) {
    const connections = node['redundancy-groups'].flatMap(({ members }) => (members as string[]).slice(1)).length;
    node['limits'] = { 'iccp-connections': connections, 'application-connections': 2 * connections };
    node['label-range'] = choices.pick<unknown>(['1000-1099', { first: 2 ** 20 - 100, last: 2 ** 20 - 1 }]);
  }
};

export const NODE_VARIATIONS: readonly Variation[] = [
  dataplanes,
  routerIds,
  hostSettings,
  protocolPorts,
  leases,
  ldpTimers,
  tightLimits,
];
