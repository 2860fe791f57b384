import type { Command, Packet, Reply } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { HostInput } from '@belay/gateway';
import type { TcpInput } from '@belay/ldp';
import type { Environment } from '../environment';
import type { NodeProcess } from '../node-process';
import { SeededChoices } from '../seeded-choices';
import type { TcpHost } from '../tcp';
import type { ForeignHost, ForeignProtocol } from './host';
import { startProtocols } from './protocols';

interface Chassis extends TcpHost {
  readonly config: NodeConfig;
  readonly boots: number;
  start(): void;
  crash(keepsPower: boolean): void;
}

const CARRIER_NOTICE_MS = 0.2;
/** Long enough for its last messages to leave. */
const STOPPING_MS = 20;

const hashOf = (text: string): number => [...text].reduce((hash, each) => Math.imul(hash, 31) + each.charCodeAt(0), 0);

/** One boot of another vendor's router: models written from the RFCs, which share only byte layouts with Belay. */
export class ForeignProcess implements NodeProcess {
  readonly isFrozen = false;
  private protocols: ForeignProtocol[] = [];
  private hasEnded = false;

  constructor(
    private readonly world: Environment,
    private readonly chassis: Chassis,
  ) {}

  boot(): void {
    this.protocols = startProtocols(this.makeHost());
  }

  stop(): void {
    for (const protocol of this.protocols) protocol.stop?.();
    this.protocols = [];
    this.world.time.after(STOPPING_MS, () => this.hasEnded || this.chassis.crash(true));
  }

  end(): void {
    this.hasEnded = true;
    this.protocols = [];
  }

  /** A foreign node keeps the configuration that it started with. */
  configure(): void {}

  command(command: Command, done: () => void): Reply[] {
    for (const protocol of this.protocols) protocol.command?.(command);
    done();
    return [];
  }

  input(input: HostInput): void {
    for (const protocol of this.protocols) protocol.tcp?.(input as TcpInput);
  }

  receive(packet: Packet): void {
    for (const protocol of this.protocols) protocol.receive?.(packet);
  }

  carrierChanged(name: string): void {
    this.world.time.after(CARRIER_NOTICE_MS, () => this.protocols.forEach((each) => each.carrierChanged?.(name)));
  }

  /** A router's watchdog resets it when its software hangs. */
  freeze(): void {
    this.chassis.crash(false);
  }

  thaw(): void {
    this.chassis.start();
  }

  private makeHost(): ForeignHost {
    const { chassis, world } = this;
    const { time, physical, options } = world;
    const { name, config } = chassis;
    const whileRunning = (action: () => void) => (): void => void (this.protocols.length > 0 && action());
    return {
      config,
      hasRestarted: chassis.boots > 1,
      get now() {
        return time.now;
      },
      random: time.random,
      timer: (expire) => time.timer(whileRunning(expire)),
      after: (delayMs, action) => time.after(delayMs, whileRunning(action)),
      choose: <Option>(question: string, choices: readonly Option[]) =>
        (options.foreignChoices?.[question] as Option | undefined) ??
        new SeededChoices(options.seed ^ hashOf(`${name} ${question}`), 'foreign').pick(choices),
      send: (packet) => world.send(name, packet),
      tcp: (effect) => world.tcp.perform(chassis, effect),
      isNeighbor: (peer) => world.paths.get(name, peer).routers + world.paths.get(peer, name).routers === 0,
      hasCarrier: (port) => physical.wiring.hasCarrier(`${name}/${port}`),
      program: (change) =>
        physical.program(name, { ports: [], services: [], removedPorts: [], removedServices: [], ...change }),
    };
  }
}
