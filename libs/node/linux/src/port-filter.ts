import { explain, type HostError } from './host-error';
import { macAt, Netlink, type NetlinkRequest } from './netlink';
import { addSender, chain, hasTag, isNewSender } from './nftables';
import { addElements, addSet, addTable, deleteElements, dropChain, type Element, Family } from './nftables';
import { getElements, isIn, isNotEtherType, isNotIn, isRemovalFrom, MAX_ELEMENTS, Meta } from './nftables';
import { NETLINK_NETFILTER, NFTABLES_EVENTS, parseKeys, type Table, transaction } from './nftables';

const NAME = 'belay';
const INET: Table = { family: Family.inet, name: NAME };
const ARP: Table = { family: Family.arp, name: NAME };
const BRIDGE: Table = { family: Family.bridge, name: NAME };
const Hook = { prerouting: 0, input: 1, forward: 2, output: 3, postrouting: 4, arpInput: 0, arpOutput: 1 };
const SLOW_PROTOCOLS = 0x8809;
const MAX_NAME_BYTES = 15;

/** Each set, with the tables that have a copy of it. */
const SETS = {
  /** The interfaces over which the host neither hears nor speaks, but for LACP. */
  isolated: [INET, ARP, BRIDGE],
  /** The ports that no bridge forwards on unless they are `controlled`. */
  gated: [BRIDGE],
  /** The interfaces that the driver blocks and opens. They are listed by index, so a port that is created again is not in it. */
  controlled: [BRIDGE],
  /** The ports that `belay hold` named. No rule reads it. */
  held: [BRIDGE],
};
export type FilterSet = keyof typeof SETS;

/** A customer's address in one VLAN. `tag` is the outer tag's EtherType and VLAN id. */
export interface TaggedSender {
  port: number;
  mac: string;
  tag: number;
}

const TAG_TYPES = [0x8100, 0x88a8];
const WITHOUT_PRIORITY = 0xffff_0fff;
/** `taggedSenders` must be called more often than this, to miss none. */
export const TAGGED_SENDERS_KEPT_MS = 1000;

/**
 * A bridge that does not filter VLANs learns no tags, so these rules note them, as each frame leaves for the core. Only
 * the small set `fresh` is read. A sender enters it again each time that it has expired from `seen`.
 */
const taggedSenderRules = (): NetlinkRequest[] => [
  addSet(BRIDGE, 'fresh', 'sender', { size: 4096, timeoutMs: TAGGED_SENDERS_KEPT_MS }),
  addSet(BRIDGE, 'seen', 'sender', { size: 262_144, timeoutMs: 30_000 }),
  ...chain(
    BRIDGE,
    'forward',
    Hook.forward,
    TAG_TYPES.map((type) => [
      hasTag(type),
      isIn(Meta.iif, 'controlled'),
      isNewSender('seen'),
      addSender('fresh'),
      addSender('seen'),
    ]),
  ),
];

function rules(): NetlinkRequest[] {
  const [from, to] = [isIn(Meta.iifname, 'isolated'), isIn(Meta.oifname, 'isolated')];
  return [
    ...[INET, ARP, BRIDGE].map(addTable),
    ...Object.entries(SETS).flatMap(([set, tables]) =>
      tables.map((table) => addSet(table, set, set === 'controlled' ? 'index' : 'name')),
    ),
    ...dropChain(INET, 'input', Hook.input, [[from]]),
    ...dropChain(INET, 'output', Hook.output, [[to]]),
    // With br_netfilter, what a bridge forwards passes here too: from the bridge to the same bridge.
    ...dropChain(INET, 'forward', Hook.forward, [
      [from, isNotIn(Meta.oifname, 'isolated')],
      [to, isNotIn(Meta.iifname, 'isolated')],
    ]),
    ...dropChain(ARP, 'input', Hook.arpInput, [[from]]),
    ...dropChain(ARP, 'output', Hook.arpOutput, [[to]]),
    ...dropChain(BRIDGE, 'input', Hook.input, [[from, isNotEtherType(SLOW_PROTOCOLS)]]),
    ...dropChain(BRIDGE, 'output', Hook.output, [[to]]),
    ...dropChain(BRIDGE, 'prerouting', Hook.prerouting, [
      [isIn(Meta.iifname, 'gated'), isNotIn(Meta.iif, 'controlled')],
    ]),
    ...dropChain(BRIDGE, 'postrouting', Hook.postrouting, [
      [isIn(Meta.oifname, 'gated'), isNotIn(Meta.oif, 'controlled')],
    ]),
    ...taggedSenderRules(),
  ];
}

