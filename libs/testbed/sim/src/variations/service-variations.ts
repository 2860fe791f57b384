import { DATAPLANES, type DataplaneName } from '@belay/config';
import type { SeededChoices } from '../seeded-choices';
import { REMOTE } from '../service-topology';
import { listAt, nodesNamed, type DrawnNode, type Keys, type Variation } from '../topology';

/** Varies one service, if the network has any. `vary` gets it as each member has it, and as the remote PE has it. */
const onService =
  (vary: (choices: SeededChoices, members: Keys[], remote: Keys) => unknown): Variation =>
  (choices, topology) => {
    const remote = choices.pick(topology.nodes[REMOTE]?.services ?? []);
    if (!remote) return;
    const all = nodesNamed(topology).flatMap(([, { services }]) => services);
    const members = all.filter((service) => service['name'] === remote['name'] && service !== remote);
    vary(choices, members, remote);
  };

const signalling = onService((choices, members, remote) => {
  const shared = { mtu: choices.pick([1500, 9100]), 'pw-type': choices.pick(['ethernet', 'ethernet-tagged']) };
  for (const service of [...members, remote]) {
    Object.assign(service, shared, {
      description: 'CID-0042',
      customer: 'Acme',
      circuit: 'CID-0042',
      'ignore-mtu': false,
    });
    service['flow-label'] = choices.chance(0.7);
    if (service['type'] === 'vpls') Object.assign(service, { 'mac-limit': 1000, 'mac-ageing': '60s' });
    for (const pseudowire of listAt(service, 'pseudowires'))
      Object.assign(pseudowire, { description: 'over the west ring', 'group-id': choices.integer(0, 2) });
  }
});

/** The members signal another MTU than the remote PE, which both ends are told to overlook. */
const ignoredMtu = onService((_, members, remote) => {
  for (const service of members) service['mtu'] = 1600;
  for (const service of [...members, remote]) service['ignore-mtu'] = true;
});

const tags = onService((choices, members) => {
  const more = { 'inner-vlan': 7, tags: choices.pick(['keep', 'pop']) };
  for (const service of members)
    if (service['attachment']) service['attachment'] = { ...service['attachment'], ...more };
});

/** The remote PE, and members that PW-RED elects, face their customers on plain ports. */
const plainPorts = onService((_, members, remote) => {
  for (const service of [...members, remote]) service['attachment'] ??= { port: `to-${service['name']}` };
});

const keptBundle = onService((_, members) => {
  for (const service of members) if (!service['redundancy']) service['fail-bundle'] = false;
});

/** One member has the service, or its pseudowire, out of service from the start. */
const outOfService = onService((choices, members) => {
  const service = choices.pick(members);
  const pseudowires = listAt(service, 'pseudowires');
  const chosen = choices.pick([service, ...pseudowires]);
  // A bundle rightly stays on a member whose service is shut down, or does not count for it.
  const hasBundle = service['follow'] ?? (service['attachment'] as { bundle?: string } | undefined)?.bundle;
  for (const each of chosen === service && hasBundle ? pseudowires : [chosen]) each['shutdown'] = true;
  for (const each of members) if (each['fail-bundle'] === false) delete each['fail-bundle'];
});

/** Some ends of one service probe at another rate, or not at all. */
export const varyProbes: Variation = onService((choices, members, remote) => {
  const probe = choices.pick([undefined, undefined, false, true, { interval: '100ms', multiplier: 4 }]);
  for (const service of [...members, remote]) if (probe !== undefined && choices.chance(0.7)) service['probe'] = probe;
});

const traitsOf = (node: DrawnNode) => DATAPLANES[(node['dataplane'] ?? 'none') as DataplaneName];

/** Pseudowires that follow the host's routes, where the data planes at both ends can. */
const routedTransports: Variation = (choices, { nodes }) => {
  const remote = nodes[REMOTE];
  for (const [name, toMember] of Object.entries(remote?.peers ?? {})) {
    const member = nodes[name];
    if (!member || !remote || [member, remote].some((node) => traitsOf(node).ignoresRoutes)) continue;
    const transport = { encapsulation: choices.pick(['mpls', 'udp']) };
    for (const peer of [toMember, member.peers[REMOTE] as Keys]) peer['transport'] = transport;
  }
};

/** Gives a transport to the pseudowires of every node whose data plane needs one. */
export const addTransports: Variation = (choices, topology) => {
  for (const [, node] of nodesNamed(topology)) {
    if (!traitsOf(node).needsTransport) continue;
    for (const { peer } of node.services.flatMap((service) => listAt(service, 'pseudowires'))) {
      const labels = choices.chance(0.5) && { labels: [500], 'local-labels': [501] };
      (node.peers[peer as string] as Keys)['transport'] ??= {
        ...{ interface: 'core0', 'next-hop': '02:00:00:00:c0:01' },
        ...labels,
      };
    }
  }
};

export const SERVICE_VARIATIONS: readonly Variation[] = [
  signalling,
  ignoredMtu,
  tags,
  plainPorts,
  keptBundle,
  outOfService,
  routedTransports,
];
