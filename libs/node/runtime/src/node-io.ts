import { randomInt } from 'node:crypto';
import type { NodeConfig } from '@belay/config';
import type { DataplaneInput } from '@belay/dataplane';
import { type FoundCore, type HostEffect, leaseMsOf } from '@belay/gateway';
import type { HostDriver, ProblemListener } from '@belay/drivers';
import type { Clock } from './clock';
import type { KeyedConfig } from './config-file';
import { coreInterfacesOf } from './core-interfaces';
import { takeCoreKey } from './core-key';
import { DRIVERS } from './drivers';
import { hostAlarm } from './host-alarms';
import { HostLinks, type LinksListener } from './links';
import { LoopbackLinks } from './loopback-links';
import { Addressing } from './loopback-network';
import type { NodeOptions } from './node-options';
import { type HardwareListener, OpticalHardware } from './optical-hardware';
import { createPacer, type Pacer } from './pacer/pacer';
import { bindingsOf, hasDataLinks } from './pacer/socket-plan';
import { portRolesOf } from './port-roles';
import { StallWatch } from './stall-watch';
import { Syslog } from './syslog';
import { TcpConnections } from './tcp-connections';

/** A flood of strangers writes one record in so long. */
const STRANGER_REPORT_MS = 10_000;

export interface IoListener extends HardwareListener {
  stopped(): void;
  failed(error: Error): void;
}

/** All of a node's sockets, links and drivers: it carries effects out, and turns what happens into inputs. */
export class NodeIo {
  private readonly addressing: Addressing;
  private readonly links: HostLinks | LoopbackLinks;
  private readonly tcp: TcpConnections;
  private readonly syslog: Syslog;
  private readonly hardware: OpticalHardware;
  private driver?: HostDriver;
  private pacer?: Pacer;
  private readonly stalls: StallWatch;
  /** The configuration that the lease follows. */
  private leased?: NodeConfig;
  private longLeaseMs = 0;
  private strangers = 0;
  private strangerReport?: NodeJS.Timeout;

  constructor(
    private readonly options: NodeOptions,
    private readonly clock: Clock,
    private readonly listener: IoListener,
  ) {
    const { config, network } = options;
    const links: LinksListener = {
      attach: (attachments) => this.pacer?.tell({ type: 'attach', attachments }),
      changed: (changed) => listener.input({ type: 'links', links: changed }),
    };
    this.addressing = new Addressing(network);
    const core = (groups: FoundCore[]): void => listener.input({ type: 'core-interfaces', groups });
    this.links = network
      ? new LoopbackLinks(links, config.name, network.dark)
      : new HostLinks(links, { problem: this.problem, core });
    this.hardware = new OpticalHardware(options.dataDirectory, listener);
    this.stalls = new StallWatch(() => clock.now());
    this.syslog = new Syslog(config.name);
    const port = (network?.ports ?? config.protocolPorts).ldp;
    this.tcp = new TcpConnections(this.addressing.own(config.address), port, this.addressing, {
      input: listener.input,
      stranger: () => this.countStranger(),
    });
  }

  /** Call `close` in the end, whatever comes of this. */
  async open(): Promise<void> {
    const { config, network, pacer = 'thread' } = this.options;
    const driver = (this.driver = this.createDriver());
    const settings = {
      address: config.address,
      ports: network?.ports ?? config.protocolPorts,
      network,
      lease: driver.lease,
      coreKey: !network && config.groups.length > 0 ? await takeCoreKey(this.options.dataDirectory) : undefined,
      dataDirectory: this.options.dataDirectory,
      clockOrigin: this.clock.origin,
      seed: randomInt(2 ** 31),
    };
    this.pacer = createPacer(pacer, settings, this.listener);
    // The lease's socket comes first: a forwarder looks for it as soon as it is greeted.
    await this.pacer.call({ type: 'open' });
    await driver.start();
  }

  /** Gets ready for a configuration before the units see it. If it rejects, call it again with the old one. */
  async prepare({ config, keys }: KeyedConfig): Promise<void> {
    this.links.prepare(config);
    await this.pacer?.call({
      type: 'plan',
      plan: { bindings: bindingsOf(config), keys, hasDataLinks: hasDataLinks(config) },
    });
    await this.tcp.configure(config, keys);
    await this.hardware.configure(config);
    if (this.driver?.lease) await this.setLease(config);
    await this.driver?.configure?.(portRolesOf(config));
    const address = config.syslog && this.addressing.real(config.syslog.address);
    this.syslog.configure(config.syslog && address ? { ...config.syslog, address } : undefined);
  }

