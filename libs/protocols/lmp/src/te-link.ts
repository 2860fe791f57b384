import { defineMachine, type ActorOf, type Reason } from '@belay/actors';
import type { TeLinkConfig } from '@belay/config';

export type TeLinkState = 'Down' | 'Init' | 'Up' | 'Degraded';

export interface TeLinkData {
  neighbor: string;
  config: Omit<TeLinkConfig, 'dataLinks'>;
  /** The names of its data links, in the order of their ids. */
  links: string[];
  /** Whether the two ends have agreed on the TE link, in this boot or an earlier one. */
  isCorrelated: boolean;
  /** A disagreement that concerns no data link of this node's. */
  mismatch?: string;
  /** This node's last LinkSummary was refused. */
  isRefused?: boolean;
  /** The neighbour's error, if it refused the LinkSummary as a whole. */
  refusal?: string;
  /**
   * The neighbour has restarted, and may have forgotten which links carry traffic (RFC 4204, 8). It is `told` once it has
   * answered this node's LinkSummary, though one of its own from before that may still arrive.
   */
  neighborRestart?: 'untold' | 'told';
  /** One end has restarted, so every status is sent again after the neighbour's LinkSummary. */
  hasStaleStatuses?: boolean;
  lastSummaryId?: number;
  /** What `lastSummaryId` was as a further channel came up. That LinkSummary stands, and no other need follow. */
  priorSummaryId?: number;
  /** A refused LinkSummary has been sent again. Another would cancel it, and two ends could do that to each other for ever. */
  isRetrying?: true;
  lacksFaultManagement?: boolean;
  lacksVerification?: boolean;
}

export type TeLinkEvent = { reason?: Reason } & {
  type:
    'evDCUp' | 'evSumAck' | 'evSumNack' | 'evRcvAck' | 'evRcvNack' | 'evSumRet' | 'evCCUp' | 'evCCDown' | 'evDCDown';
};

const stays = {};
const summarize = { actions: 'summarize' };

/** RFC 4204, Figure 4. */
export const teLink = defineMachine<TeLinkState, TeLinkData, TeLinkEvent, 'send LinkSummary'>({
  kind: 'lmp-te-link',
  initial: 'Down',
  states: {
    Down: { on: { evDCUp: 'Init', evSumNack: stays, evCCUp: stays, evCCDown: stays } },
    Init: {
      entry: 'summarize',
      on: {
        evSumAck: 'Up',
        evRcvAck: 'Up',
        evSumNack: stays,
        evRcvNack: stays,
        evSumRet: summarize,
        evCCUp: summarize,
        evCCDown: stays,
        evDCDown: 'Down',
      },
    },
    Up: {
      on: {
        evSumAck: stays,
        evSumNack: stays,
        evRcvAck: stays,
        evRcvNack: stays,
        evSumRet: summarize,
        evCCUp: summarize,
        evCCDown: 'Degraded',
        evDCDown: 'Down',
      },
    },
    Degraded: { on: { evCCUp: { target: 'Up', actions: 'summarize' }, evDCDown: 'Down' } },
  },
  actions: { summarize: (self) => self.output('send LinkSummary') },
});

export type TeLink = ActorOf<typeof teLink>;

/** The Message_Id of the neighbour's LinkSummary, if one has come since it last had no channel up. */
export const standingSummaryId = (data: TeLinkData): number | undefined => data.lastSummaryId ?? data.priorSummaryId;
