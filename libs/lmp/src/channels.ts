import { sameJson, type ActorsOf, type Kernel, type Reason, type Timers } from '@belay/actors';
import type { ControlChannelConfig, NeighborConfig, NodeConfig } from '@belay/config';
import { toHex } from '@belay/wire';
import { lmpAlarms } from './alarms';
import { controlChannel } from './control-channel';
import { encodeMessage, type Message } from './messages';
import { configOf, helloOf } from './negotiation';
import { isRunning, Negotiator, tell, type Channel } from './negotiator';
import type { LmpOrder, LmpReport } from './pacing';
import { firstMessageId } from './sequence';
import { allSystems } from './test-frame';

type Arrival = LmpReport & { type: 'lmp.received' };

export interface AdjacencyListener {
  /** For each channel that comes up: the neighbour may have restarted while another still looked alive. */
  channelUp(neighbor: string, reason: Reason): void;
  lastChannelDown(neighbor: string, reason: Reason): void;
}

/** A channel that the neighbour took down, or that waits in vain in ConfRcv, starts again after so long. */
const RESTART_MS = { Down: 1000, ConfRcv: 5000 };
/** Longer than a Config's three transmissions. */
const ALARM_AFTER_MS = 4000;

const pathOf = ({ address, interface: link, localAddress, passive }: ControlChannelConfig) => [
  address,
  link,
  localAddress,
  passive,
];
const termsOf = (config: ControlChannelConfig) => [helloOf(config), config.minHelloIntervalMs];

/** A node's control channels (RFC 4204, 3). */
export class ControlChannels {
  readonly all: ActorsOf<typeof controlChannel>;
  private readonly own: { nodeId: string; hasRestarted: boolean };
  /** `isUntold`: it has yet to echo a Hello since this node restarted (section 8). */
  private readonly neighbors: Map<string, { isUp: boolean; isUntold: boolean }>;
  private readonly restarts: Timers;
  private readonly patience: Timers;
  private readonly negotiator: Negotiator;

  constructor(
    private readonly kernel: Kernel,
    private readonly listener: AdjacencyListener,
  ) {
    this.own = kernel.cell('lmp-node', { nodeId: '', hasRestarted: false });
    this.neighbors = kernel.table('lmp-neighbors');
    this.all = kernel.actors(controlChannel, (output, channel) =>
      output === 'entered' ? this.entered(channel) : this.sendConfig(channel),
    );
    this.restarts = kernel.timers('lmp-restart', (id) => this.restart(this.all.get(id) as Channel, 'trying again'));
    this.patience = kernel.timers('lmp-patience', (id) => this.complain(this.all.get(id) as Channel));
    this.negotiator = new Negotiator(kernel, {
      nodeId: () => this.nodeId,
      send: (channel, message) => this.send(channel, message),
    });
  }

  get nodeId(): string {
    return this.own.nodeId;
  }

  of(neighbor: string): Channel[] {
    return [...this.all.values()].filter(({ data }) => data.neighbor === neighbor);
  }

  isUp(neighbor: string): boolean {
    return this.neighbors.get(neighbor)?.isUp ?? false;
  }

  configure({ routerId, address, lmp }: NodeConfig): void {
    if (lmp && !this.own.nodeId) {
      Object.assign(this.own, { nodeId: routerId, hasRestarted: this.kernel.recall('lmp.started') === true });
      this.kernel.remember('lmp.started', true);
    }
    const neighbors = lmp?.neighbors ?? [];
    const wanted = new Map(
      neighbors.flatMap((neighbor) =>
        neighbor.controlChannels.map((config) => [String(config.id), { neighbor, config }] as const),
      ),
    );
    for (const channel of [...this.all.values()]) {
      const { neighbor, config } = wanted.get(channel.id) ?? {};
      const isSameNeighbor = neighbor?.name === channel.data.neighbor && neighbor.nodeId === channel.data.nodeId;
      if (!config || !isSameNeighbor || !sameJson(pathOf(config), pathOf(channel.data.config))) this.remove(channel);
    }
    for (const name of this.neighbors.keys())
      if (!neighbors.some((each) => each.name === name)) this.neighbors.delete(name);
    for (const [id, { neighbor, config }] of wanted) {
      const channel = this.all.get(id) ?? this.spawn(neighbor, config, config.localAddress ?? address);
      const isChanged = !sameJson(termsOf(config), termsOf(channel.data.config));
      channel.data.config = { ...config, shutdown: config.shutdown || neighbor.shutdown };
      if (channel.data.config.shutdown) this.shutDown(channel, 'it is shut down in the configuration');
      else if (channel.state === 'Down') tell(channel, 'evBringUp', `nothing heard from ${neighbor.name} yet`);
      else if (isChanged) tell(channel, 'evReconfig', 'its Hello intervals were changed');
    }
  }

