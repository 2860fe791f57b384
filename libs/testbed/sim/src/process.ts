import { ALIVE_MARK_MS, type Command, type LogRecord, type Packet, type Reply, type Timer } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { LogWriter, type MemoryDisk } from '@belay/event-log';
import {
  beatIntervalMs,
  leaseMsOf,
  NodePacer,
  Sequencer,
  type HostEffect,
  type HostInput,
  type LinkState,
} from '@belay/gateway';
import { PROBE_INTERVAL_MS, Reachability, STOP_DRAIN_MS } from '@belay/runtime';
import { ipv4ToNumber } from '@belay/wire';
import { SimulatedCoreBfd } from './core-bfd';
import { SimulatedDriver } from './driver';
import type { Environment } from './environment';
import type { NodeClock } from './node-clock';
import type { NodeProcess } from './node-process';
import type { TcpHost } from './tcp';

/** What a process needs of the host that it runs on. */
interface ProcessHost extends TcpHost {
  readonly config: NodeConfig;
  readonly disk: MemoryDisk;
  readonly clock: NodeClock;
  readonly brokenPorts: ReadonlySet<string>;
  exited(): void;
}

/** The packets and actions that wait while a process is frozen. */
interface Backlog {
  since: number;
  packets: Packet[];
  actions: (() => void)[];
  hasLeaseExpired: boolean;
}

const SOCKET_BUFFER_PACKETS = 256;
const BETWEEN_THREADS_MS = 0.05;
const CARRIER_NOTICE_MS = 0.2;
const DRAIN_POLL_MS = 10;
const KEY = new TextEncoder().encode('simulated');

/** One boot of a gateway: the production Sequencer, pacer and log writer, wired to a simulated host. */
export class SimulatedProcess implements NodeProcess {
  readonly sequencer: Sequencer;
  readonly log: LogWriter;
  readonly coreBfd: SimulatedCoreBfd;
  readonly driver: SimulatedDriver;
  private readonly pacer: NodePacer;
  private readonly reachability: Reachability;
  private readonly waking: Timer;
  private readonly pacing: Timer;
  private readonly probing: Timer;
  private readonly marking: Timer;
  private readonly changedLinks = new Set<string>();
  private readonly watchedLinks = new Set<string>();
  private longLeaseMs = 0;
  private pacedFor = Infinity;
  private frozen: Backlog | undefined;
  private hasEnded = false;

  constructor(
    private readonly world: Environment,
    private readonly host: ProcessHost,
  ) {
    const { time, physical } = world;
    const run = (action: () => void): void => this.run(action);
    this.waking = time.timer(() => run(() => this.sequencer.wake()));
    this.pacing = time.timer(() => this.pace(true));
    this.probing = time.timer(() => this.probe());
    this.marking = time.timer(() => run(() => this.markAlive()));
    this.log = new LogWriter(host.disk, {
      node: host.name,
      retainBytes: host.config.log.retainBytes,
      logId: 'simulated',
      after: (delayMs, action) => time.after(delayMs, () => run(action)),
      needsSnapshot: () => run(() => this.sequencer.snapshot()),
      signOfLife: () => this.sequencer.signOfLife,
    });
    const publicKey = ipv4ToNumber(host.address).toString(16).padStart(64, '0');
    this.coreBfd = new SimulatedCoreBfd(publicKey, (name) => physical.wiring.hasCarrier(`${host.name}/${name}`));
    this.sequencer = this.makeSequencer();
    this.pacer = this.makePacer();
    this.driver = new SimulatedDriver(host.name, time, physical, host.brokenPorts, run, (input) => this.input(input));
    this.reachability = new Reachability(
      (address) => world.ping(host.name, address) && this.reachability.answered(address),
      (address, reachable) => this.input({ type: 'reachability', address, reachable }),
    );
  }

  get isFrozen(): boolean {
    return this.frozen !== undefined;
  }

