import type { LogRecord, Packet } from '@belay/actors';
import { NODE_UNITS, type NodeUnit } from '@belay/gateway';
import { interfaceOf, nodeOf, Outages, PhysicalNetwork, type Scenario, type Step, type Subject } from '@belay/lab';
import type { Environment, WorldOptions } from './environment';
import { SimulatedNode } from './node';
import { Paths, type PathName } from './paths';
import { Tcp } from './tcp';
import { VirtualTime } from './virtual-time';

const CE_TICK_MS = 1000;
const CONTROL_WORD_OCTETS = 4;

/** A whole network in virtual time, from one seed. */
export class World implements Environment {
  readonly time: VirtualTime;
  readonly paths: Paths;
  readonly tcp: Tcp;
  readonly physical: PhysicalNetwork;
  readonly units: readonly NodeUnit[];
  readonly nodes = new Map<string, SimulatedNode>();
  readonly outages = new Outages();
  readonly recordListeners: ((record: LogRecord, characters: number) => void)[] = [];
  /** Hears of each step as it begins and as it is undone. `isAccepted` says that a node took the step's command. */
  readonly stepListeners: ((step: Step, hasEnded: boolean, isAccepted: boolean) => void)[] = [];
  readonly trafficListeners: ((subject: Subject) => void)[] = [];
  /** Sees every packet that is sent, and returns true to drop it. */
  tap: ((from: string, packet: Packet) => boolean | undefined) | undefined;
  /** Nodes' ends of the links that have carrier and lose every frame. */
  readonly mutedEnds = new Set<string>();
  /** When a fault last began or ended. */
  disturbedAt = 0;
  private readonly owners = new Map<string, [SimulatedNode, PathName]>();

  constructor(
    readonly scenario: Scenario,
    readonly options: WorldOptions,
  ) {
    const time = (this.time = new VirtualTime(options.seed));
    this.units = options.units ?? NODE_UNITS;
    this.paths = new Paths(time, scenario.foreign.length > 0);
    this.tcp = new Tcp(time, this.paths, (address) => this.owners.get(address)?.[0]);
    this.physical = new PhysicalNetwork(scenario, {
      now: () => time.now,
      carrierChanged: (end) => this.nodes.get(nodeOf(end))?.process?.carrierChanged(interfaceOf(end)),
      send: (end, bytes) => this.deliverFrame(end, bytes),
      touched: (subject) => {
        this.outages.note(subject, this.physical.servingNodesOf(subject), time.now);
        for (const listener of this.trafficListeners) listener(subject);
      },
    });
    for (const config of scenario.nodes)
      this.nodes.set(config.name, new SimulatedNode(this, config, scenario.foreign.includes(config.name)));
    this.assignAddresses();
    for (const { ce } of this.physical.customers.values())
      time.every(CE_TICK_MS, () => ce.tick(), time.between(0, CE_TICK_MS));
  }

  node(name: string): SimulatedNode {
    const node = this.nodes.get(name);
    if (!node) throw new Error(`The network has no node ${name}.`);
    return node;
  }

  /** Starts the nodes within this time, in random order. */
  startAll(withinMs = 50): void {
    for (const node of this.nodes.values()) this.time.after(this.time.between(0, withinMs), () => node.start());
  }

  /** Every running node's rows of `belay show`. */
  view<Row = Record<string, unknown>>(name: string): (Row & { node: string })[] {
    const rows: unknown[] = [...this.nodes.values()].flatMap(({ sequencer }) => sequencer?.view(name) ?? []);
    return rows as (Row & { node: string })[];
  }

  recorded(record: LogRecord, characters: number): void {
    this.physical.wiring.follow(record);
    for (const listener of this.recordListeners) listener(record, characters);
  }

