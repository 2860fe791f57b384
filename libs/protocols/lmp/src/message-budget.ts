import { PEER_RATES, PeerBudget, type Kernel } from '@belay/actors';
import type { Inventory } from './inventory';
import type { Message } from './messages';
import { zeroLike, type Id } from './objects';

/** Looking at this many data links costs as much as changing one. */
const LOOKS_A_CHANGE = 32;

/** Limits the data links that a neighbour's messages concern: a message of 32 octets can change thousands. */
export class MessageBudget {
  private readonly budget: PeerBudget;

  constructor(
    private readonly kernel: Kernel,
    private readonly inventory: Inventory,
  ) {
    this.budget = new PeerBudget(kernel, 'data-links');
  }

  /** Whether to handle a message. One that is dropped is not acknowledged, so the neighbour sends it again. */
  admits(neighbor: string, message: Message): boolean {
    const { inventory } = this;
    const sizeOf = (remoteId?: Id): number =>
      remoteId === undefined || remoteId === zeroLike(remoteId)
        ? inventory.countToward(neighbor)
        : (inventory.leadingTo(neighbor, remoteId)?.data.links.length ?? 0);
    const cost = costOf(message, sizeOf);
    const rate = PEER_RATES.dataLinks(sizeOf());
    if (cost > 0 && this.budget.waitMs(neighbor, rate) > 0) {
      this.kernel.counters.add(`lmp/${neighbor}`, 'over-budget');
      return false;
    }
    this.budget.spend(neighbor, rate, cost);
    return true;
  }
}

/** `sizeOf` counts the data links of one TE link, or of all. Answers to this node's own messages are free. */
function costOf(message: Message, sizeOf: (remoteId?: Id) => number): number {
  switch (message.type) {
    case 'Config':
      return 1 + sizeOf();
    case 'LinkSummary':
      return 1 + sizeOf(message.teLink?.localId);
    case 'BeginVerify':
    case 'PlannedWork':
      return 1 + sizeOf(message.localLinkId);
    case 'TraceReq':
      return 1;
    case 'ChannelStatusRequest':
      return 1 + sizeOf(message.localLinkId) / LOOKS_A_CHANGE;
    case 'ChannelStatus': {
      const { channelStatus: entries, localLinkId } = message;
      const isForAll = entries.length === 0 || entries.some(({ id }) => id === zeroLike(id));
      return isForAll ? 1 + sizeOf(localLinkId) : entries.length + sizeOf(localLinkId) / LOOKS_A_CHANGE;
    }
    default:
      return 0;
  }
}