  stop(): void {
    for (const channel of this.all.values()) this.shutDown(channel, 'the node is stopping');
  }

  clear(neighbor: string): boolean {
    for (const channel of this.of(neighbor)) this.restart(channel, 'cleared by the operator');
    return this.neighbors.has(neighbor);
  }

  handle(report: Extract<LmpReport, { generation: number }>): void {
    const channel = this.all.get(String(report.id));
    const { agreed, neighbor = '' } = channel?.data ?? {};
    if (!channel || agreed?.generation !== report.generation) return;
    if (report.type === 'lmp.neighbor-down') return this.neighborGoesDown(channel);
    if (report.type === 'lmp.silence')
      return tell(channel, 'evHoldTimer', `no Hello from ${neighbor} for ${agreed.helloDeadIntervalMs} ms`);
    if (report.isEcho) this.noteTold(neighbor);
    tell(channel, 'evHelloRcvd', `${neighbor} sends Hellos`);
  }

  /** Takes the messages that manage channels. For any other, returns the channel that it came by, if that is Up. */
  receive(message: Message, arrival: Arrival): Channel | undefined {
    const { neighbor, address, localAddress, interface: link } = arrival;
    const candidates = this.of(neighbor).filter(({ data }) => {
      const isFrom = data.address === address || (data.config.interface !== undefined && 'localNodeId' in message);
      return (
        isFrom &&
        (link === undefined
          ? (localAddress ?? data.localAddress) === data.localAddress
          : link === (data.config.interface ?? link))
      );
    });
    if (message.type !== 'Config' && message.type !== 'ConfigAck' && message.type !== 'ConfigNack') {
      const up = candidates.find(({ state }) => state === 'Up');
      // Such a message names no channel. Where several share the addresses, the flagged Hello tells which goes down.
      if (message.controlChannelDown && up && candidates.length === 1) this.neighborGoesDown(up);
      return up?.state === 'Up' ? up : undefined;
    }
    const usable = candidates.filter(({ data, state }) => !data.config.shutdown && state !== 'GoingDown');
    const channel =
      message.type === 'Config'
        ? (usable.find(({ data }) => data.agreed?.remoteId === message.localCcId) ??
          usable.find((each) => !isRunning(each)) ??
          (usable.length === 1 && this.of(neighbor).length === 1 ? usable[0] : undefined))
        : usable.find(({ data }) => data.config.id === message.remoteCcId);
    if (channel) this.negotiate(channel, message, address);
    return undefined;
  }

  send({ data, state }: Channel, message: Message, address: string | undefined = data.address): void {
    if (address === undefined) return;
    const { localAddress, neighbor, config } = data;
    const flags = {
      controlChannelDown: message.controlChannelDown || state === 'GoingDown',
      restart: this.neighbors.get(neighbor)?.isUntold,
    };
    const link = address === allSystems(localAddress) ? config.interface : undefined;
    this.kernel.pace<LmpOrder>({
      type: 'lmp.send',
      address,
      localAddress,
      interface: link,
      bytes: toHex(encodeMessage({ ...message, ...flags })),
    });
  }

  private negotiate(channel: Channel, message: Message<'Config' | 'ConfigAck' | 'ConfigNack'>, address: string): void {
    const { data } = channel;
    if (message.localNodeId !== data.nodeId) {
      data.refusal = `${address} has Node_Id ${message.localNodeId}, and ${data.neighbor} is configured as ${data.nodeId}`;
      return this.kernel.counters.add(`lmp/${data.neighbor}`, 'wrong-node-id');
    }
    if (message.controlChannelDown) return;
    data.address = address;
    tell(channel, 'evBringUp', `${data.neighbor} is back`);
    if (message.type === 'Config') this.negotiator.takeConfig(channel, message);
    else this.negotiator.takeAnswer(channel, message);
  }

  private sendConfig(channel: Channel): void {
    const { config, address, localAddress, unanswered } = channel.data;
    // Section 8: a neighbour that was found before is first tried where it was.
    const isSought = config.interface !== undefined && (address === undefined || unanswered > 0);
    this.send(channel, configOf(channel.data, this.nodeId), isSought ? allSystems(localAddress) : address);
  }

