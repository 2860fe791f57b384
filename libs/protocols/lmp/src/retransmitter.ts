import type { Kernel, Timers } from '@belay/actors';
import type { ControlChannels } from './control-channels';
import type { Message, MessageType } from './messages';
import { backOffMs, firstMessageId, nextMessageId, RETRY_LIMIT } from './sequence';

/** The types that are retransmitted until they are answered, each with its possible answers. */
const ANSWERS = {
  BeginVerify: ['BeginVerifyAck', 'BeginVerifyNack'],
  EndVerify: ['EndVerifyAck'],
  TestStatusSuccess: ['TestStatusAck'],
  TestStatusFailure: ['TestStatusAck'],
  LinkSummary: ['LinkSummaryAck', 'LinkSummaryNack'],
  ChannelStatus: ['ChannelStatusAck'],
  ChannelStatusRequest: ['ChannelStatusResponse'],
} as const;

type Reliable = keyof typeof ANSWERS;
type Unnumbered<Type extends Reliable> = Type extends Reliable ? Omit<Message<Type>, 'messageId'> : never;

export interface PendingMessage<Type extends Reliable = Reliable> {
  neighbor: string;
  /** What sent it: a TE link's id, or a verification's Verify_Id. */
  owner: string;
  message: Message<Type>;
  transmissions: number;
}

/** Sends messages to a neighbour again until they are answered (RFC 4204, 7 and 10). */
export class Retransmitter {
  private readonly unanswered: Map<string, PendingMessage>;
  private readonly lastIds: Map<string, number>;
  private readonly retries: Timers;

  /** `onLost` hears of each message that reached the retry limit, or whose adjacency ended. */
  constructor(
    private readonly kernel: Kernel,
    private readonly channels: ControlChannels,
    private readonly onLost: (pending: PendingMessage) => void,
  ) {
    this.unanswered = kernel.table('lmp-parcels');
    this.lastIds = kernel.table('lmp-message-ids');
    this.retries = kernel.timers('lmp-retry', (key) => this.transmit(key));
  }

  /** Sends a message under a new Message_Id. Call it only while the adjacency is up. */
  send(neighbor: string, owner: string, content: Unnumbered<Reliable>): void {
    const messageId = nextMessageId(this.lastIds.get(neighbor) ?? firstMessageId(this.kernel.time));
    const key = `${neighbor} ${messageId}`;
    this.lastIds.set(neighbor, messageId);
    this.unanswered.set(key, { neighbor, owner, message: { ...content, messageId }, transmissions: 0 });
    this.transmit(key);
  }

  /** Removes and returns the pending message that this one answers. Returns undefined for a duplicate answer. */
  settle(
    neighbor: string,
    { type, messageIdAck }: { type: MessageType; messageIdAck: number },
  ): PendingMessage | undefined {
    const key = `${neighbor} ${messageIdAck}`;
    const pending = this.unanswered.get(key);
    return pending && (ANSWERS[pending.message.type] as readonly string[]).includes(type) ? this.take(key) : undefined;
  }

  /** Stops retransmitting an owner's messages, or the chosen ones of one type, and returns them. */
  cancel<Type extends Reliable>(
    owner: string,
    type?: Type,
    isChosen: (message: Message<Type>) => boolean = () => true,
  ): PendingMessage<Type>[] {
    const chosen = [...this.unanswered].filter(
      ([, { owner: its, message }]) =>
        its === owner && (type ?? message.type) === message.type && isChosen(message as Message<Type>),
    );
    return chosen.map(([key]) => this.take(key) as unknown as PendingMessage<Type>);
  }

  abandon(neighbor: string): void {
    for (const [key, pending] of [...this.unanswered])
      if (pending.neighbor === neighbor && this.take(key)) this.onLost(pending);
  }

  private take(key: string): PendingMessage | undefined {
    const pending = this.unanswered.get(key);
    this.unanswered.delete(key);
    this.retries.stop(key);
    return pending;
  }

  /** Each retransmission uses the next channel that is up, in case the last one is broken. */
  private transmit(key: string): void {
    const pending = this.unanswered.get(key) as PendingMessage;
    const subject = `lmp/${pending.neighbor}`;
    if (pending.transmissions === RETRY_LIMIT) {
      this.kernel.counters.add(subject, 'unanswered');
      return this.onLost(this.take(key) as PendingMessage);
    }
    const up = this.channels.of(pending.neighbor).filter(({ state }) => state === 'Up');
    const channel = up[pending.transmissions % up.length];
    if (channel) this.channels.sender.send(channel, pending.message);
    if (pending.transmissions > 0) this.kernel.counters.add(subject, 'retransmissions');
    this.retries.start(key, backOffMs(++pending.transmissions));
  }
}