  send(name: string, packet: Packet): void {
    if (this.tap?.(name, packet)) return;
    const from = this.node(name);
    const bytes = packet.bytes.slice();
    if (packet.via === 'link') {
      const far = this.physical.wiring.farEnd(`${from.name}/${packet.interface}`);
      return far === undefined ? undefined : this.deliverFrame(far, bytes);
    }
    if (packet.via === 'core') return this.sendOverCore(from, packet.peer, bytes);
    if (packet.via === 'pseudowire') return this.sendInPseudowire(from, packet.label, bytes);
    const far = packet.interface && this.physical.wiring.farEnd(`${from.name}/${packet.interface}`);
    const [to, path] = this.owners.get((far && this.nodes.get(nodeOf(far))?.address) ?? packet.address) ?? [];
    if (!to) return;
    const way = this.paths.get(name, to.name, path);
    const arrived = {
      via: packet.via,
      address: packet.localAddress ?? from.address,
      localAddress: packet.address,
      interface: far && interfaceOf(far),
      ttl: 255 - way.routers,
      bytes,
    };
    this.paths.carry(way, () => to.receive(arrived));
  }

  /** Whether an ICMP Echo would be answered. */
  ping(from: string, address: string): boolean {
    const [to] = this.owners.get(address) ?? [];
    return to !== undefined && to.isPowered && !this.paths.isCut(from, to.name);
  }

  /** Any two core interfaces that have carrier reach each other. */
  private sendOverCore(from: SimulatedNode, peer: string, bytes: Uint8Array): void {
    const to = this.nodes.get(peer);
    const [sender, offer] = [from.process?.coreBfd, to?.process?.coreBfd?.offer];
    if (!to || !offer || !sender?.knows(peer, offer)) return;
    const { offer: own } = sender;
    this.paths.carry(this.paths.get(from.name, peer, 'core'), () => {
      const receiver = to.process?.coreBfd;
      if (own && receiver?.offer?.publicKey === offer.publicKey && receiver.knows(from.name, own))
        to.receive({ via: 'core', peer: from.name, bytes });
    });
  }

  private sendInPseudowire(from: SimulatedNode, localLabel: number, bytes: Uint8Array): void {
    const pseudowire = from.probed?.get(localLabel);
    const to = pseudowire && this.nodes.get(pseudowire.peer);
    if (!to) return;
    const { remoteLabel: label, controlWord } = pseudowire;
    if (bytes.length - (controlWord ? CONTROL_WORD_OCTETS : 0) > this.physical.largestFrame(from.name, to.name)) return;
    this.paths.carry(this.paths.get(from.name, to.name), () => {
      if (to.probed?.get(label)?.peer === from.name) to.receive({ via: 'pseudowire', label, bytes });
    });
  }

  private deliverFrame(end: string, bytes: Uint8Array): void {
    if (this.mutedEnds.has(end) || this.mutedEnds.has(this.physical.wiring.farEnd(end) ?? '')) return;
    this.time.after(0.05, () => {
      if (!this.physical.wiring.hasCarrier(end)) return;
      const node = this.nodes.get(nodeOf(end));
      if (node) node.receive({ via: 'link', interface: interfaceOf(end), bytes });
      else this.physical.receive(end, bytes);
    });
  }

  /** Maps each address to its node and path. An address that serves both paths counts as the primary's. */
  private assignAddresses(): void {
    for (const node of this.nodes.values()) {
      for (const { backup } of node.config.peers) if (backup) this.owners.set(backup.localAddress, [node, 'backup']);
    }
    for (const node of this.nodes.values()) {
      const { address, routerId, peers, lmp } = node.config;
      const channels = lmp?.neighbors.flatMap(({ controlChannels }) => controlChannels) ?? [];
      for (const { localAddress } of channels) if (localAddress) this.owners.set(localAddress, [node, 'backup']);
      for (const own of [address, routerId, ...peers.flatMap(({ bfd }) => bfd?.localAddress ?? [])])
        this.owners.set(own, [node, 'primary']);
    }
  }
}
