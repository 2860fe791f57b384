import type { Timer } from '@belay/actors';
import type { ControlChannelConfig } from '@belay/config';
import { encodeMessage, type Message } from '@belay/lmp/codec';
import { ipv4ToNumber } from '@belay/wire';
import type { ForeignHost } from './host';

type Intervals = Pick<ControlChannelConfig, 'helloIntervalMs' | 'helloDeadIntervalMs'>;

/** What a channel needs of the adjacency that it belongs to. */
export interface ChannelOwner {
  readonly nodeId: string;
  /** The LMP Restart flag, which a channel clears once its Hello is echoed (RFC 4204, 8). */
  isRestarting: boolean;
  channelChanged(): void;
}

const ALL_SYSTEMS = '224.0.0.1';
const CONFIG_INTERVAL_MS = 1000;

export const isOlder = (id: number, than: number): boolean => ((than - id) | 0) > 0;
export const firstMessageId = (host: ForeignHost): number => host.choose('first LMP Message_Id', [0, 0xffff_fffc]);

/** A control channel, as RFC 4204, 3 and Figure 3 have it. It does not know RFC 6898. */
export class ForeignChannel {
  state: 'ConfSnd' | 'ConfRcv' | 'Active' | 'Up' = 'ConfRcv';
  /** The neighbour's address and CC_Id. */
  address: string | undefined;
  remoteId: number | undefined;
  private intervals: Intervals;
  private messageId: number;
  private answeredId: number | undefined;
  private sequence = { txSeqNum: 1, rcvSeqNum: 0 };
  private readonly sending: Timer;
  private readonly dead: Timer;

  constructor(
    private readonly host: ForeignHost,
    private readonly owner: ChannelOwner,
    readonly config: ControlChannelConfig,
  ) {
    this.address = config.address;
    this.intervals = config;
    this.messageId = firstMessageId(host);
    this.sending = host.timer(() => this.sendPeriodic());
    this.dead = host.timer(() => this.negotiate(config));
    host.after(0, () => this.negotiate(config));
  }

  send(message: Message, isMulticast = false): void {
    const { host, owner, config } = this;
    const isToNodeId = message.type !== 'ConfigAck' && message.type !== 'ConfigNack' && this.prefersNodeId;
    const address = isMulticast ? ALL_SYSTEMS : isToNodeId ? owner.nodeId : this.address;
    if (address === undefined) return;
    const bytes = encodeMessage({ ...message, restart: owner.isRestarting });
    const link = isMulticast ? config.interface : undefined;
    host.send({ via: 'lmp', address, localAddress: config.localAddress, interface: link, bytes });
  }

  receive(message: Message<'Config' | 'ConfigAck' | 'ConfigNack' | 'Hello'>, source: string): void {
    if (message.controlChannelDown) return this.goDown();
    if (message.type === 'Hello') return this.takeHello(message);
    this.address = source;
    if (message.type === 'Config') return this.takeConfig(message);
    if (this.state !== 'ConfSnd' || message.messageIdAck !== this.messageId) return;
    if (message.type === 'ConfigAck') this.activate(this.intervals, message.localCcId);
    else if (message.helloConfig && this.accepts(message.helloConfig)) this.negotiate(message.helloConfig);
  }

  /** RFC 4204, 3.2.3. */
  goDown(): void {
    if (this.state !== 'Active' && this.state !== 'Up') return;
    this.send({ type: 'Hello', controlChannelDown: true, localCcId: this.config.id, hello: this.sequence });
    this.negotiate(this.config);
  }

  /** RFC 4204, 9. */
  private get prefersNodeId(): boolean {
    return this.host.choose('LMP goes to', ['the address', 'the Node_Id']) === 'the Node_Id';
  }

  private accepts({ helloIntervalMs, helloDeadIntervalMs }: Intervals): boolean {
    return helloIntervalMs >= this.config.minHelloIntervalMs && helloDeadIntervalMs > helloIntervalMs;
  }

  private negotiate(intervals: Intervals): void {
    this.intervals = intervals;
    this.messageId = (this.messageId + 1) >>> 0;
    this.answeredId = undefined;
    this.dead.stop();
    this.enter(this.config.passive ? 'ConfRcv' : 'ConfSnd');
  }

  private activate(intervals: Intervals, remoteId: number): void {
    Object.assign(this, { intervals, remoteId });
    const startsAgain = this.host.choose('TxSeqNum after a new Config', ['starts at 1', 'goes on']) === 'starts at 1';
    this.sequence = { txSeqNum: startsAgain ? 1 : this.sequence.txSeqNum, rcvSeqNum: 0 };
    this.dead.setAt(this.host.now + intervals.helloDeadIntervalMs);
    this.enter('Active');
  }

  private enter(state: ForeignChannel['state']): void {
    this.state = state;
    this.sendPeriodic();
    this.owner.channelChanged();
  }

  private sendPeriodic(): void {
    const { host, config, messageId, intervals, state } = this;
    if (state === 'ConfRcv') return;
    this.sending.setAt(host.now + (state === 'ConfSnd' ? CONFIG_INTERVAL_MS : intervals.helloIntervalMs));
    if (state !== 'ConfSnd') return this.send({ type: 'Hello', localCcId: config.id, hello: this.sequence });
    const head = { localCcId: config.id, messageId, localNodeId: host.config.routerId };
    const helloConfig = { ...intervals, negotiable: true };
    this.send({ type: 'Config', ...head, helloConfig }, config.interface !== undefined);
  }

  private takeConfig({ localCcId, localNodeId, messageId, helloConfig, behaviorConfig }: Message<'Config'>): void {
    const { host, config } = this;
    if (this.state === 'ConfSnd' && ipv4ToNumber(host.config.routerId) > ipv4ToNumber(localNodeId)) return;
    if (this.answeredId !== undefined && isOlder(messageId, this.answeredId)) return;
    const head = {
      ...{ localCcId: config.id, localNodeId: host.config.routerId },
      ...{ remoteCcId: localCcId, messageIdAck: messageId, remoteNodeId: localNodeId },
    };
    // RFC 6898, 4 lists what a node that does not know it may do with a second CONFIG object.
    const reaction =
      behaviorConfig && host.choose('a second CONFIG', ['is skipped', 'is returned', 'voids the Config']);
    if (reaction === 'voids the Config') return;
    if (reaction === 'is returned') return this.send({ type: 'ConfigNack', ...head, behaviorConfig });
    if (!helloConfig || !this.accepts(helloConfig))
      return this.send({ type: 'ConfigNack', ...head, helloConfig: { ...config, negotiable: true } });
    this.send({ type: 'ConfigAck', ...head });
    if (messageId === this.answeredId) return;
    this.answeredId = messageId;
    this.activate(helloConfig, localCcId);
  }

  private takeHello({ hello: { txSeqNum, rcvSeqNum } }: Message<'Hello'>): void {
    const { sequence, state } = this;
    if (state !== 'Active' && state !== 'Up') return;
    if (txSeqNum !== 1 && isOlder(txSeqNum, sequence.rcvSeqNum)) return;
    sequence.rcvSeqNum = txSeqNum;
    if (rcvSeqNum === sequence.txSeqNum) {
      sequence.txSeqNum++;
      this.owner.isRestarting = false;
    }
    this.dead.setAt(this.host.now + this.intervals.helloDeadIntervalMs);
    if (state === 'Active') this.enter('Up');
  }
}
