import type { SeededChoices } from './seeded-choices';
import { addNode, addressOf, type DrawnNode, type Topology } from './topology';

export const REMOTE = 'pe9';
/** The members' mode, and the remote PE's. */
const MODES = [
  ['independent', 'independent'],
  ['independent', 'independent'],
  ['independent-switchover', 'independent-switchover'],
  ['master', 'slave'],
  ['slave', 'master'],
] as const;

/** Adds a remote PE, and services to it from group 1. Some follow the first bundle, and PW-RED elects the others. */
export function addServices(choices: SeededChoices, topology: Topology): void {
  const members = Object.entries(topology.nodes).filter(([name]) => name.startsWith('pe'));
  const remote = addNode(topology, REMOTE);
  const bfd = choices.pick([undefined, undefined, { interval: '300ms' }, false]);
  for (const [name, node] of members) {
    node.peers[REMOTE] = { address: addressOf(REMOTE), bfd };
    remote.peers[name] = { address: addressOf(name), bfd };
  }
  for (let roid = 101, last = 100 + choices.integer(1, 3); roid <= last; roid++)
    addService(choices, roid, members, remote);
}

function addService(choices: SeededChoices, roid: number, members: [string, DrawnNode][], remote: DrawnNode): void {
  const shared = { name: `service${roid}`, type: choices.pick(['vpws', 'vpws', 'vpls']) };
  const follows = choices.chance(0.5);
  const [mode, remoteMode] = follows ? MODES[0] : choices.pick(MODES);
  const attachment = { bundle: 'be10', vlan: roid };
  const protection = follows
    ? {
        follow: choices.pick(['be10', undefined]),
        attachment,
        'fail-bundle': choices.pick([undefined, undefined, true]),
      }
    : { redundancy: { group: 1, roid, mode }, attachment: choices.chance(0.3) ? attachment : undefined };
  const isGeneralized = choices.chance(0.3);
  const between = (own: string, peer: string) => ({
    peer,
    ...(isGeneralized ? { generalized: { agi: `65000:${roid}`, saii: own, taii: peer } } : { 'pw-id': roid }),
  });
  for (const [name, node] of members) {
    const pseudowires = [{ ...between(name, REMOTE), priority: choices.pick([10, 10, 20, 30]) }];
    node.services.push({ ...shared, ...protection, 'control-word': choices.chance(0.7), pseudowires });
  }
  remote.services.push({ ...shared, mode: remoteMode, pseudowires: members.map(([name]) => between(REMOTE, name)) });
}
