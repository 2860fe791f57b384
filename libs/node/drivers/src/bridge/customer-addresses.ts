import { parseCustomerAddress, type PortIntent, type TaggedMac } from '@belay/dataplane';
import {
  BridgeAddresses,
  learnAddress,
  flushPort,
  type Link,
  type LinkMonitor,
  Netlink,
  PacketSocket,
  type PortFilter,
} from '@belay/linux';
import { encode, mac as macField, u32 } from '@belay/wire';
import type { DriverListener } from '../host-driver';
import type { PortIntents } from '../port-intents';
import { TaggedAddresses } from './tagged-addresses';

const REPORT_DELAY_MS = 50;
/** A bridge forgets a port's addresses at every flap, and a silent customer does not teach them again at once. */
const FORGET_AFTER_MS = 60_000;
/** A customer who invents addresses must not fill the log or the peers' sessions. */
const MAX_ADDRESSES_PER_PORT = 4096;
/** A frame still on its way through the old PE can teach the core the old path again. */
const REPEAT_AFTER_MS = [10, 100];
const VLAN_ID_MASK = 0xfff;

/** A RARP request (RFC 903) from `mac` to everyone: switches learn from it and hosts ignore it. */
function announcement(mac: string, tag: number): Buffer {
  const frame = Buffer.alloc(60).fill(0xff, 0, 6);
  for (const at of [6, 22, 32]) frame.set(encode(macField, mac), at);
  frame.write('80350001080006040003', 12, 'hex');
  return tag ? Buffer.concat([frame.subarray(0, 12), encode(u32, tag), frame.subarray(12)]) : frame;
}

type Announcement = TaggedMac & { frame: Buffer };

/** Makes traffic from the core follow a failover: reports what the open ports learn, and announces what the peer had learnt. */
export class CustomerAddresses {
  private readonly packets = new PacketSocket(0);
  private readonly netlink = new Netlink();
  private readonly learnt: BridgeAddresses;
  private readonly tagged: TaggedAddresses;
  /** By port, each address with the time since which the bridge has lacked it. */
  private readonly reported = new Map<string, Map<string, number | undefined>>();
  /** Ports that have opened since their last report. The peer may have withdrawn any address meanwhile. */
  private readonly reopened = new Set<string>();
  private readonly sweep: NodeJS.Timeout;
  private readonly changed = new Set<number>();
  /** By an intent's list of addresses. */
  private readonly encoded = new WeakMap<readonly string[], Announcement[]>();
  private readonly timers = new Set<NodeJS.Timeout>();

  constructor(
    private readonly links: LinkMonitor,
    private readonly intents: PortIntents,
    filter: () => PortFilter,
    private readonly report: DriverListener,
  ) {
    this.tagged = new TaggedAddresses(filter, MAX_ADDRESSES_PER_PORT, (port) => this.reportSoon(port));
    this.learnt = new BridgeAddresses((port) => this.reportSoon(port));
    this.sweep = setInterval(() => {
      for (const name of this.reported.keys()) this.reportSoon(links.named(name)?.index ?? 0);
    }, FORGET_AFTER_MS);
  }

  /** Encodes ahead what the ports' plans would announce. */
  prepare(intents: readonly PortIntent[]): void {
    for (const { plannedAnnounce } of intents) if (plannedAnnounce) this.announcementsOf(plannedAnnounce);
  }