  boot(drained: boolean): void {
    const seed = Math.floor(this.world.time.random() * 2 ** 30);
    const { memory, lastAlive } = this.log.recovered;
    this.sequencer.boot({ config: this.host.config, seed, memory, lastAlive, drained });
    this.markAlive();
    this.input({
      type: 'dataplane.ready',
      abilities: {
        pseudowires: true,
        controlWord: true,
        flowLabel: true,
        probes: true,
        activeActive: true,
        plans: true,
        closesDarkPorts: true,
      },
    });
  }

  /** A short drain, then a clean stop. */
  stop(): void {
    const { time } = this.world;
    const deadline = time.now + STOP_DRAIN_MS;
    const poll = (): void =>
      this.run(() => {
        const isDraining = time.now < deadline && this.sequencer.carried().some((each) => each.protected);
        if (isDraining) time.after(DRAIN_POLL_MS, poll);
        else this.input({ type: 'stop' });
      });
    this.command({ type: 'drain', drained: true, lasting: false });
    poll();
  }

  configure(config: NodeConfig): void {
    this.run(() => this.sequencer.configure(config));
  }

  command(command: Command, done?: () => void): Reply[] {
    let replies: Reply[] = [];
    this.run(() => {
      replies = this.sequencer.command(command, 'the script');
      done?.();
    });
    return replies;
  }

  end(): void {
    this.hasEnded = true;
    for (const timer of [this.waking, this.pacing, this.probing, this.marking]) timer.stop();
  }

  /** Runs an action in the process: later if that is frozen, and never if it has ended. */
  run(action: () => void): void {
    if (this.hasEnded) return;
    if (this.frozen) this.frozen.actions.push(action);
    else action();
  }

  input(input: HostInput): void {
    this.run(() => this.sequencer.input(input));
  }

  receive(packet: Packet): void {
    if (this.frozen) {
      if (this.frozen.packets.length < SOCKET_BUFFER_PACKETS) this.frozen.packets.push(packet);
      return;
    }
    this.pacer.receive(packet);
    // The pacer runs once for all frames that arrive at the same instant, as when it drains a real socket.
    if (packet.via === 'link') this.pacing.setAt(this.world.time.now);
    else this.pace(false);
  }

  carrierChanged(name: string): void {
    this.driver.carrierChanged(name, this.world.mutedEnds.has(`${this.host.name}/${name}`));
    const isFirst = this.changedLinks.size === 0;
    this.changedLinks.add(name);
    if (!isFirst) return;
    this.world.time.after(CARRIER_NOTICE_MS, () => {
      const names = [...this.changedLinks].filter((each) => this.watchedLinks.has(each));
      this.changedLinks.clear();
      if (names.length > 0) this.run(() => this.reportLinks(names));
    });
  }

  /** Stops the main thread and the pacer. The guard runs on, and acts when the lease expires, unless that is 0. */
  freeze(): void {
    if (this.frozen) return;
    const { time } = this.world;
    const leaseMs = leaseMsOf(this.host.config, this.longLeaseMs);
    const frozen: Backlog = (this.frozen = { since: time.now, packets: [], actions: [], hasLeaseExpired: false });
    if (leaseMs === 0) return;
    time.after(leaseMs - time.random() * beatIntervalMs(leaseMsOf(this.host.config)), () => {
      if (this.frozen !== frozen || this.hasEnded) return;
      frozen.hasLeaseExpired = true;
      this.driver.expireLease();
    });
  }

  thaw(): void {
    if (!this.frozen || this.hasEnded) return;
    const { since, packets, actions, hasLeaseExpired } = this.frozen;
    this.frozen = undefined;
    if (hasLeaseExpired) this.input({ type: 'dataplane.lease-expired', silentMs: this.world.time.now - since });
    for (const packet of packets) this.pacer.receive(packet);
    this.pace(true);
    for (const action of actions) this.run(action);
  }

