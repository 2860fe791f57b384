import { randomInt } from 'node:crypto';
import { Syslog } from '@belay/alerting';
import type { NodeConfig } from '@belay/config';
import type { DataplaneInput } from '@belay/dataplane';
import { type HostEffect, leaseMsOf } from '@belay/gateway';
import type { HostDriver, TrafficCounter } from '@belay/drivers';
import type { Clock } from './clock';
import type { KeyedConfig } from './config-file';
import { hostAlarm } from './host-alarms';
import { exposedSecrets } from './host-checks';
import { HostWatch } from './host-watch';
import type { NodeOptions } from './node-options';
import { type HardwareListener, OpticalHardware } from './optical-hardware';
import type { Pacer } from './pacer/pacer';
import { MAX_HANG_MS, type PacerAnswer } from './pacer/pacer-loop';
import { bindingsOf, hasDataLinks } from './pacer/socket-plan';
import type { Devices } from './platform';
import { portRolesOf } from './port-roles';
import { StallWatch } from './stall-watch';
import { TcpConnections } from './tcp-connections';

/** Connections from unknown addresses are counted, and reported at this interval, so that a flood writes few records. */
const UNKNOWN_REPORT_MS = 10_000;

/** Counters never take this long. */
const INTERRUPTION_MS = 100;

/** How long a link that is to go down waits for its last LACPDU. A CE behind a media converter sees only that. */
const LAST_LACPDU_MS = 100;

const PROBLEM_ALARMS = {
  absent: 'portAbsent',
  exposed: 'customerExposed',
  refused: 'interfaceRefused',
  filtered: 'bridgeFiltered',
} as const;

export interface IoListener extends HardwareListener {
  loggedCharacters(): number;
  stopped(): void;
  failed(error: Error): void;
}

/** A node's sockets, links and driver. It carries the units' effects out, and turns what happens into inputs. */
export class NodeIo {
  readonly tcp: TcpConnections;
  readonly hardware: OpticalHardware;
  readonly syslog = new Syslog();
  /** The sum of the long pieces of other work that came while `collectCounters` waited for the pacer. */
  interruptedMs = 0;
  private readonly devices: Devices;
  private readonly watch: HostWatch;
  private driver?: HostDriver;
  private pacer?: Pacer;
  private pulse?: NodeJS.Timeout;
  private readonly stalls: StallWatch;
  /** The configuration that the lease follows. */
  private leased?: NodeConfig;
  private longLeaseMs = 0;
  private unknownConnections = 0;
  private unknownReport?: NodeJS.Timeout;

  constructor(
    private readonly options: NodeOptions,
    private readonly clock: Clock,
    private readonly listener: IoListener,
  ) {
    const { config, platform } = options;
    this.devices = platform.openDevices({
      attach: (attachments) => this.pacer?.tell({ type: 'attach', attachments }),
      changed: (links) => listener.input({ type: 'links', links }),
      core: (groups) => listener.input({ type: 'core-interfaces', groups }),
      addresses: (addresses) => listener.input({ type: 'interface-addresses', addresses }),
      report: (input) => this.driverReported(input),
      problem: (kind, ...rest) => listener.input(hostAlarm(PROBLEM_ALARMS[kind], ...rest)),
    });
    this.hardware = new OpticalHardware(options.dataDirectory, listener);
    this.watch = new HostWatch([exposedSecrets(options), ...(platform.hostChecks ?? [])], listener.input);
    this.stalls = new StallWatch(() => clock.now());
    this.tcp = new TcpConnections(config.address, platform.ip, {
      input: listener.input,
      loggedCharacters: listener.loggedCharacters,
      unknownConnection: () => this.countUnknownConnection(),
    });
  }

  get counter(): TrafficCounter | undefined {
    return this.driver?.counter;
  }

  /** Call `close` in the end, even if this rejects. */
  async open(): Promise<void> {
    const { config, dataDirectory, platform } = this.options;
    const driver = (this.driver = this.devices.createDriver());
    const missedPulses = new Int32Array(new SharedArrayBuffer(4));
    this.pulse = setInterval(() => Atomics.store(missedPulses, 0, 0), MAX_HANG_MS / 10);
    const settings = {
      address: config.address,
      lease: driver.lease,
      probes: driver.probes,
      dataDirectory,
      missedPulses,
    };
    const start = { clockOrigin: this.clock.origin, seed: randomInt(2 ** 31) };
    this.pacer = await platform.startPacer({ ...settings, ...start }, this.listener);
    // The lease's socket comes first: a forwarder looks for it as soon as it is greeted.
    await this.pacer.call({ type: 'open' });
    await driver.start();
  }

