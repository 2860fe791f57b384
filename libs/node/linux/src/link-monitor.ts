import { isDeepStrictEqual } from 'node:util';
import { ALL_PORTS_VLANS, parsePortVlans, type VlanRange } from './bridge-vlans';
import {
  type BridgePort,
  getLink,
  type Link,
  parseBridgePort,
  parseLink,
  RTM_DELLINK,
  RTM_GETLINK,
  RTM_NEWLINK,
  RTMGRP_LINK,
} from './link-messages';
import { AF_BRIDGE, Netlink } from './netlink';

const POLL_INTERVAL_MS = 5;
const LINKS_PER_POLL = 4;

/** The host's interfaces, kept current from netlink. */
export class LinkMonitor {
  private readonly events = new Netlink(RTMGRP_LINK);
  private readonly queries = new Netlink();
  private readonly byIndex = new Map<number, Link>();
  private readonly byName = new Map<string, Link>();
  private readonly vlans = new Map<number, VlanRange[]>();
  private readonly listeners = new Set<(names: ReadonlySet<string>) => void>();
  private changed = new Set<string>();
  private polled: readonly string[] = [];
  private nextPolled = 0;
  private pollTimer?: NodeJS.Timeout;

  constructor() {
    this.readAll();
    this.events.watch(() => this.refresh());
  }

  named(name: string): Link | undefined {
    return this.byName.get(name);
  }

  at(index: number): Link | undefined {
    return this.byIndex.get(index);
  }

  /** The VLANs of a bridge's port. They count only if the bridge `filtersVlans`. */
  vlansOf(index: number): readonly VlanRange[] {
    return this.vlans.get(index) ?? [];
  }

  /** Asks the kernel now. Undefined for a link that is in no bridge. */
  bridgePortAt(index: number): BridgePort | undefined {
    let port: BridgePort | undefined;
    this.queries.request([getLink(index)], (_type, body) => {
      if (parseLink(body)?.bridge !== undefined) port = parseBridgePort(body);
    });
    return port;
  }

  all(): Iterable<Link> {
    return this.byIndex.values();
  }

  /** `listener` is told which names changed, appeared or went, never from within a call to the monitor. */
  subscribe(listener: (names: ReadonlySet<string>) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Takes in what the kernel has reported so far. */
  refresh(): void {
    if (!this.events.receive((type, body) => this.take(type, body))) this.readAll();
  }

  /** The kernel can delay the report of a lost carrier by a second, but reports it at once when it is asked about the link. */
  pollCarrierOf(names: readonly string[]): void {
    this.polled = names;
    clearInterval(this.pollTimer);
    if (names.length > 0) this.pollTimer = setInterval(() => this.poll(), POLL_INTERVAL_MS);
  }

  close(): void {
    clearInterval(this.pollTimer);
    this.listeners.clear();
    this.events.close();
    this.queries.close();
  }

  private poll(): void {
    const requests = [];
    for (let count = Math.min(LINKS_PER_POLL, this.polled.length); count > 0; count--) {
      this.nextPolled = (this.nextPolled + 1) % this.polled.length;
      const link = this.byName.get(this.polled[this.nextPolled] ?? '');
      if (link?.up) requests.push(getLink(link.index));
    }
    // The poll uses the events' socket, so that its answers and the events stay in order.
    if (this.events.request(requests, (type, body) => this.take(type, body)).size > 0) this.readAll();
  }

  private readAll(): void {
    const links = this.queries.dump(RTM_GETLINK, getLink(0).body, parseLink);
    const present = new Set(links.map(({ index }) => index));
    for (const index of this.byIndex.keys()) if (!present.has(index)) this.remove(index);
    for (const link of links) this.store(link);
    this.vlans.clear();
    for (const port of this.queries.dump(RTM_GETLINK, ALL_PORTS_VLANS, parsePortVlans)) this.storeVlans(...port);
  }

  private take(type: number, body: Buffer): void {
    if (type === RTM_NEWLINK && body[0] === AF_BRIDGE) return this.storeVlans(...parsePortVlans(body));
    if (type === RTM_DELLINK) this.vlans.delete(body.readInt32LE(4));
    const link = type === RTM_NEWLINK || type === RTM_DELLINK ? parseLink(body) : undefined;
    if (!link) return;
    if (type === RTM_DELLINK) this.remove(link.index);
    else this.store(link);
  }

  private store(link: Link): void {
    if (isDeepStrictEqual(this.byIndex.get(link.index), link)) return;
    this.remove(link.index);
    this.byIndex.set(link.index, link);
    this.byName.set(link.name, link);
    this.note(link.name);
  }

  private storeVlans(index: number, vlans: VlanRange[]): void {
    if (String(vlans) === String(this.vlansOf(index))) return;
    this.vlans.set(index, vlans);
    const link = this.byIndex.get(index);
    if (link) this.note(link.name);
  }

  private remove(index: number): void {
    const link = this.byIndex.get(index);
    if (!link) return;
    this.byIndex.delete(index);
    if (this.byName.get(link.name) === link) this.byName.delete(link.name);
    this.note(link.name);
  }

  private note(name: string): void {
    if (this.changed.size === 0) {
      queueMicrotask(() => {
        const names = this.changed;
        this.changed = new Set();
        for (const listener of this.listeners) listener(names);
      });
    }
    this.changed.add(name);
  }
}
