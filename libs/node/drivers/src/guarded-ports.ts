import type { DataplaneFault } from '@belay/dataplane';
import { errorCode, explain, type Link, setLinkUp, type LinkMonitor, Netlink, type NetlinkRequest } from '@belay/linux';
import { Guard } from './guard/guard';
import type { DriverListener } from './host-driver';
import { PortIntents } from './port-intents';

const NO_SUCH_INDEX = 0x7fff_ffff;

export interface PortRequest {
  name: string;
  request: NetlinkRequest;
}

export const portFault = (name: string, error: string): DataplaneFault => ({ kind: 'port', name, error });

export interface GuardedDriver {
  /** Makes the host match the intents of these ports. */
  reconcile(names: string[]): void;
  /** The lease has expired, and the ports are about to be closed. */
  expiring?(): void;
  plainLinksDown?(silentMs: number): void;
}

/** What the drivers on this host's own interfaces share: the ports' intents, their links, and the guard over them. */
export class GuardedPorts {
  readonly intents = new PortIntents();
  readonly guard: Guard;
  private readonly netlink = new Netlink();
  /** For each port, the interface index that the guard was given. */
  private readonly guarded = new Map<string, number>();
  /** Interfaces that we have brought up. If one is down now, an operator took it down, and it stays down. */
  private readonly raised = new Set<number>();
  private watching = false;

  constructor(
    private readonly links: LinkMonitor,
    private readonly report: DriverListener,
    private readonly driver: GuardedDriver,
  ) {
    this.guard = new Guard({
      expired: (silentMs) => this.expire(silentMs),
      linksDown: () => {
        this.raised.clear();
        driver.reconcile(this.intents.names());
      },
      plainLinksDown: (silentMs) => driver.plainLinksDown?.(silentMs),
      watching: (watching) => (this.watching = watching),
    });
  }

  async start(): Promise<void> {
    const refusal = this.netlink.request([setLinkUp(NO_SUCH_INDEX, false)]).get(0);
    if (errorCode(refusal) === 'EPERM') throw explain(refusal, 'control interfaces', 'CAP_NET_ADMIN');
    await this.guard.start();
  }

  /** Closes every port, since the lease has expired, and tells the gateway. */
  expire(silentMs: number): void {
    this.driver.expiring?.();
    this.intents.expire();
    this.driver.reconcile(this.intents.names());
    this.report({ type: 'dataplane.lease-expired', silentMs });
  }

  /** Why a port that is meant to forward cannot be trusted to. */
  whyUnusable(name: string): string | undefined {
    if (this.intents.awaitsBlocking(name)) return 'the lease expired';
    if (!this.links.named(name)) return 'there is no such interface';
    return this.watching ? undefined : 'the guard process is not running';
  }

  /** Puts the ports that are to forward under the lease. Call it before they open. */
  arm(names: Iterable<string>): void {
    const indexes = [...names].flatMap(
      (name) => (this.intents.get(name)?.forwarding && this.links.named(name)?.index) || [],
    );
    this.guard.mark(indexes, 'forwarding');
  }

  /** Tells the guard of the ports that no longer forward. Call it after they have closed. */
  disarm(names: Iterable<string>): void {
    const marks: Record<'released' | 'blocked', number[]> = { released: [], blocked: [] };
    for (const name of names) {
      const intent = this.intents.get(name);
      const index = intent && this.links.named(name)?.index;
      const before = this.guarded.get(name);
      if (before !== undefined && before !== index) {
        marks.released.push(before);
        this.raised.delete(before);
        this.guarded.delete(name);
      }
      if (index === undefined) continue;
      this.guarded.set(name, index);
      if (!intent?.forwarding) marks.blocked.push(index);
    }
    this.guard.mark(marks.released, 'released');
    this.guard.mark(marks.blocked, 'blocked');
  }

  /** What brings the link up or down as intended, if anything is needed. */
  linkRequest(link: Link, mayBeUp = true): NetlinkRequest | undefined {
    const intent = this.intents.get(link.name);
    if (!intent) return undefined;
    if (!intent.linkUp || !mayBeUp) {
      this.raised.delete(link.index);
      return link.up ? setLinkUp(link.index, false) : undefined;
    }
    if (this.raised.has(link.index)) return undefined;
    this.raised.add(link.index);
    return setLinkUp(link.index, true);
  }

  /** Sends the requests in one netlink write, and returns a fault for each that the kernel refuses. */
  write(requests: readonly PortRequest[]): DataplaneFault[] {
    return [...this.netlink.request(requests.map(({ request }) => request))].flatMap(([at, error]) => {
      const name = requests[at]?.name;
      if (name === undefined) return [];
      this.raised.delete(this.links.named(name)?.index ?? 0);
      return portFault(name, `the kernel refused: ${error.message}`);
    });
  }

  /** Takes every port's link down. */
  async close(): Promise<void> {
    this.netlink.request([...this.guarded.values()].map((index) => setLinkUp(index, false)));
    this.netlink.close();
    await this.guard.close();
  }
}
