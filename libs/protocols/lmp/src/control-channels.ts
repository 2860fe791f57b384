import { causedBy, commonReasons, sameJson, type ActorsOf, type Kernel, type Reason, type Timers } from '@belay/actors';
import type { ControlChannelConfig, NeighborConfig, NodeConfig } from '@belay/config';
import { lmpAlarms } from './alarms';
import { carriersOf, isConfigMessage, negotiatedBy, type Arrival, type ConfigMessage } from './channel-match';
import { ChannelSender } from './channel-sender';
import { controlChannel, isRunning, sendEvent, type Channel } from './control-channel';
import type { Message } from './messages';
import { helloOf } from './negotiation';
import { Negotiator } from './negotiator';
import type { LmpOrder, LmpReport } from './pacing';
import { lmpReasons } from './reasons';
import { firstMessageId } from './sequence';

export interface AdjacencyListener {
  /** Called for every channel that comes up: the neighbour may have restarted while another still looked alive. */
  channelUp(neighbor: string, reason: Reason, hasRestarted: boolean, isFirst: boolean): void;
  lastChannelDown(neighbor: string, reason: Reason): void;
}

/** How long until negotiation restarts on a channel that the neighbour took down, or that is stuck in ConfRcv. */
const RESTART_MS = { Down: 1000, ConfRcv: 5000 };
/** How long a channel is down before the alarm: longer than a Config's three transmissions take. */
const ALARM_AFTER_MS = 4000;

const pathOf = ({ address, interface: link, localAddress, passive }: ControlChannelConfig) => [
  address,
  link,
  localAddress,
  passive,
];
const parametersOf = (config: ControlChannelConfig) => [helloOf(config), config.minHelloIntervalMs];

/** A node's control channels (RFC 4204, 3). */
export class ControlChannels {
  private readonly all: ActorsOf<typeof controlChannel>;
  private readonly own: { nodeId: string; hasRestarted: boolean };
  /** `isUntold` is true until the neighbour has echoed a Hello after this node's restart (RFC 4204, 8). */
  private readonly neighbors: Map<string, { isUp: boolean; isUntold: boolean }>;
  private readonly restarts: Timers;
  private readonly alarmDelays: Timers;
  readonly sender: ChannelSender;
  private readonly negotiator: Negotiator;

