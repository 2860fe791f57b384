import type { SeededChoices } from '../seeded-choices';
import { nodesNamed, type Keys, type Variation } from '../topology';

/** One node's keys for a peer. */
interface End {
  own: string;
  other: string;
  keys: Keys;
}

/** Varies about half of the pairs of peers. `draw` makes the choices that both ends share, and returns what sets one. */
const onPairs =
  (draw: (choices: SeededChoices) => (end: End) => unknown): Variation =>
  (choices, topology) => {
    for (const [own, { peers }] of nodesNamed(topology)) {
      for (const [other, keys] of Object.entries(peers)) {
        const back = topology.nodes[other]?.peers[own];
        if (!back || own > other || choices.chance(0.4)) continue;
        const set = draw(choices);
        set({ own, other, keys });
        set({ own: other, other: own, keys: back });
      }
    }
  };

/** Adds to the BFD settings of an end that has some. */
function addToBfd({ keys }: End, more: Keys): void {
  if (keys['bfd'] instanceof Object) keys['bfd'] = { ...keys['bfd'], ...more };
}

const AUTHENTICATION_TYPES = [
  'simple-password',
  'keyed-md5',
  'meticulous-keyed-md5',
  'keyed-sha1',
  'meticulous-keyed-sha1',
];

const authentication = onPairs((choices) => {
  const settings = { type: choices.pick(AUTHENTICATION_TYPES), 'key-id': choices.integer(0, 255) };
  return (end) => addToBfd(end, { authentication: { ...settings, 'key-file': 'bfd.key' } });
});

const multihop = onPairs((choices) => {
  const bits = choices.integer(0, 7);
  const [isMultihop, isBackupMultihop, isSetAtBothEnds] = [1, 2, 4].map((bit) => (bits & bit) > 0);
  return (end) => {
    if (isSetAtBothEnds || end.own < end.other) addToBfd(end, { multihop: isMultihop });
    if (end.keys['backup-address']) end.keys['backup-multihop'] = isBackupMultihop;
  };
});

const bfdOverIpv6 = onPairs(() => (end) => {
  const addressOf = (name: string): string => `2001:db8::${name.replace(/\D/g, '')}`;
  addToBfd(end, { address: addressOf(end.other), 'local-address': addressOf(end.own) });
});

const defaultBfd = onPairs(() => ({ keys }) => {
  if (keys['bfd'] === undefined) keys['bfd'] = true;
});

const sessionSettings = onPairs((choices) => {
  const shared = { 'password-file': 'ldp.key', 'ttl-security': choices.pick([true, false, 3]) };
  return ({ other, keys }) =>
    Object.assign(keys, shared, { description: `to ${other}`, 'iccp-capability': choices.pick(['standard', 'cisco']) });
});

/** A peer that is configured and does not exist. */
const absentPeer: Variation = (choices, topology) => {
  const [, { peers }] = choices.pick(nodesNamed(topology, 'pe'));
  peers['spare'] = { address: '10.8.0.1', shutdown: choices.chance(0.5) };
};

export const PEER_VARIATIONS: readonly Variation[] = [
  authentication,
  multihop,
  bfdOverIpv6,
  defaultBfd,
  sessionSettings,
  absentPeer,
];