/**
 * Belay's nftables tables. They go by names, so they hold for an interface from the moment that it is made, and they
 * outlast the process. Packet sockets, and so LACP and userspace switches, pass beside them.
 */
export class PortFilter {
  /** Why the tables are not as they were asked to be. */
  error?: HostError;
  private readonly netlink = new Netlink(0, NETLINK_NETFILTER);
  private events?: Netlink;
  private readonly added = new Map<FilterSet, Set<Element>>();

  /** Makes the tables or renews their rules, and keeps what their sets hold. */
  install(): void {
    this.error = undefined;
    this.commit(rules());
    this.events?.receive(() => undefined);
    for (const [set, elements] of this.added) this.change(addElements, set, [...elements]);
  }

  /** Installs them again after a firewall's `flush ruleset`, and then calls `restored`. `belay hold` only renews their rules, which loses nothing. */
  keep(restored: (wereLost: boolean) => void): void {
    if (this.events || this.error) return;
    const events = (this.events = new Netlink(NFTABLES_EVENTS, NETLINK_NETFILTER));
    events.watch(() => {
      let isDamaged = false;
      const isWhole = events.receive((type, body) => (isDamaged ||= isRemovalFrom(NAME, type, body)));
      if (isWhole && !isDamaged) return;
      const wereLost = Boolean(this.added.get('isolated')?.size) && this.read('isolated').size === 0;
      this.install();
      restored(wereLost);
    });
  }

  add(set: FilterSet, elements: Iterable<Element>): void {
    const known = this.added.get(set) ?? new Set();
    const fresh = [...new Set(elements)].filter((element) => !known.has(element));
    for (const element of fresh) known.add(element);
    this.added.set(set, known);
    this.change(addElements, set, fresh);
  }

  /** Removes elements, including any that an earlier process added. */
  remove(set: FilterSet, elements: Iterable<Element>): void {
    const all = [...new Set(elements)];
    for (const element of all) this.added.get(set)?.delete(element);
    this.change(deleteElements, set, all);
  }

  /** What the kernel has in a set: nothing, if there is no table or this user may not read it. */
  read(set: Exclude<FilterSet, 'controlled'>): Set<string> {
    return new Set(this.keysOf(set, (key) => key.toString().replace(/\0.*/s, '')));
  }

  /** The senders of tagged frames on `controlled` ports that are new, or were last told of half a minute ago. */
  taggedSenders(): TaggedSender[] {
    return this.keysOf('fresh', (key) => ({
      port: key.readInt32LE(0),
      mac: macAt(key, 4),
      tag: (key.readUInt32BE(12) & WITHOUT_PRIORITY) >>> 0,
    }));
  }

  close(): void {
    this.events?.close();
    this.netlink.close();
  }

  private keysOf<Key>(set: string, parse: (key: Buffer) => Key): Key[] {
    const { type, body } = getElements(BRIDGE, set);
    return this.netlink.dump(type, body, (reply) => parseKeys(reply, parse)).flat();
  }

  private change(action: typeof addElements, set: FilterSet, elements: readonly Element[]): void {
    // A name that is too long for an interface is left out: truncated, it could match another interface.
    const possible = elements.filter((each) => typeof each === 'number' || Buffer.byteLength(each) <= MAX_NAME_BYTES);
    for (let at = 0; at < possible.length; at += MAX_ELEMENTS) {
      for (const table of SETS[set]) this.commit(action(table, set, possible.slice(at, at + MAX_ELEMENTS)));
    }
  }

  private commit(requests: readonly NetlinkRequest[]): void {
    const [refusal] = this.netlink.request(transaction(requests)).values();
    if (refusal) this.error ??= explain(refusal, "filter the customers' ports with nftables", 'CAP_NET_ADMIN');
  }
}
