import type { SeededChoices } from './seeded-choices';
import { addNode, addressOf, type Keys, type Topology } from './topology';

function addMembership(choices: SeededChoices, { nodes }: Topology, a: string, b: string): void {
  if (nodes[a]?.peers[b]) return;
  const bfd = choices.chance(0.92) && {
    interval: `${choices.pick([50, 100, 300, 300])}ms`,
    multiplier: choices.pick([3, 3, 5]),
  };
  const hasBackup = bfd && choices.chance(0.25);
  const dedicated = choices.chance(0.1);
  for (const [own, other] of [
    [a, b],
    [b, a],
  ] as const) {
    const backup = hasBackup && { 'backup-address': addressOf(other, 9), 'backup-local-address': addressOf(own, 9) };
    Object.assign(nodes[own]?.peers ?? {}, {
      [other]: { address: addressOf(other), bfd, ...backup, 'dedicated-session': dedicated },
    });
  }
}

/** Adds the bundle's CE, and returns the keys that its members share. */
function addBundle(
  choices: SeededChoices,
  { customers }: Topology,
  group: number,
  index: number,
  members: string[],
): Keys {
  const name = `be${group}${index}`;
  const ports = Array.from({ length: choices.pick([1, 1, 2, 3]) }, (_, port) => `ac${group}${index}${port}`);
  const style = choices.pick([{}, {}, {}, {}, { switchover: 'link-down' }, { lacp: false }, { 'lacp-rate': 'slow' }]);
  const reverting = choices.chance(0.4) && { revertive: true, 'revert-delay': `${choices.pick([0, 1, 5])}s` };
  const limits =
    ports.length > 1 &&
    choices.pick([{}, { 'min-links': 2 }, 'lacp' in style ? {} : { 'max-links': ports.length - 1 }]);
  customers[`ce-${name}`] = {
    links: members.flatMap((member) => ports.map((port) => `${member}/${port}`)),
    ...('lacp' in style ? style : choices.chance(0.1) && { 'lacp-rate': 'slow' }),
  };
  return { name, roid: index + 1, key: group * 10 + index, ports, ...style, ...reverting, ...limits };
}

function addGroup(choices: SeededChoices, topology: Topology, id: number, members: string[]): void {
  const bundles = Array.from({ length: choices.integer(1, 3) }, (_, index) =>
    addBundle(choices, topology, id, index, members),
  );
  const timers = { 'startup-delay': `${choices.pick([5, 10])}s`, 'recovery-delay': `${choices.pick([1, 5, 20])}s` };
  members.forEach((name, nodeId) => {
    for (const other of members.slice(0, nodeId)) addMembership(choices, topology, name, other);
    const system = { 'system-id': `02:00:00:00:0${id}:0${nodeId}`, 'system-priority': choices.pick([100, 200]) };
    addNode(topology, name)['redundancy-groups'].push({
      ...{ id, members, 'core-interfaces': choices.pick([['core0'], ['core0'], ['core0', 'core1']]), ...timers },
      mlacp: {
        'node-id': nodeId,
        ...system,
        bundles: bundles.map((shared) => ({ ...shared, 'port-priority': choices.pick([100, 100, 200, 300]) })),
      },
    });
  });
}

/** Adds two to eight PEs in one to three groups. Small networks are drawn most: they run fastest, and find as much. */
export function addGroups(choices: SeededChoices, topology: Topology): void {
  const size = choices.chance(0.95) ? choices.pick([2, 2, 2, 2, 2, 3, 3, 3, 4]) : choices.integer(5, 8);
  const names = Array.from({ length: size }, (_, index) => `pe${index + 1}`);
  for (const name of names) addNode(topology, name);
  addGroup(choices, topology, 1, names);
  for (let id = 2; id <= 3 && choices.chance(0.3); id++)
    addGroup(choices, topology, id, choices.some(names, choices.integer(2, Math.min(size, 3))));
  // The smallest PDU spreads a synchronization over many messages. A short KeepAlive ends a stalled session.
  for (const name of names) {
    if (choices.chance(0.15))
      addNode(topology, name)['ldp'] = choices.pick([{ 'max-pdu-length': 256 }, { keepalive: '6s' }]);
  }
}