  perform(effect: HostEffect): void {
    switch (effect.type) {
      case 'pacer.orders':
        return this.pacer?.tell({ type: 'orders', orders: effect.orders });
      case 'dataplane.apply':
        return this.driver?.apply(effect.change);
      case 'tcp.connect':
      case 'tcp.send':
      case 'tcp.close':
        return this.tcp.perform(effect);
      case 'lease.lengthen':
        this.longLeaseMs = effect.leaseMs;
        return this.orderLease();
      case 'core-path.open':
        return this.openCorePath(effect.interfaces);
      case 'core-path.peer':
        return this.pacer?.tell(effect);
      case 'links.watch':
        return this.links.watch(effect.names);
      case 'reachability.watch':
        return this.pacer?.tell({ type: 'reachability', addresses: effect.addresses });
      case 'lmp.cross-connects':
      case 'lmp.send-test':
        return this.hardware.perform(effect);
      case 'alarm.raised':
      case 'alarm.cleared':
        return this.syslog.send(effect);
      case 'stopped':
        return this.listener.stopped();
    }
  }

  /** Resolves once all that was counted outside the units has become inputs. */
  async collectCounters(): Promise<void> {
    this.reportStrangers();
    await this.pacer?.call({ type: 'counters' });
  }

  /** The peers, by address, with a connection that has another TCP MD5 key than the configured one. */
  peersWithOldKey(): Set<string> {
    return this.tcp.peersWithOldKey();
  }

  setCarrier(names: readonly string[], carrier: boolean): void {
    if (!(this.links instanceof LoopbackLinks)) throw new Error("Only a lab's links can be cut from within.");
    this.links.setCarrier(names, carrier);
  }

  setPathCut(address: string, cut: boolean): void {
    this.addressing.setCut(address, cut);
    this.pacer?.tell({ type: 'cut', address, cut });
    this.tcp.pathChanged(address);
  }

  /** The ports close first: a peer may take over as soon as the keepalives end. */
  async close(): Promise<void> {
    clearTimeout(this.strangerReport);
    this.stalls.close();
    this.leased = undefined;
    const lease = this.driver?.lease;
    // The guard's descriptor must not be written to once it is closed.
    if (lease?.kind === 'guard') this.driver?.setLease(0);
    if (lease) await this.pacer?.call({ type: 'lease', leaseMs: 0 });
    await Promise.all([this.driver?.close(), this.pacer?.call({ type: 'close' }), this.tcp.close()]);
    this.links.close();
    this.hardware.close();
    this.syslog.configure(undefined);
  }

  private readonly problem: ProblemListener = (kind, subject, message) =>
    this.listener.input(hostAlarm(kind === 'absent' ? 'portAbsent' : 'customerExposed', subject, message));

  private createDriver(): HostDriver {
    const { config, dataDirectory, driver } = this.options;
    const { links } = this;
    const report = (input: DataplaneInput): void =>
      this.listener.input(
        input.type === 'dataplane.lease-expired'
          ? { ...input, silentMs: Math.max(input.silentMs, this.stalls.stalledMs) }
          : input,
      );
    if (driver) return driver(report);
    const monitor = () => (links as HostLinks).monitor;
    const filter = () => (links as HostLinks).filter();
    const setting = { config, dataDirectory, monitor, filter, report, problem: this.problem };
    return DRIVERS[links instanceof HostLinks ? config.dataplane : 'none'](setting);
  }

  /** The beats are never slower than the lease needs, not even between the two steps. */
  private async setLease(config: NodeConfig): Promise<void> {
    const leaseMs = leaseMsOf(config);
    if (this.leased && (leaseMs || Infinity) > (leaseMsOf(this.leased) || Infinity)) this.orderLease(config);
    await this.pacer?.call({ type: 'lease', leaseMs });
    this.orderLease(config);
  }

  /** The beats keep the pace of the short lease throughout, so that it can return at any moment. */
  private orderLease(config = this.leased): void {
    this.leased = config;
    if (config) this.driver?.setLease(leaseMsOf(config, this.longLeaseMs));
  }

  /** A lab has no core to send on. */
  private openCorePath(names: readonly string[]): void {
    if (this.links instanceof HostLinks)
      this.pacer?.tell({ type: 'core-interfaces', interfaces: coreInterfacesOf(names, this.links.monitor) });
  }

  private countStranger(): void {
    if (this.strangers++ === 0) this.strangerReport = setTimeout(() => this.reportStrangers(), STRANGER_REPORT_MS);
  }

  private reportStrangers(): void {
    const { strangers } = this;
    clearTimeout(this.strangerReport);
    this.strangers = 0;
    if (strangers > 0)
      this.listener.input({ type: 'pacer.counters', counts: [['ldp', 'unknown-connections', strangers]] });
  }
}
