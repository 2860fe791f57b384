import type { ObjectRef } from '@belay/actors';
import type { DataLinkConfig } from '@belay/config';
import type { Id, ObjectValue } from './objects';
import { isBefore } from './sequence';

export type Status = 'ok' | 'degrade' | 'fail';
export type Signal = Status | 'unknown';
export type Direction = 'transmit' | 'receive';

export const DIRECTIONS = ['transmit', 'receive'] as const;
/** In `LinkRow.said`: the neighbour may not know the status, which is therefore sent again. */
export const LOST = 'lost';
export const isBad = (signal: Signal | undefined): signal is 'degrade' | 'fail' =>
  signal === 'degrade' || signal === 'fail';

const severityOf = (signal: Signal): number => (signal === 'fail' ? 2 : signal === 'degrade' ? 1 : 0);
export const isWorse = (signal: Signal, than: Signal): boolean => severityOf(signal) > severityOf(than);

/** Both keys are present from the start, so that thousands of rows share one of V8's hidden classes. */
export const emptyPerDirection = (): Record<Direction, undefined> => ({ transmit: undefined, receive: undefined });

/** When it was last shown that a data link leads where it should, on the wall clock, and by what. */
export interface Proof {
  at: number;
  by: 'test' | 'trace' | 'operator';
}

/** All that is known of a data link. The states of its two machines are derived from this row. */
export interface LinkRow {
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  teLink: string;
  config: DataLinkConfig;
  /** The remote id that verification found. `told` is the one that the neighbour's LinkSummary gave. */
  found?: Id;
  told?: Id;
  /** Where it was found to lead, if that is no data link of its TE link. It follows the words "should reach X, and". */
  stray?: string;
  hasFailedTest?: boolean;
  /** When it last failed a test, on the monotonic clock. */
  failedAt?: number;
  /** Since this boot began and since it was last dark, a test has been tried on it. */
  isTested?: boolean;
  proof?: Proof;
  /** Its fibre may have been swapped since its proof. */
  isInDoubt?: boolean;
  isFailedAtNeighbor?: boolean;
  mismatch?: string;
  /** What the neighbour last said of it, if its properties differed from this node's. */
  differing?: ObjectValue<'dataLinks'>;
  /** The data link whose light a cross-connect sends out on this one. */
  feed?: string;
  /** A cross-connect or the end of a lightpath has it. */
  isCrossConnected?: boolean;
  /** The hardware confirms cross-connects, and has not confirmed that of `feed`. */
  isUnconfirmed?: boolean;
  /** The lightpath that has it, or waits for it. */
  circuit?: string;
  /** The reason of planned work on it, and the node at which that was marked. */
  work?: string;
  workAt?: string;
  /** Whether the neighbour has allocated the link (RFC 4204, 6.4). */
  isActivated?: boolean;
  /** The directions whose last status had the Active bit. It is empty if only a LinkSummary has said so. */
  activeIn?: Direction[];
  /** The neighbour has cleared the bit in another direction, and is being asked about the link. */
  mayBeFree?: boolean;
  /** This node has repeated the neighbour's Active bit to it. */
  hasEchoed?: boolean;
  /** This node has freed the link, and does not know yet whether the neighbour's Active bit was only an echo. */
  release?: 'unacknowledged' | 'acknowledged';
  /** The signal at this node's receiver, after hold-off and damping. `farSignal` is that at the neighbour's. */
  signal: Signal;
  farSignal: Signal;
  /** The reports of its signal have stopped. */
  isSilent?: boolean;
  /** Whether the incoming span is guilty, as the neighbour said. `answer` is what this node says of the outgoing. */
  verdict?: Status;
  answer?: Status;
  guilty: { [direction in Direction]?: boolean };
  /** The status last sent to the neighbour. `heard` identifies the last ChannelStatus that came from it. */
  said: { [direction in Direction]?: string };
  heard: { [direction in Direction]?: { messageId: number; at: number } };
}

export const newLinkRow = (name: string, teLink: string, config: DataLinkConfig, found: Id | undefined): LinkRow => ({
  name,
  teLink,
  config,
  found,
  told: undefined,
  stray: undefined,
  hasFailedTest: undefined,
  failedAt: undefined,
  isTested: undefined,
  proof: undefined,
  isInDoubt: undefined,
  isFailedAtNeighbor: undefined,
  mismatch: undefined,
  differing: undefined,
  feed: undefined,
  isCrossConnected: undefined,
  isUnconfirmed: undefined,
  circuit: undefined,
  work: undefined,
  workAt: undefined,
  isActivated: undefined,
  activeIn: undefined,
  mayBeFree: undefined,
  hasEchoed: undefined,
  release: undefined,
  signal: 'unknown',
  farSignal: 'ok',
  isSilent: undefined,
  verdict: undefined,
  answer: undefined,
  guilty: emptyPerDirection(),
  said: emptyPerDirection(),
  heard: emptyPerDirection(),
});

export const remoteIdOf = ({ config, found, told }: LinkRow): Id | undefined => config.remoteId ?? found ?? told;

export const isMiswired = ({ config, found, stray }: LinkRow): boolean =>
  stray !== undefined || (found !== undefined && found !== (config.remoteId ?? found));

export const isAllocatedHere = ({ config, isCrossConnected }: LinkRow): boolean =>
  Boolean(isCrossConnected || config.allocated || config.carries?.length);

export const isAllocated = (link: LinkRow): boolean => isAllocatedHere(link) || Boolean(link.isActivated);

/** Whether the link is allocated only because the neighbour says so, which this node's messages then repeat. */
export const isEchoing = (link: LinkRow): boolean =>
  Boolean(link.isActivated) && !link.release && !isAllocatedHere(link);

/** The Active bit, or the allocated flag, for a message that is about to be sent. */
export function announceAllocation(link: LinkRow): boolean {
  link.hasEchoed ||= isEchoing(link);
  return isAllocatedHere(link) || isEchoing(link);
}

/** Whether the link is unfit for traffic, as its LinkSummary says. */
export const isFailedHere = ({ hasFailedTest, config }: LinkRow): boolean => Boolean(hasFailedTest) || config.shutdown;

/** Whether a ChannelStatus about the link has overtaken this message. */
export const isOvertaken = ({ heard }: LinkRow, messageId: number): boolean =>
  [heard.receive, heard.transmit].some((last) => last !== undefined && isBefore(messageId, last.messageId));

export const signalRef = (name: string, node?: string): ObjectRef => ({ kind: 'lmp-signal', id: name, node });
export const spanRef = (name: string, direction: Direction): ObjectRef => ({
  kind: 'lmp-span',
  id: `${name}/${direction}`,
});
