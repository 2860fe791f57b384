import type { Datagram } from '@belay/actors';
import type { NeighborConfig } from '@belay/config';
import type { Message } from '@belay/lmp/codec';
import type { ForeignHost } from './host';
import { firstMessageId, ForeignChannel, type ChannelOwner } from './lmp-channel';

type Unnumbered<Each> = Each extends { messageId: number } ? Omit<Each, 'messageId'> : never;

/** A procedure that runs over an adjacency. */
export interface LmpProcedure {
  adjacencyUp?(): void;
  /** Returns the answer, if the message is this procedure's. */
  take(message: Message): Message | undefined;
}

const RETRANSMIT_MS = 500;
const RETRY_LIMIT = 3;

/** The control channels to one neighbour, and reliable delivery over them (RFC 4204, 7 and 10). */
export class ForeignAdjacency implements ChannelOwner {
  readonly nodeId: string;
  readonly procedures: LmpProcedure[] = [];
  isRestarting: boolean;
  isUp = false;
  private readonly channels: ForeignChannel[];
  private readonly unanswered = new Map<number, (answer?: Message) => void>();
  private messageId: number;

  constructor(
    private readonly host: ForeignHost,
    { nodeId, controlChannels }: NeighborConfig,
  ) {
    this.nodeId = nodeId;
    this.isRestarting = host.hasRestarted;
    this.messageId = firstMessageId(host);
    this.channels = controlChannels.flatMap((config) =>
      config.shutdown ? [] : new ForeignChannel(host, this, config),
    );
  }

  channelChanged(): void {
    const wasUp = this.isUp;
    this.isUp = this.channels.some(({ state }) => state === 'Up');
    if (this.isUp && !wasUp) for (const procedure of this.procedures) procedure.adjacencyUp?.();
  }

  stop(): void {
    for (const channel of this.channels) channel.goDown();
  }

  /** Sends a message until it is answered. `done` gets the answer, or nothing at the retry limit. */
  send(content: Unnumbered<Message>, done: (answer?: Message) => void = () => undefined): void {
    const messageId = (this.messageId = (this.messageId + 1) >>> 0);
    const transmit = (count: number): void => {
      if (!this.unanswered.has(messageId)) return;
      if (count === RETRY_LIMIT) return this.settle(messageId);
      const up = this.channels.filter(({ state }) => state === 'Up');
      up[Math.floor(this.host.random() * up.length)]?.send({ ...content, messageId });
      this.host.after(RETRANSMIT_MS * 2 ** count, () => transmit(count + 1));
    };
    this.unanswered.set(messageId, done);
    transmit(0);
  }

  receive(message: Message, { address }: Datagram): void {
    const isSought = ({ config }: ForeignChannel): boolean =>
      config.interface !== undefined && 'localNodeId' in message && message.localNodeId === this.nodeId;
    const channel = this.channels.find((each) => each.address === address) ?? this.channels.find(isSought);
    if (!channel) return;
    if ('localCcId' in message) return channel.receive(message, address);
    if (channel.state !== 'Up') return;
    if ('messageIdAck' in message) return this.settle(message.messageIdAck, message);
    for (const procedure of this.procedures) {
      const answer = procedure.take(message);
      if (answer) return channel.send(answer);
    }
    if (message.type === 'LinkSummary')
      channel.send({ type: 'LinkSummaryNack', messageIdAck: message.messageId, linkSummaryError: 0x04 });
  }

  private settle(messageId: number, answer?: Message): void {
    const done = this.unanswered.get(messageId);
    this.unanswered.delete(messageId);
    done?.(answer);
  }
}
