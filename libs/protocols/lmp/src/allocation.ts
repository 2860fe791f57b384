import type { Kernel } from '@belay/actors';
import type { Inventory } from './inventory';
import { isAllocatedHere, LOST, isBad, type LinkRow } from './link-row';
import { directionOf, type Entry } from './status-entries';

/** Which end had allocated a data link, as it is kept across restarts. */
type Allocator = 'here' | 'neighbor';

const activeDirectionsOf = (entries: readonly Entry[]) => entries.filter(({ active }) => active).map(directionOf);
const memoryOf = ({ name }: LinkRow): string => `lmp.allocated/${name}`;

/**
 * Which data links carry traffic (RFC 4204, 6.4, 6.5 and 8). The two ends share one Active bit, and a message without it
 * deactivates the link, so each end repeats what the other set. Lest two ends keep each other's echo alive, an end that
 * frees a link sends a clear bit and then asks, and an end that has echoed confirms the deactivation.
 */
export class Allocation {
  constructor(
    private readonly kernel: Kernel,
    private readonly inventory: Inventory,
  ) {}

  take(link: LinkRow, isActive: boolean): void {
    link.mayBeFree = undefined;
    if (isActive === Boolean(link.isActivated)) return;
    if (!isActive && link.hasEchoed) link.said.receive = LOST;
    link.isActivated = isActive;
    link.activeIn = link.hasEchoed = undefined;
    this.inventory.touchLink(link);
  }

  /**
   * Takes the Active bits of a ChannelStatus. Traffic in either direction activates a link. A clear bit in the other
   * direction may be about that direction alone, and sets `mayBeFree`, unless it only comes with news of a signal.
   */
  takeStatus(link: LinkRow, entries: readonly Entry[]): void {
    const before = link.activeIn ?? [];
    const told = entries.map(directionOf);
    const activeIn = [...before.filter((each) => !told.includes(each)), ...activeDirectionsOf(entries)];
    const isNews = ({ transmit, status }: Entry): boolean =>
      transmit ? isBad(link.signal) : status !== link.farSignal;
    if (entries.some(({ active }) => active)) this.take(link, true);
    else if (before.length > 0 && activeIn.length === 0) this.take(link, false);
    else if (link.isActivated) link.mayBeFree ||= activeIn.length < before.length || !entries.every(isNews);
    link.activeIn = activeIn;
  }

  /** Takes the Active bits of a ChannelStatusResponse, which need not speak of both directions. */
  takeResponse(link: LinkRow, entries: readonly Entry[], mayHaveForgotten: boolean): void {
    const activeIn = activeDirectionsOf(entries);
    const told = entries.map(directionOf);
    const isWhole = link.mayBeFree || (link.activeIn ?? []).every((each) => told.includes(each));
    if (activeIn.length === 0 && (mayHaveForgotten || !isWhole)) return;
    this.take(link, activeIn.length > 0);
    link.activeIn = activeIn;
  }

  /** Restores the neighbour's activation of a link that this boot has heard nothing about. */
  recall(link: LinkRow): void {
    link.isActivated ??= this.kernel.recall<Allocator>(memoryOf(link)) === 'neighbor';
  }

  /** Whether this node had it allocated when it last ran. Ask before the first `follow` of a boot. */
  wasAllocatedHere(link: LinkRow | undefined): boolean {
    return link !== undefined && this.kernel.recall<Allocator>(memoryOf(link)) === 'here';
  }

  /** Notices that this node has freed a link, even while it was not running. */
  follow(link: LinkRow): void {
    if (isAllocatedHere(link)) link.release = undefined;
    else if (!link.release && this.kernel.recall<Allocator>(memoryOf(link)) === 'here') {
      link.release = 'unacknowledged';
      link.said.receive = LOST;
    }
    this.remember(link);
  }

  /** The neighbour has said, after it learnt of the release, whether it has traffic of its own on the link. */
  released(link: LinkRow): void {
    link.release = undefined;
    this.remember(link);
  }

  forget(link: LinkRow): void {
    this.kernel.remember(memoryOf(link), undefined);
  }

  private remember(link: LinkRow): void {
    const allocator = isAllocatedHere(link) || link.release ? 'here' : link.isActivated ? 'neighbor' : undefined;
    this.kernel.remember(memoryOf(link), allocator satisfies Allocator | undefined);
  }
}
