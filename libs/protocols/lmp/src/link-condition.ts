import { causedBy, type Reason } from '@belay/actors';
import type { DataLinkEvent, DataLinkState } from './data-link';
import { isAllocated, isMiswired, remoteIdOf, signalRef, spanRef, type Direction, type LinkRow } from './link-row';
import { lmpReasons } from './reasons';
import type { TeLinkData } from './te-link';

export interface DownCause {
  reason: Reason;
  event: 'evSummaryFail' | 'evLocalizeFail' | 'evdcDown';
  /** Whether it takes even an allocated link down. Other causes only raise an alarm on such a link (RFC 4204, 4). */
  isFatal?: boolean;
}

export const miswiringText = ({ config, found, stray = `reaches ${found}` }: LinkRow): string =>
  `data link ${config.id} should reach ${config.remoteId ?? "its TE link's far end"}, and ${stray}`;

/** Why nothing should be lit on a data link. */
export function unfitnessOf(link: LinkRow, { neighbor }: TeLinkData): Reason | undefined {
  if (link.config.shutdown) return lmpReasons.shutDown();
  if (isMiswired(link)) return lmpReasons.miswired(miswiringText(link));
  if (link.hasFailedTest) return lmpReasons.testNotReceived(neighbor);
  if (link.mismatch) return lmpReasons.summaryMismatch(link.mismatch);
  if (link.isFailedAtNeighbor) return lmpReasons.downAtNeighbor(neighbor);
  if (link.guilty.transmit) return lmpReasons.spanFailed('transmit', neighbor);
  // The neighbour may have acquitted the span: it then only passes on a loss of light.
  return link.signal === 'fail' && link.verdict !== 'ok' ? lmpReasons.noSignal() : undefined;
}

/** Why it is not certain that a data link leads where it should. */
export function doubtAbout({ proof, isInDoubt }: LinkRow): string | undefined {
  if (isInDoubt) return 'its fibre may have been swapped since it was last proven';
  return proof ? undefined : 'it has never been proven';
}

const down = (reason: Reason): DownCause => ({ event: 'evdcDown', reason });

/** Why one direction of a data link is not in service. */
export function downCauseOf(
  link: LinkRow,
  direction: Direction,
  { neighbor, isCorrelated }: TeLinkData,
): DownCause | undefined {
  if (link.config.shutdown) return { ...down(lmpReasons.shutDown()), isFatal: true };
  if (link.guilty[direction]) {
    const reason = causedBy(lmpReasons.spanFailed(direction, neighbor), spanRef(link.name, direction));
    return { event: 'evLocalizeFail', reason, isFatal: true };
  }
  if (link.hasFailedTest) return down(lmpReasons.testNotReceived(neighbor));
  if (isMiswired(link))
    return { event: 'evSummaryFail', reason: lmpReasons.miswired(miswiringText(link)), isFatal: true };
  if (remoteIdOf(link) === undefined) return down(lmpReasons.farEndUnknown());
  if (link.mismatch) return { event: 'evSummaryFail', reason: lmpReasons.summaryMismatch(link.mismatch) };
  if (link.isFailedAtNeighbor) return down(lmpReasons.downAtNeighbor(neighbor));
  if (!isCorrelated && link.found === undefined) return down(lmpReasons.teLinkNotAgreed(neighbor));
  if (direction === 'receive' && link.signal === 'fail' && !isAllocated(link))
    return down(causedBy(lmpReasons.noSignal(), signalRef(link.name)));
  return undefined;
}

/** The next event of Figure 5 or 6 that moves a data link towards its due state. The verifier sends test events. */
export function nextEvent(
  state: DataLinkState,
  link: LinkRow,
  downCause: DownCause | undefined,
): DataLinkEvent | undefined {
  const reason = downCause?.reason;
  if (state === 'Down')
    return downCause
      ? undefined
      : { type: 'evTestOK', reason: link.proof ? lmpReasons.linkProven() : lmpReasons.linkAgreed() };
  if (state === 'Up/Free') {
    if (downCause) return { type: downCause.event === 'evSummaryFail' ? downCause.event : 'evdcDown', reason };
    return isAllocated(link) ? { type: 'evLnkAlloc', reason: lmpReasons.allocated() } : undefined;
  }
  if (state !== 'Up/Alloc') return undefined;
  if (downCause?.isFatal)
    return { type: downCause.event === 'evLocalizeFail' ? downCause.event : 'evLnkDealloc', reason };
  return isAllocated(link) ? undefined : { type: 'evLnkDealloc', reason: lmpReasons.deallocated() };
}
