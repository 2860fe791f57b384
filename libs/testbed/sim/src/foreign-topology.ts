import type { SeededChoices } from './seeded-choices';
import type { Keys, Topology } from './topology';

const BELAYS_OWN = {
  peer: ['backup-address', 'backup-local-address', 'dedicated-session'],
  bundle: ['lacp', 'switchover', 'max-links'],
};

function omit(keys: Keys, names: readonly string[]): void {
  for (const name of names) Reflect.deleteProperty(keys, name);
}

/** Makes a member, the remote PE or both another vendor's, and leaves out of the network what their models lack. */
export function addForeignPes(choices: SeededChoices, topology: Topology): void {
  const pes = Object.entries(topology.nodes).filter(([name]) => name.startsWith('pe'));
  const [members, remotes] = [true, false].map((isMember) =>
    pes.filter(([, node]) => node['redundancy-groups'].length > 0 === isMember).map(([name]) => name),
  ) as [string[], string[]];
  const foreignRemotes = choices.chance(0.5) ? remotes : [];
  const foreignMembers = foreignRemotes.length === 0 || choices.chance(0.5) ? [choices.pick(members)] : [];
  const hasSecondPseudowire = choices.chance(0.3);
  topology.foreign = [...(topology.foreign ?? []), ...foreignMembers, ...foreignRemotes];
  for (const customer of Object.values(topology.customers)) omit(customer, ['lacp']);
  for (const [, node] of pes) {
    for (const peer of Object.values(node.peers)) omit(peer, [...BELAYS_OWN.peer, ...(peer['bfd'] ? [] : ['bfd'])]);
    for (const { mlacp } of node['redundancy-groups'])
      for (const bundle of (mlacp as { bundles: Keys[] }).bundles) omit(bundle, BELAYS_OWN.bundle);
    node.services.forEach((service, index) => {
      // RFC 7275, 9.1, advises against PW-RED for a service whose circuit is redundant.
      if (service['redundancy']) omit(service, ['attachment']);
      const ids = hasSecondPseudowire && service['type'] === 'vpws' ? [101 + index, 201 + index] : [101 + index];
      service['pseudowires'] = (service['pseudowires'] as Keys[]).flatMap(({ peer, priority }) =>
        ids.map((id) => ({ peer, priority, 'pw-id': id })),
      );
    });
  }
}
