import type { Reason } from '@belay/actors';
import type { DataLinkEvent, DataLinkState } from './data-link';
import { isAllocated, isMiswired, remoteIdOf, signalRef, spanRef, type Direction, type LinkRow } from './link-row';
import type { TeLinkData } from './te-link';

export interface Obstacle extends Reason {
  event: 'evSummaryFail' | 'evLocalizeFail' | 'evdcDown';
  /** It takes even an allocated link down. Others are only flagged on one (RFC 4204, 4). */
  isFatal?: boolean;
}

export const miswiringText = ({ config, found }: LinkRow): string =>
  `data link ${config.id} should reach ${config.remoteId}, and reaches ${found}`;

const down = (text: string): Obstacle => ({ event: 'evdcDown', text });

/** Why one direction of a data link is not in service. */
export function obstacleOf(
  link: LinkRow,
  direction: Direction,
  { neighbor, isCorrelated }: TeLinkData,
): Obstacle | undefined {
  if (link.config.shutdown) return { ...down('it is shut down in the configuration'), isFatal: true };
  if (link.guilty[direction]) {
    const text = `the span ${direction === 'transmit' ? 'to' : 'from'} ${neighbor} has failed`;
    return { event: 'evLocalizeFail', text, cause: spanRef(link.name, direction), isFatal: true };
  }
  if (link.hasFailedTest) return down(`its Test messages did not reach ${neighbor}`);
  if (remoteIdOf(link) === undefined) return down('its far end is not known');
  if (isMiswired(link)) return { event: 'evSummaryFail', text: `miswired: ${miswiringText(link)}` };
  if (link.mismatch) return { event: 'evSummaryFail', text: link.mismatch };
  if (link.isFailedAtNeighbor) return down(`${neighbor} has it out of service`);
  if (!isCorrelated && link.found === undefined) return down(`its TE link is not yet agreed with ${neighbor}`);
  if (direction === 'receive' && link.signal === 'fail' && !isAllocated(link))
    return { ...down('it has no signal'), cause: signalRef(link.name) };
  return undefined;
}

/** The next event of Figure 5 or 6 on the way from `state` to where the link should be. Verification moves it in a test. */
export function nextEvent(
  state: DataLinkState,
  link: LinkRow,
  obstacle: Obstacle | undefined,
): DataLinkEvent | undefined {
  const reason = obstacle && { text: obstacle.text, cause: obstacle.cause };
  if (state === 'Down') return obstacle ? undefined : { type: 'evTestOK', reason: { text: 'both ends agree on it' } };
  if (state === 'Up/Free') {
    if (obstacle) return { type: obstacle.event === 'evSummaryFail' ? obstacle.event : 'evdcDown', reason };
    return isAllocated(link) ? { type: 'evLnkAlloc', reason: { text: 'it is allocated to traffic' } } : undefined;
  }
  if (state !== 'Up/Alloc') return undefined;
  if (obstacle?.isFatal) return { type: obstacle.event === 'evLocalizeFail' ? obstacle.event : 'evLnkDealloc', reason };
  return isAllocated(link) ? undefined : { type: 'evLnkDealloc', reason: { text: 'it is no longer allocated' } };
}
