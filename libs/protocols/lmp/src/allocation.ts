import type { Kernel } from '@belay/actors';
import type { Inventory } from './inventory';
import { isAllocatedHere, isEchoing, LOST, type Direction, type LinkRow } from './link-row';

/** Which end had allocated a data link, as it is kept across restarts. */
type Allocator = 'here' | 'neighbor';

const memoryOf = ({ name }: LinkRow): string => `lmp.allocated/${name}`;

/** The Active bit, or the allocated flag, for a message that is about to be sent. */
export function announceAllocation(link: LinkRow): boolean {
  link.hasEchoed ||= isEchoing(link);
  return isAllocatedHere(link) || isEchoing(link);
}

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

  /** Takes the neighbour's word. `direction` is that of the status that carried it. */
  take(link: LinkRow, isActive: boolean, direction?: Direction): void {
    if (isActive === Boolean(link.isActivated)) return;
    if (!isActive && link.hasEchoed) link.said.receive = LOST;
    link.isActivated = isActive;
    link.activatedIn = isActive ? direction : undefined;
    link.hasEchoed = undefined;
    this.inventory.touchLink(link);
  }

  /** Restores the neighbour's activation of a link that this boot has heard nothing about. */
  recall(link: LinkRow): void {
    link.isActivated ??= this.kernel.recall<Allocator>(memoryOf(link)) === 'neighbor';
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