  /** 3.2.3. */
  private neighborGoesDown(channel: Channel): void {
    const { data } = channel;
    const hello = { txSeqNum: 1, rcvSeqNum: 0 };
    if (isRunning(channel))
      this.send(channel, { type: 'Hello', controlChannelDown: true, localCcId: data.config.id, hello });
    data.isNeighborShutDown = true;
    tell(
      channel,
      'evNbrGoesDn',
      channel.state === 'GoingDown' ? channel.reason : `${data.neighbor} took the channel down`,
    );
  }

  private entered(channel: Channel): void {
    const { id, state, data, reason, ref } = channel;
    this.order(channel);
    this.restarts.stop(id);
    if (!data.config.shutdown && (state === 'Down' || (state === 'ConfRcv' && !data.config.passive)))
      this.restarts.start(id, RESTART_MS[state]);
    if (state === 'Up' || data.config.shutdown || data.isNeighborShutDown) this.excuse(channel);
    else if (!this.patience.isRunning(id)) this.patience.start(id, ALARM_AFTER_MS);
    const neighbor = this.neighbors.get(data.neighbor) as { isUp: boolean };
    const wasUp = neighbor.isUp;
    neighbor.isUp = this.of(data.neighbor).some((each) => each.state === 'Up');
    if (state === 'Up') this.listener.channelUp(data.neighbor, { text: `control channel ${id} is up`, cause: ref });
    else if (wasUp && !neighbor.isUp)
      this.listener.lastChannelDown(data.neighbor, { text: `no control channel is up: ${reason}`, cause: ref });
    if (state !== 'Active' || data.agreed?.helloIntervalMs !== 0) return;
    this.noteTold(data.neighbor);
    tell(channel, 'evHelloRcvd', 'both ends do without Hellos');
  }

  private noteTold(name: string): void {
    const neighbor = this.neighbors.get(name);
    if (!neighbor?.isUntold) return;
    neighbor.isUntold = false;
    for (const channel of this.of(name)) this.order(channel);
  }

  private complain({ id, data, reason, ref }: Channel): void {
    this.kernel.alarms.raise(
      lmpAlarms.channelDown,
      id,
      `control channel ${id} to ${data.neighbor} is down: ${data.refusal ?? reason}`,
      ref,
    );
  }

  private excuse({ id }: Channel): void {
    this.patience.stop(id);
    this.kernel.alarms.clear(lmpAlarms.channelDown, id);
  }

  private restart(channel: Channel, why: string): void {
    if (channel.data.config.shutdown) return;
    const text = channel.data.isNeighborShutDown ? channel.reason : why;
    tell(channel, 'evCCDn', text);
    tell(channel, 'evBringUp', text);
  }

  private shutDown(channel: Channel, why: string): void {
    channel.data.config = { ...channel.data.config, shutdown: true };
    this.restarts.stop(channel.id);
    this.excuse(channel);
    if (channel.state === 'Down') channel.reason = why;
    tell(channel, 'evAdminDown', why);
  }

  private remove(channel: Channel): void {
    this.shutDown(channel, 'no longer configured');
    this.all.remove(channel.id);
    this.kernel.pace<LmpOrder>({ type: 'lmp.remove', id: channel.data.config.id });
  }

  private spawn({ name, nodeId }: NeighborConfig, config: ControlChannelConfig, localAddress: string): Channel {
    if (!this.neighbors.has(name)) this.neighbors.set(name, { isUp: false, isUntold: this.own.hasRestarted });
    return this.all.spawn(String(config.id), {
      neighbor: name,
      nodeId,
      config,
      localAddress,
      address: config.address,
      proposal: helloOf(config),
      messageId: firstMessageId(this.kernel.time),
      transmissions: 0,
      unanswered: 0,
      generation: 0,
    });
  }

  private order({ state, data: { config, neighbor, nodeId, localAddress, address, agreed } }: Channel): void {
    this.kernel.pace<LmpOrder>({
      type: 'lmp.channel',
      id: config.id,
      neighbor,
      nodeId,
      localAddress,
      address,
      interface: config.interface,
      agreed,
      controlChannelDown: state === 'GoingDown',
      restart: this.neighbors.get(neighbor)?.isUntold ?? false,
    });
  }
}
