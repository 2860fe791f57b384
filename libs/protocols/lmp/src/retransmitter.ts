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
  TraceReq: ['TraceReport', 'TraceReqNack'],
  PlannedWork: ['PlannedWorkAck'],
} as const;

type Reliable = keyof typeof ANSWERS;
type Unnumbered<Type extends Reliable> = Type extends Reliable ? Omit<Message<Type>, 'messageId'> : never;

export interface PendingMessage<Type extends Reliable = Reliable> {
  neighbor: string;
  /** What sent it: a TE link's id, a data link's name, or a verification's Verify_Id. */
  owner: string;
  message: Message<Type>;
  transmissions: number;
}

/**
 * The most messages to one neighbour that await the answer to their first transmission. Thousands at once would
 * overflow its socket, and its Hellos would be lost with them.
 */
const WINDOW = 64;

function setAt(sets: Map<string, Set<string>>, key: string): Set<string> {
  const set = sets.get(key) ?? new Set<string>();
  sets.set(key, set);
  return set;
}

/** Sends messages to a neighbour again until they are answered (RFC 4204, 7 and 10). */
export class Retransmitter {
  private readonly unanswered: Map<string, PendingMessage>;
  private readonly lastIds: Map<string, number>;
  private readonly retries: Timers;
  /** The keys of `unanswered`, in its order: by owner, and by neighbour those not sent yet and those sent once. */
  private readonly byOwner = new Map<string, Set<string>>();
  private readonly queued = new Map<string, Set<string>>();
  private readonly inWindow = new Map<string, Set<string>>();

  /** `onLost` hears of each message that reached the retry limit, or whose adjacency ended. */
  constructor(
    private readonly kernel: Kernel,
    private readonly channels: ControlChannels,
    private readonly onLost: (pending: PendingMessage) => void,
  ) {
    this.unanswered = kernel.table('lmp-parcels');
    this.lastIds = kernel.table('lmp-message-ids');
    this.retries = kernel.timers('lmp-retry', (key) => {
      const { neighbor } = this.unanswered.get(key) as PendingMessage;
      this.transmit(key);
      this.fillWindow(neighbor);
    });
    for (const [key, pending] of this.unanswered) this.index(key, pending);
  }

  /** Sends a message under a new Message_Id. Call it only while the adjacency is up. */
  send(neighbor: string, owner: string, content: Unnumbered<Reliable>): void {
    const messageId = nextMessageId(this.lastIds.get(neighbor) ?? firstMessageId(this.kernel.time));
    const key = `${neighbor} ${messageId}`;
    this.lastIds.set(neighbor, messageId);
    const pending = { neighbor, owner, message: { ...content, messageId }, transmissions: 0 };
    this.unanswered.set(key, pending);
    this.index(key, pending);
    this.fillWindow(neighbor);
  }

  /** Removes and returns the pending message that this one answers. Returns undefined for a duplicate answer. */
  settle(
    neighbor: string,
    { type, messageIdAck }: { type: MessageType; messageIdAck: number },
  ): PendingMessage | undefined {
    const key = `${neighbor} ${messageIdAck}`;
    const pending = this.unanswered.get(key);
    if (!pending || !(ANSWERS[pending.message.type] as readonly string[]).includes(type)) return undefined;
    this.take(key);
    this.fillWindow(neighbor);
    return pending;
  }

  /** Stops retransmitting an owner's messages, or the chosen ones of one type, and returns them. */
  cancel<Type extends Reliable>(
    owner: string,
    type?: Type,
    isChosen: (message: Message<Type>) => boolean = () => true,
  ): PendingMessage<Type>[] {
    const chosen = [...(this.byOwner.get(owner) ?? [])].filter((key) => {
      const { message } = this.unanswered.get(key) as PendingMessage;
      return (type ?? message.type) === message.type && isChosen(message as Message<Type>);
    });
    const cancelled = chosen.map((key) => this.take(key) as unknown as PendingMessage<Type>);
    if (cancelled[0]) this.fillWindow(cancelled[0].neighbor);
    return cancelled;
  }

  abandon(neighbor: string): void {
    for (const [key, pending] of [...this.unanswered])
      if (pending.neighbor === neighbor && this.take(key)) this.onLost(pending);
  }

  private take(key: string): PendingMessage | undefined {
    const pending = this.unanswered.get(key);
    if (!pending) return undefined;
    this.unanswered.delete(key);
    this.retries.stop(key);
    for (const sets of [this.queued, this.inWindow]) sets.get(pending.neighbor)?.delete(key);
    const owned = setAt(this.byOwner, pending.owner);
    if (owned.delete(key) && owned.size === 0) this.byOwner.delete(pending.owner);
    return pending;
  }

  private index(key: string, { owner, neighbor, transmissions }: PendingMessage): void {
    setAt(this.byOwner, owner).add(key);
    if (transmissions < 2) setAt(transmissions === 0 ? this.queued : this.inWindow, neighbor).add(key);
  }

  private fillWindow(neighbor: string): void {
    const [queued, inWindow] = [setAt(this.queued, neighbor), setAt(this.inWindow, neighbor)];
    if (inWindow.size >= WINDOW) return;
    for (const key of queued) {
      queued.delete(key);
      this.transmit(key);
      if (inWindow.add(key).size >= WINDOW) return;
    }
  }

  /** Each retransmission uses the next channel that is up, in case the last one is broken. */
  private transmit(key: string): void {
    const pending = this.unanswered.get(key) as PendingMessage;
    const subject = `lmp/${pending.neighbor}`;
    this.inWindow.get(pending.neighbor)?.delete(key);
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