  /**
   * Moves customers' addresses to ports that have just opened, or on which a peer forwarded too. The bridge has learnt
   * them on its core ports, so those are flushed; the core has learnt them towards the old PE, so they are announced.
   */
  takeOver(opened: readonly Link[]): void {
    const bridges = new Set(opened.map(({ bridge }) => bridge));
    const uplinks = new Map<number | undefined, number[]>();
    for (const { bridge, name, index, operational } of this.links.all()) {
      if (bridge === undefined || !bridges.has(bridge) || !operational || this.intents.get(name)) continue;
      uplinks.set(bridge, [...(uplinks.get(bridge) ?? []), index]);
    }
    const moves = opened.flatMap((port) =>
      this.announcementsOf(this.intents.get(port.name)?.announce).map(({ mac, tag, frame }) => ({
        port,
        mac,
        tag,
        frame,
      })),
    );
    this.netlink.request([
      ...[...uplinks.values()].flat().map(flushPort),
      // Learnt here at once, so that a silent customer's addresses are still known at the next failover.
      ...moves.flatMap(({ port, mac, tag }) => (tag ? [] : learnAddress(port.index, mac))),
    ]);
    const announce = (): void => {
      for (const { port, tag, frame } of moves) {
        if (!this.intents.get(port.name)?.forwarding) continue;
        for (const uplink of uplinks.get(port.bridge) ?? [])
          if (this.carries(uplink, tag)) this.packets.send(frame, uplink);
      }
    };
    announce();
    if (moves.length > 0) for (const delayMs of REPEAT_AFTER_MS) this.after(delayMs, announce);
    for (const { name, index } of opened) {
      const announced = this.intents.get(name)?.announce ?? [];
      this.tagged.open(
        index,
        announced.filter((address) => parseCustomerAddress(address).tag),
      );
      this.reopened.add(name);
      this.reportSoon(index);
    }
  }

  forget(port: string): void {
    this.reported.delete(port);
    this.reopened.delete(port);
  }

  close(): void {
    clearInterval(this.sweep);
    for (const timer of this.timers) clearTimeout(timer);
    this.learnt.close();
    this.tagged.close();
    this.netlink.close();
    this.packets.close();
  }

  private announcementsOf(addresses: readonly string[] | undefined): Announcement[] {
    if (!addresses) return [];
    const announcements =
      this.encoded.get(addresses) ??
      addresses.map(parseCustomerAddress).map(({ mac, tag }) => ({ mac, tag, frame: announcement(mac, tag) }));
    this.encoded.set(addresses, announcements);
    return announcements;
  }

  /** A bridge that filters VLANs would not send a frame with this tag on every one of its ports. */
  private carries(uplink: number, tag: number): boolean {
    const { links } = this;
    const vlan = tag & VLAN_ID_MASK;
    if (vlan === 0 || !links.at(links.at(uplink)?.bridge ?? 0)?.filtersVlans) return true;
    return links.vlansOf(uplink).some(([first, last]) => first <= vlan && vlan <= last);
  }

  private reportSoon(port: number): void {
    if (!this.intents.get(this.links.at(port)?.name ?? '')?.forwarding) return;
    if (this.changed.size === 0) this.after(REPORT_DELAY_MS, () => this.reportChanges());
    this.changed.add(port);
  }

  private reportChanges(): void {
    this.links.refresh();
    const changed = [...this.changed];
    this.changed.clear();
    for (const index of changed) {
      const link = this.links.at(index);
      // A bridge forgets a closed port's addresses. That is not reported, since the peer needs them to take over.
      if (link?.operational && link.carrier) this.reportPort(link);
    }
  }

  private reportPort({ name: port, index }: Link): void {
    const known = this.reported.get(port) ?? new Map<string, number | undefined>();
    const isFresh = this.reopened.delete(port);
    const present = new Set([...this.tagged.on(index), ...this.learnt.on(index)]);
    const now = performance.now();
    const [added, removed]: [string[], string[]] = [[], []];
    for (const [mac, missingSince] of known) {
      if (present.has(mac)) known.set(mac, undefined);
      else if (isFresh || missingSince === undefined) known.set(mac, now);
      else if (now - missingSince >= FORGET_AFTER_MS && known.delete(mac)) removed.push(mac);
    }
    if (isFresh) added.push(...known.keys());
    for (const mac of present) {
      if (known.has(mac) || known.size >= MAX_ADDRESSES_PER_PORT) continue;
      known.set(mac, undefined);
      added.push(mac);
    }
    this.reported.set(port, known);
    if (added.length + removed.length > 0) this.report({ type: 'dataplane.learnt', port, added, removed });
  }

  private after(delayMs: number, action: () => void): void {
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      action();
    }, delayMs);
    this.timers.add(timer);
  }
}