  constructor(
    private readonly kernel: Kernel,
    private readonly listener: AdjacencyListener,
  ) {
    this.own = kernel.cell('lmp-node', { nodeId: '', hasRestarted: false });
    this.neighbors = kernel.table('lmp-neighbors');
    this.all = kernel.actors(controlChannel, (output, channel) =>
      output === 'entered' ? this.entered(channel) : this.sender.sendConfig(channel, this.nodeId),
    );
    this.restarts = kernel.timers('lmp-restart', (id) =>
      this.restart(this.all.get(id) as Channel, lmpReasons.retrying()),
    );
    this.alarmDelays = kernel.timers('lmp-patience', (id) => this.raiseAlarm(this.all.get(id) as Channel));
    this.sender = new ChannelSender(kernel, (neighbor) => this.neighbors.get(neighbor)?.isUntold ?? false);
    this.negotiator = new Negotiator(kernel, this.sender, this.own);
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
      const isChanged = !sameJson(parametersOf(config), parametersOf(channel.data.config));
      channel.data.config = { ...config, shutdown: config.shutdown || neighbor.shutdown };
      if (channel.data.config.shutdown) this.shutDown(channel, lmpReasons.shutDown());
      else if (channel.state === 'Down') sendEvent(channel, 'evBringUp', lmpReasons.unheard(neighbor.name));
      else if (isChanged) sendEvent(channel, 'evReconfig', lmpReasons.intervalsChanged());
    }
  }

  stop(): void {
    for (const channel of this.all.values()) this.shutDown(channel, commonReasons.stopping());
  }

  clear(neighbor: string): boolean {
    for (const channel of this.of(neighbor)) this.restart(channel, commonReasons.cleared());
    return this.neighbors.has(neighbor);
  }

  handle(report: Extract<LmpReport, { generation: number }>): void {
    const channel = this.all.get(String(report.id));
    const { agreed, neighbor = '' } = channel?.data ?? {};
    if (!channel || agreed?.generation !== report.generation) return;
    if (report.type === 'lmp.neighbor-down') return this.neighborGoesDown(channel);
    if (report.type === 'lmp.silence')
      return sendEvent(channel, 'evHoldTimer', lmpReasons.noHello(neighbor, agreed.helloDeadIntervalMs));
    if (report.isEcho) this.noteTold(neighbor);
    sendEvent(channel, 'evHelloRcvd', lmpReasons.hellosCome(neighbor));
  }

  /** Handles the messages that manage channels. For any other, returns the channel that it came by, if that is Up. */
  receive(message: Message, arrival: Arrival): Channel | undefined {
    const channels = this.of(arrival.neighbor);
    if (isConfigMessage(message)) {
      const channel = negotiatedBy(message, arrival, channels);
      if (channel) this.negotiate(channel, message, arrival.address);
      return undefined;
    }
    const candidates = carriersOf(message, arrival, channels);
    const up = candidates.find(({ state }) => state === 'Up');
    // This message names no channel. If several lead to its sender, only a flagged Hello says which goes down.
    if (!up || !message.controlChannelDown || candidates.length > 1) return up;
    this.neighborGoesDown(up);
    return undefined;
  }

  private negotiate(channel: Channel, message: ConfigMessage, address: string): void {
    const { data } = channel;
    if (message.localNodeId !== data.nodeId) {
      data.refusal = lmpReasons.wrongNodeId(address, message.localNodeId, data.neighbor, data.nodeId);
      return this.kernel.counters.add(`lmp/${data.neighbor}`, 'wrong-node-id');
    }
    if (message.controlChannelDown) return;
    data.address = address;
    data.hasNeighborRestarted ||= message.restart;
    sendEvent(channel, 'evBringUp', lmpReasons.neighborBack(data.neighbor));
    if (message.type === 'Config') this.negotiator.takeConfig(channel, message);
    else this.negotiator.takeAnswer(channel, message);
  }

  /** Answers a neighbour that takes the channel down (RFC 4204, 3.2.3). */
  private neighborGoesDown(channel: Channel): void {
    const { data } = channel;
    const hello = { txSeqNum: 1, rcvSeqNum: 0 };
    if (isRunning(channel))
      this.sender.send(channel, { type: 'Hello', controlChannelDown: true, localCcId: data.config.id, hello });
    data.isNeighborShutDown = true;
    sendEvent(
      channel,
      'evNbrGoesDn',
      channel.state === 'GoingDown' ? channel.why : lmpReasons.takenDown(data.neighbor),
    );
  }

  private entered(channel: Channel): void {
    const { id, state, data, why, ref } = channel;
    this.sender.orderHellos(channel);
    this.restarts.stop(id);
    if (!data.config.shutdown && (state === 'Down' || (state === 'ConfRcv' && !data.config.passive)))
      this.restarts.start(id, RESTART_MS[state]);
    if (state === 'Up' || data.config.shutdown || data.isNeighborShutDown) this.clearAlarm(channel);
    else if (!this.alarmDelays.isRunning(id)) this.alarmDelays.start(id, ALARM_AFTER_MS);
    const neighbor = this.neighbors.get(data.neighbor) as { isUp: boolean };
    const wasUp = neighbor.isUp;
    neighbor.isUp = this.of(data.neighbor).some((each) => each.state === 'Up');
    if (state === 'Up') {
      this.listener.channelUp(
        data.neighbor,
        causedBy(lmpReasons.channelUp(id), ref),
        Boolean(data.hasNeighborRestarted),
        !wasUp,
      );
      data.hasNeighborRestarted = undefined;
    } else if (wasUp && !neighbor.isUp)
      this.listener.lastChannelDown(data.neighbor, causedBy(lmpReasons.noChannelUp(why), ref));
    if (state !== 'Active' || data.agreed?.helloIntervalMs !== 0) return;
    this.noteTold(data.neighbor);
    sendEvent(channel, 'evHelloRcvd', lmpReasons.withoutHellos());
  }

  private raiseAlarm({ id, data, reason, ref }: Channel): void {
    const message = `control channel ${id} to ${data.neighbor} is down: ${data.refusal?.text ?? reason}`;
    this.kernel.alarms.raise(lmpAlarms.channelDown, id, message, ref);
  }

  private clearAlarm({ id }: Channel): void {
    this.alarmDelays.stop(id);
    this.kernel.alarms.clear(lmpAlarms.channelDown, id);
  }

  private noteTold(name: string): void {
    const neighbor = this.neighbors.get(name);
    if (!neighbor?.isUntold) return;
    neighbor.isUntold = false;
    for (const channel of this.of(name)) this.sender.orderHellos(channel);
  }

  private restart(channel: Channel, why: Reason): void {
    if (channel.data.config.shutdown) return;
    const reason = channel.data.isNeighborShutDown ? channel.why : why;
    sendEvent(channel, 'evCCDn', reason);
    sendEvent(channel, 'evBringUp', reason);
  }

  private shutDown(channel: Channel, why: Reason): void {
    channel.data.config = { ...channel.data.config, shutdown: true };
    this.restarts.stop(channel.id);
    this.clearAlarm(channel);
    if (channel.state === 'Down') channel.explain(why);
    sendEvent(channel, 'evAdminDown', why);
  }

  private remove(channel: Channel): void {
    this.shutDown(channel, commonReasons.unconfigured());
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
}
