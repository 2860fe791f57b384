import { sameJson } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { DataplaneChange } from '@belay/dataplane';
import type { DriverListener } from '@belay/drivers';
import type { LinkState } from '@belay/gateway';
import { SLOW_PROTOCOLS } from '@belay/lacp';
import { LinkMonitor, linkSpeedMbps, PacketSocket, PortFilter } from '@belay/linux';
import { encode, mac } from '@belay/wire';
import { HostNetwork, type NetworkListener } from './host-network';
import type { Attachment } from './pacer/wiring';
import { customerPortsOf, portsOf } from './port-roles';

const SLOW_PROTOCOLS_GROUP = encode(mac, SLOW_PROTOCOLS.address);

export interface LinksListener {
  /** Tells the pacer the interfaces' indexes. It is called before `changed`, which makes the gateway send on them. */
  attach(attachments: Attachment[]): void;
  changed(links: LinkState[]): void;
}

/** The interfaces that the gateway watches, and the state that was last reported of each. */
export abstract class Links {
  protected readonly reported = new Map<string, LinkState | undefined>();
  private readonly attached = new Map<string, number | undefined>();

  constructor(private readonly listener: LinksListener) {}

  watch(names: readonly string[], dropped: readonly string[] = []): void {
    if (dropped.length > 0) this.listener.attach(dropped.map((name) => ({ name })));
    for (const name of dropped) for (const known of [this.reported, this.attached]) known.delete(name);
    for (const name of names) this.reported.set(name, undefined);
    this.refresh(names);
  }

  /** Call it before the driver gets the change. A flap of a port whose link is held down does not count: it is the driver's own. */
  watchFlaps(_change: DataplaneChange): void {
    return undefined;
  }

  /** Sets the host up for a configuration before the gateway gets it. Throws a HostError if that cannot work. */
  abstract prepare(config: NodeConfig): void;

  abstract close(): void;

  protected abstract stateOf(name: string): LinkState;

  protected abstract indexOf(name: string): number | undefined;

  protected refresh(names: Iterable<string>): void {
    const watched = [...new Set(names)].filter((name) => this.reported.has(name));
    if (watched.length === 0) return;
    const moved = watched
      .map((name) => ({ name, index: this.indexOf(name) }))
      .filter(({ name, index }) => !this.attached.has(name) || this.attached.get(name) !== index);
    for (const { name, index } of moved) this.attached.set(name, index);
    if (moved.length > 0) this.listener.attach(moved);
    const states = watched.map((name) => this.stateOf(name));
    // The gateway must hear of a flap even if it is over: it has closed an open port, and a standby one may have a new cable.
    const flapped = states.filter(
      ({ name, carrier }) => this.takeFlap(name) && carrier && this.reported.get(name)?.carrier,
    );
    this.tell(flapped.map((link) => ({ ...link, carrier: false })));
    this.tell(states);
  }

  /** Whether a port has lost carrier since this was last asked. */
  protected takeFlap(_name: string): boolean {
    return false;
  }

  private tell(states: readonly LinkState[]): void {
    const changed = states.filter((link) => !sameJson(link, this.reported.get(link.name)));
    for (const link of changed) this.reported.set(link.name, link);
    if (changed.length > 0) this.listener.changed(changed);
  }
}

/** The host's own interfaces. One that is missing is reported when it appears. */
export class HostLinks extends Links {
  private opened?: LinkMonitor;
  /** Joins the ports to LACP's multicast group. It is not the pacer's socket, since joining waits for a kernel lock. */
  private memberships?: PacketSocket;
  private readonly joined = new Set<number>();
  private coreInterfaces = new Set<string>();
  /** By port whose link is to be up, how often it had lost carrier. A closed one is counted from its next event, which the raise brings. */
  private readonly carrierDowns = new Map<string, number | undefined>();
  private openedFilter?: PortFilter;
  private network?: HostNetwork;

  constructor(
    listener: LinksListener,
    private readonly findings: Omit<NetworkListener, 'changed'> & { report: DriverListener },
  ) {
    super(listener);
  }

  readonly filter = (): PortFilter => (this.openedFilter ??= new PortFilter());

  get monitor(): LinkMonitor {
    if (this.opened) return this.opened;
    this.opened = new LinkMonitor();
    this.opened.subscribe((names) => (this.network ? this.network.linksChanged(names) : this.refresh(names)));
    return this.opened;
  }

  prepare(config: NodeConfig): void {
    if (portsOf(config).length > 0) this.memberships ??= new PacketSocket(0);
    this.coreInterfaces = new Set(config.groups.flatMap((group) => group.coreInterfaces));
    if (!this.network && customerPortsOf(config).length + config.services.length === 0) {
      // Clears the core interfaces that an earlier boot may have found.
      return this.findings.core([]);
    }
    const changed = (names: Iterable<string>): void => this.refresh(names);
    this.network ??= new HostNetwork(this.monitor, this.filter, { ...this.findings, changed });
    this.network.configure(config);
    this.openedFilter?.keep((wereLost) => {
      this.network?.rescan();
      const scope = { ports: [], services: [] };
      if (wereLost)
        this.findings.report({ type: 'dataplane.drift', what: "Belay's nftables tables were deleted", scope });
    });
  }

  override watch(names: readonly string[], dropped?: readonly string[]): void {
    super.watch(names, dropped);
    this.opened?.pollCarrierOf([...this.reported.keys()]);
  }

  close(): void {
    this.opened?.close();
    this.memberships?.close();
    this.network?.close();
    this.openedFilter?.close();
  }

  protected stateOf(name: string): LinkState {
    const link = this.monitor.named(name);
    if (!link) return { name, present: false, carrier: false };
    const carrier = link.up && link.carrier;
    const fault = this.network?.faultOf(name);
    return { name, present: true, carrier, mac: link.mac, speedMbps: carrier ? linkSpeedMbps(name) : 0, ...fault };
  }

  override watchFlaps({ ports, removedPorts }: DataplaneChange): void {
    if (ports.length > 0) this.monitor.refresh();
    for (const name of removedPorts) this.carrierDowns.delete(name);
    for (const { name, linkUp, forwarding } of ports) {
      if (!linkUp) this.carrierDowns.delete(name);
      else if (this.carrierDowns.get(name) === undefined)
        this.carrierDowns.set(name, forwarding ? this.monitor.named(name)?.carrierDowns : undefined);
    }
  }

  protected override takeFlap(name: string): boolean {
    if (!this.carrierDowns.has(name)) return false;
    const [before, now] = [this.carrierDowns.get(name), this.monitor.named(name)?.carrierDowns];
    this.carrierDowns.set(name, now);
    return before !== undefined && before !== now;
  }

  protected indexOf(name: string): number | undefined {
    const index =
      this.coreInterfaces.has(name) || this.network?.isCore(name) ? undefined : this.monitor.named(name)?.index;
    if (index === undefined || this.joined.has(index)) return index;
    try {
      if ((this.memberships ??= new PacketSocket(0)).join(index, SLOW_PROTOCOLS_GROUP)) this.joined.add(index);
    } catch {
      // Without CAP_NET_RAW the pacer's packet socket fails too, and the pacer raises the alarm.
    }
    return index;
  }
}