  private makeSequencer(): Sequencer {
    const { name: node, clock } = this.host;
    const { units, options } = this.world;
    const { lastBoot, lastSeq } = this.log.recovered;
    const { build, snapshotEveryCharacters } = options;
    return new Sequencer(
      {
        now: () => clock.moment,
        perform: (effects) => effects.forEach((effect) => this.perform(effect)),
        append: (record, json) => this.append(record, json),
        wakeAt: (at) => (at === Infinity ? this.waking.stop() : this.waking.setAt(clock.when(at))),
      },
      { node, boot: lastBoot + 1, lastSeq, units, build, snapshotEveryCharacters },
    );
  }

  private makePacer(): NodePacer {
    const { world, host } = this;
    return new NodePacer(
      {
        now: () => host.clock.at,
        send: (packet) => world.send(host.name, packet),
        deliver: (input) => this.crossThreads(() => this.input(input)),
        key: () => KEY,
        renewLease: () => undefined,
      },
      Math.floor(world.time.random() * 2 ** 31),
    );
  }

  private markAlive(): void {
    this.marking.setAt(this.world.time.now + ALIVE_MARK_MS);
    this.sequencer.noteClockStep();
    this.log.markAlive();
  }

  private crossThreads(action: () => void): void {
    this.world.time.after(BETWEEN_THREADS_MS, () => this.run(action));
  }

  private append(record: LogRecord, json = JSON.stringify(record)): void {
    this.log.append(record, json);
    this.world.recorded(record, json.length);
  }

  private perform(effect: HostEffect): void {
    switch (effect.type) {
      case 'pacer.orders':
        return this.crossThreads(() => {
          this.pacer.order(effect.orders);
          this.pace(false);
        });
      case 'dataplane.apply':
        return this.driver.apply(effect.change);
      case 'lease.lengthen':
        return void (this.longLeaseMs = effect.leaseMs);
      case 'core-path.open':
        return this.crossThreads(() =>
          this.input({ type: 'core-path.offer', offer: this.coreBfd.open(effect.interfaces) }),
        );
      case 'core-path.peer':
        return this.coreBfd.setPeer(effect);
      case 'tcp.connect':
      case 'tcp.send':
      case 'tcp.close':
        return this.world.tcp.perform(this.host, effect);
      case 'links.watch':
        for (const name of effect.names) this.watchedLinks.add(name);
        for (const name of effect.dropped ?? []) this.watchedLinks.delete(name);
        return this.crossThreads(() => this.reportLinks(effect.names));
      case 'reachability.watch':
        this.reachability.watch(effect.addresses);
        if (effect.addresses.length === 0) return this.probing.stop();
        return this.probing.setAt(this.world.time.now + PROBE_INTERVAL_MS);
      case 'stopped':
        return this.crossThreads(() => {
          void this.log.close();
          this.host.exited();
        });
    }
  }

  private reportLinks(names: readonly string[]): void {
    const { wiring } = this.world.physical;
    const links = names.map((name): LinkState => ({
      name,
      present: true,
      carrier: wiring.hasCarrier(`${this.host.name}/${name}`),
      mac: '02:00:00:00:00:01',
      speedMbps: 10_000,
    }));
    const flapped = links.filter(({ name, carrier }) => this.driver.takeFlap(name) && carrier);
    if (flapped.length > 0) this.input({ type: 'links', links: flapped.map((link) => ({ ...link, carrier: false })) });
    this.input({ type: 'links', links });
  }

  private pace(isDue: boolean): void {
    if (this.frozen) return;
    const next = this.pacer.run();
    if (next === Infinity) return this.pacing.stop();
    if (!isDue && next >= this.pacedFor && this.pacing.running) return;
    this.pacedFor = next;
    this.pacing.setAt(this.host.clock.when(next));
  }

  private probe(): void {
    this.probing.setAt(this.world.time.now + PROBE_INTERVAL_MS);
    if (!this.frozen) this.reachability.tick();
  }
}
