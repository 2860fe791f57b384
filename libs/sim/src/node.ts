import type { Command, LogRecord, Packet, Reply, Timer } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { listSegments, LogWriter, MemoryDisk } from '@belay/event-log';
import {
  beatIntervalMs,
  leaseMsOf,
  NodePacer,
  Sequencer,
  type HostEffect,
  type HostInput,
  type LinkState,
} from '@belay/gateway';
import { concatBytes } from '@belay/wire';
import { SimulatedDriver } from './driver';
import { NodeClock } from './node-clock';
import { SimulatedReplicas } from './replicas';
import type { World } from './world';

/** One boot's process. */
interface Process {
  sequencer: Sequencer;
  pacer: NodePacer;
  driver: SimulatedDriver;
  log: LogWriter;
  links: Set<string>;
  /** Unanswered probes and the last verdict, by address. */
  probed: Map<string, { misses: number; reachable?: boolean }>;
}

/** What a frozen process's sockets hold. */
const SOCKET_BUFFER_PACKETS = 256;
const PROBING = { everyMs: 250, misses: 6 };
const STOP_DRAIN_MS = 10_000;
const KEY = new TextEncoder().encode('simulated');

/** The production Sequencer, pacer and log writer on a simulated host. */
export class SimulatedNode {
  readonly name: string;
  readonly disk = new MemoryDisk();
  readonly clock: NodeClock;
  readonly replicas: SimulatedReplicas | undefined;
  readonly brokenPorts = new Set<string>();
  isPowered = true;
  isStopping = false;
  private process: Process | undefined;
  private frozen: { since: number; packets: Packet[]; actions: (() => void)[]; hasExpired: boolean } | undefined;
  private readonly waking: Timer;
  private readonly pacing: Timer;
  private readonly probing: Timer;
  private readonly changedLinks: string[] = [];
  private pacedFor = Infinity;

  constructor(
    private readonly world: World,
    public config: NodeConfig,
  ) {
    const { time, options, units } = world;
    this.name = config.name;
    this.clock = new NodeClock(time);
    this.waking = time.timer(() => this.withSequencer((sequencer) => sequencer.wake()));
    this.pacing = time.timer(() => this.pace(true));
    this.probing = time.timer(() => this.probe());
    this.replicas = options.replicas ? new SimulatedReplicas(time, units.slice(1), this) : undefined;
  }

  get address(): string {
    return this.config.address;
  }

  get isRunning(): boolean {
    return this.process !== undefined;
  }

  /** For questions. */
  get sequencer(): Sequencer | undefined {
    return this.process?.sequencer;
  }

  start(drained = false): void {
    if (this.process) return;
    const { name, world, clock } = this;
    const { time, plant, units, options } = world;
    this.isPowered = true;
    plant.setPower(name, true);
    clock.restart();
    const own = (action: () => void): void => void (this.process === process && this.run(action));
    const input = (given: HostInput): void => own(() => sequencer.input(given));
    const log = new LogWriter(this.disk, {
      ...{ node: name, retainBytes: this.config.log.retainBytes, logId: 'simulated' },
      after: (delayMs, action) => time.after(delayMs, () => own(action)),
      onGap: () => own(() => sequencer.snapshot()),
    });
    const { lastBoot, lastSeq, memory } = log.recovered;
    const sequencer: Sequencer = new Sequencer(
      {
        now: () => clock.moment,
        perform: (effects) => effects.forEach((effect) => this.process === process && this.perform(process, effect)),
        append: (record, json) => this.append(log, record, json),
        wakeAt: (at) => (at === Infinity ? this.waking.stop() : this.waking.setAt(clock.when(at))),
        forward: (holder, work) => this.replicas?.forward(holder, work),
      },
      {
        node: name,
        boot: lastBoot + 1,
        lastSeq,
        units,
        build: options.build,
        snapshotEveryCharacters: options.snapshotEveryCharacters,
      },
    );
    const pacerHost = {
      now: () => clock.at,
      send: (packet: Packet) => world.send(this, packet),
      deliver: (given: HostInput) => this.crossThreads(() => input(given)),
      key: () => KEY,
      renewLease: () => undefined,
    };
    const pacer = new NodePacer(pacerHost, Math.floor(time.random() * 2 ** 31));
    const driver = new SimulatedDriver(name, time, plant, this.brokenPorts, own, input);
    const process: Process = (this.process = { sequencer, pacer, driver, log, links: new Set(), probed: new Map() });
    sequencer.boot({ config: this.config, seed: Math.floor(time.random() * 2 ** 30), memory, drained });
    input({ type: 'dataplane.ready', abilities: { pseudowires: true, controlWord: true, activeActive: true } });
  }

  /** What had not reached the disk is lost, and the last write may be torn. */
  crash(keepsPower: boolean): void {
    const segment = this.process && listSegments(this.disk).at(-1)?.name;
    const bytes = segment && this.disk.files.get(segment);
    if (bytes && bytes.at(-1) === 0x0a && this.world.time.random() < 0.5) {
      this.disk.files.set(segment, concatBytes([bytes, new TextEncoder().encode('0badc0de {"format":1,"no')]));
    }
    this.isPowered &&= keepsPower;
    this.end();
    if (!keepsPower) this.world.plant.setPower(this.name, false);
  }

  /** As SIGTERM does: a short drain, then a clean stop. */
  stop(): void {
    const { process } = this;
    const { time } = this.world;
    this.isStopping = process !== undefined;
    const deadline = time.now + STOP_DRAIN_MS;
    const poll = (): void =>
      this.withSequencer((sequencer) => {
        if (this.process !== process) return;
        if (time.now < deadline && sequencer.carried().some((each) => each.protected)) time.after(10, poll);
        else sequencer.input({ type: 'stop' });
      });
    this.command({ type: 'drain', drained: true, lasting: false });
    poll();
  }