  /** Gets ready for a configuration before the units see it. If it rejects, call it again with the old one. */
  async prepare({ config, keys }: KeyedConfig): Promise<void> {
    this.devices.links.prepare(config);
    await this.pacer?.call({ type: 'plan', bindings: bindingsOf(config), keys, hasDataLinks: hasDataLinks(config) });
    await this.tcp.configure(config, keys);
    await this.hardware.configure(config);
    if (this.driver?.lease) await this.setLease(config);
    await this.driver?.configure?.(portRolesOf(config), config);
    this.watch.configure(config);
    const address = config.syslog && this.options.platform.ip.socketAddress(config.syslog.address);
    this.syslog.configure(config.syslog && address ? { ...config.syslog, address } : undefined);
  }

  perform(effect: HostEffect): void {
    switch (effect.type) {
      case 'pacer.orders':
        return this.pacer?.tell({ type: 'orders', orders: effect.orders });
      case 'dataplane.apply':
        this.devices.links.watchFlaps(effect.change);
        if (effect.change.ports.some(({ linkUp }) => !linkUp)) this.pacer?.catchUp?.(LAST_LACPDU_MS);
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
        return this.devices.links.watch(effect.names, effect.dropped);
      case 'reachability.watch':
        return this.pacer?.tell({ type: 'reachability', addresses: effect.addresses });
      case 'lmp.cross-connects':
      case 'lmp.send-test':
        return this.hardware.perform(effect);
      case 'stopped':
        return this.listener.stopped();
    }
  }

  /** Resolves to nothing for a pseudowire that cannot carry a ping. */
  async ping(id: string): Promise<PacerAnswer> {
    return this.pacer?.call({ type: 'ping', id });
  }

  /** Resolves once all that was counted outside the units has become inputs. */
  async collectCounters(): Promise<void> {
    this.reportUnknownConnections();
    const strays = Object.entries(this.counter?.takeStrays() ?? {}).filter(([, count]) => count > 0);
    if (strays.length > 0)
      this.listener.input({
        type: 'pacer.counters',
        counts: strays.map(([name, count]) => ['dataplane', name, count]),
      });
    const before = performance.eventLoopUtilization();
    await this.pacer?.call({ type: 'counters' });
    const { active } = performance.eventLoopUtilization(before);
    if (active >= INTERRUPTION_MS) this.interruptedMs += active;
  }

  /** The ports close first: a peer may take over as soon as the keepalives end. */
  async close(): Promise<void> {
    clearTimeout(this.unknownReport);
    this.stalls.close();
    this.watch.close();
    clearInterval(this.pulse);
    this.leased = undefined;
    const lease = this.driver?.lease;
    // The guard's descriptor must not be written to once it is closed.
    if (lease?.kind === 'guard') this.driver?.setLease(0);
    if (lease) await this.pacer?.call({ type: 'lease', leaseMs: 0 });
    await Promise.all([this.driver?.close(), this.pacer?.call({ type: 'close' }), this.tcp.close()]);
    this.devices.links.close();
    this.hardware.close();
    this.syslog.configure(undefined);
  }

  private driverReported(input: DataplaneInput): void {
    if (input.type === 'dataplane.lease-expired')
      return this.listener.input({ ...input, silentMs: Math.max(input.silentMs, this.stalls.stalledMs) });
    // The step that takes a confirmation may come long after it.
    this.listener.input(input.type === 'dataplane.applied' ? { ...input, at: this.clock.now() } : input);
  }

  /** A lease is lengthened before its renewals slow down, and shortened after they speed up, so that it never runs out. */
  private async setLease(config: NodeConfig): Promise<void> {
    const leaseMs = leaseMsOf(config);
    if (this.leased && (leaseMs || Infinity) > (leaseMsOf(this.leased) || Infinity)) this.orderLease(config);
    await this.pacer?.call({ type: 'lease', leaseMs });
    this.orderLease(config);
  }

  /** Only the driver hears of a long lease. The pacer goes on renewing often, so that the short one can return at once. */
  private orderLease(config = this.leased): void {
    this.leased = config;
    if (config) this.driver?.setLease(leaseMsOf(config, this.longLeaseMs));
  }

  private openCorePath(names: readonly string[]): void {
    const interfaces = this.devices.coreInterfaces?.(names);
    if (interfaces) this.pacer?.tell({ type: 'core-interfaces', interfaces });
  }

  private countUnknownConnection(): void {
    if (this.unknownConnections++ === 0)
      this.unknownReport = setTimeout(() => this.reportUnknownConnections(), UNKNOWN_REPORT_MS);
  }

  private reportUnknownConnections(): void {
    const { unknownConnections } = this;
    clearTimeout(this.unknownReport);
    this.unknownConnections = 0;
    if (unknownConnections > 0)
      this.listener.input({ type: 'pacer.counters', counts: [['ldp', 'unknown-connections', unknownConnections]] });
  }
}
