import type { Command, Packet, Reply } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { listSegments, MemoryDisk } from '@belay/event-log';
import type { HostInput, Sequencer } from '@belay/gateway';
import { concatBytes } from '@belay/wire';
import type { SimulatedDriver } from './driver';
import type { Environment } from './environment';
import { ForeignProcess } from './foreign/process';
import { NodeClock } from './node-clock';
import type { NodeProcess } from './node-process';
import { SimulatedProcess } from './process';

const NEWLINE = 0x0a;
const TORN_RECORD = new TextEncoder().encode('0badc0de {"format":1,"no');

/** A host, with all that outlives a boot of its gateway: power, clock, disk and configuration. */
export class SimulatedNode {
  readonly name: string;
  readonly disk = new MemoryDisk();
  readonly clock: NodeClock;
  /** The ports that the node's driver fails to open. */
  readonly brokenPorts = new Set<string>();
  /** The peers that have lacked BFD in any configuration that the node has had. */
  readonly peersWithoutBfd = new Set<string>();
  boots = 0;
  wasReloaded = false;
  isPowered = true;
  isStopping = false;
  /** Whether an operator's command has drained the node. */
  isDrained = false;
  /** The running boot of the gateway, if there is one. */
  process: NodeProcess | undefined;

  constructor(
    private readonly world: Environment,
    public config: NodeConfig,
    /** It is another vendor's, and writes no log. */
    readonly isForeign: boolean,
  ) {
    this.name = config.name;
    this.clock = new NodeClock(world.time, world.options.epochMs);
    this.reload(config);
  }

  get address(): string {
    return this.config.address;
  }

  get isRunning(): boolean {
    return this.process !== undefined;
  }

  get isFrozen(): boolean {
    return this.process?.isFrozen ?? false;
  }

  get isWorking(): boolean {
    return this.isRunning && !this.isFrozen && !this.isStopping;
  }

  /** Use it only to read state, since it also answers while the process is frozen. */
  get sequencer(): Sequencer | undefined {
    return this.process?.sequencer;
  }

  /** Only a Belay that runs has one. */
  get driver(): SimulatedDriver | undefined {
    return this.process instanceof SimulatedProcess ? this.process.driver : undefined;
  }

  /** By local label, the pseudowires in which its driver passes VCCV packets. */
  get probed(): SimulatedDriver['probed'] | undefined {
    return this.driver?.probed;
  }

  start(drained = false): void {
    if (this.process) return;
    this.isPowered = true;
    this.world.physical.setPower(this.name, true);
    this.clock.restart();
    this.boots++;
    this.process = new (this.isForeign ? ForeignProcess : SimulatedProcess)(this.world, this);
    this.process.boot(drained);
  }

  /** Kills the gateway. Records that had not reached the disk are lost, and the last write may be torn. */
  crash(keepsPower: boolean): void {
    const { tcp, physical } = this.world;
    if (this.process) this.tearLog();
    this.isPowered &&= keepsPower;
    this.exited();
    tcp.abandon(this);
    if (!keepsPower) physical.setPower(this.name, false);
  }

  stop(): void {
    this.isStopping = this.isRunning;
    this.process?.stop();
  }

  /** The process is gone, and the guard closes what it forwarded. */
  exited(): void {
    this.process?.end();
    this.process = undefined;
    this.isStopping = false;
    this.world.physical.closeAll(this.name);
  }

  reload(config: NodeConfig): void {
    this.wasReloaded ||= config !== this.config;
    this.config = config;
    for (const { name, bfd } of config.peers) if (!bfd) this.peersWithoutBfd.add(name);
    this.process?.configure(config);
  }

  /** Runs an operator's command. Returns no replies if the node is stopped or frozen. */
  command(command: Command): Reply[] {
    const done = (): void => {
      if (command.type === 'drain' && command.lasting) this.isDrained = command.drained;
    };
    return this.process?.command(command, done) ?? [];
  }

  input(input: HostInput): void {
    this.process?.input(input);
  }

  receive(packet: Packet): void {
    this.process?.receive(packet);
  }

  /** Writes what the log still holds in memory. */
  flushLog(): void {
    void this.process?.log?.sync();
  }

  private tearLog(): void {
    const { disk } = this;
    const segment = listSegments(disk).at(-1)?.name ?? '';
    const bytes = disk.files.get(segment);
    if (bytes?.at(-1) === NEWLINE && this.world.time.random() < 0.5)
      disk.files.set(segment, concatBytes([bytes, TORN_RECORD]));
  }
}