  freeze(): void {
    const { process, frozen: before } = this;
    if (!process || before) return;
    const { time } = this.world;
    const leaseMs = leaseMsOf(this.config);
    const frozen = (this.frozen = { since: time.now, packets: [], actions: [], hasExpired: false as boolean });
    if (leaseMs === 0) return;
    time.after(leaseMs - time.random() * beatIntervalMs(leaseMs), () => {
      if (this.frozen !== frozen) return;
      frozen.hasExpired = true;
      process.driver.expireLease();
    });
  }

  thaw(): void {
    const { frozen, process } = this;
    if (!frozen || !process) return;
    const { time } = this.world;
    this.frozen = undefined;
    if (frozen.hasExpired) this.input({ type: 'dataplane.lease-expired', silentMs: time.now - frozen.since });
    for (const packet of frozen.packets) process.pacer.receive(packet);
    this.pace(true);
    for (const action of frozen.actions) if (this.process === process) action();
  }

  reload(config: NodeConfig): void {
    this.config = config;
    this.withSequencer((sequencer) => sequencer.configure(config));
  }

  /** Nothing is returned by a node that is not running now. */
  command(command: Command): Reply[] {
    let replies: Reply[] = [];
    this.withSequencer((sequencer) => (replies = sequencer.command(command, 'the script')));
    return replies;
  }

  input(input: HostInput): void {
    this.withSequencer((sequencer) => sequencer.input(input));
  }

  receive(packet: Packet): void {
    if (!this.frozen) {
      this.process?.pacer.receive(packet);
      // Frames that arrive together are drained together.
      if (packet.via === 'link') this.pacing.setAt(this.world.time.now);
      else this.pace(false);
    } else if (this.frozen.packets.length < SOCKET_BUFFER_PACKETS) this.frozen.packets.push(packet);
  }

  carrierChanged(name: string): void {
    if (this.changedLinks.push(name) > 1) return;
    this.world.time.after(0.2, () => {
      const names = [...new Set(this.changedLinks.splice(0))].filter((each) => this.process?.links.has(each));
      if (names.length > 0) this.run(() => this.reportLinks(names));
    });
  }

  withSequencer(action: (sequencer: Sequencer) => void): void {
    const { process } = this;
    if (process) this.run(() => action(process.sequencer));
  }

  /** Writes what the log still holds in memory. */
  flushLog(): void {
    void this.process?.log.sync();
  }

  private run(action: () => void): void {
    if (this.frozen) this.frozen.actions.push(action);
    else action();
  }

  private crossThreads(action: () => void): void {
    const { process } = this;
    this.world.time.after(0.05, () => this.process === process && this.run(action));
  }

  private append(log: LogWriter, record: LogRecord, json: string): void {
    log.append(record, json);
    this.replicas?.record(record, json);
    this.world.recorded(record);
  }

  private perform(process: Process, effect: HostEffect): void {
    switch (effect.type) {
      case 'pacer.orders':
        return this.crossThreads(() => {
          process.pacer.order(effect.orders);
          this.pace(false);
        });
      case 'dataplane.apply':
        return process.driver.apply(effect.change);
      case 'tcp.connect':
      case 'tcp.send':
      case 'tcp.close':
        return this.world.tcp.perform(this, effect);
      case 'links.watch':
        process.links = new Set(effect.names);
        return this.crossThreads(() => this.reportLinks(effect.names));
      case 'reachability.watch':
        process.probed = new Map(
          effect.addresses.map((address) => [address, process.probed.get(address) ?? { misses: 0 }]),
        );
        return this.probing.setAt(this.world.time.now + PROBING.everyMs);
      case 'stopped':
        return this.crossThreads(() => {
          void process.log.close();
          this.end(true);
        });
    }
  }

  private reportLinks(names: readonly string[]): void {
    const { wiring } = this.world.plant;
    const links = names.map((name): LinkState => ({
      name,
      present: true,
      carrier: wiring.hasCarrier(`${this.name}/${name}`),
      mac: '02:00:00:00:00:01',
      speedMbps: 10_000,
    }));
    this.input({ type: 'links', links });
  }

  private pace(isDue: boolean): void {
    if (!this.process || this.frozen) return;
    const next = this.process.pacer.run();
    if (next === Infinity) this.pacing.stop();
    else if (isDue || next < this.pacedFor || !this.pacing.running)
      this.pacing.setAt(this.clock.when((this.pacedFor = next)));
  }

  private probe(): void {
    const { probed } = this.process ?? {};
    if (!probed?.size) return;
    this.probing.setAt(this.world.time.now + PROBING.everyMs);
    for (const [address, state] of this.frozen ? [] : probed) {
      state.misses = this.world.ping(this, address) ? 0 : state.misses + 1;
      const reachable = state.misses === 0 || (state.misses >= PROBING.misses ? false : state.reachable);
      if (reachable === undefined || reachable === state.reachable) continue;
      state.reachable = reachable;
      this.input({ type: 'reachability', address, reachable });
    }
  }

  private end(isClean = false): void {
    this.process = this.frozen = undefined;
    this.isStopping = false;
    for (const timer of [this.waking, this.pacing, this.probing]) timer.stop();
    this.world.plant.closeAll(this.name);
    if (!isClean) this.world.tcp.abandon(this);
  }
}
