import { defineMachine, type ActorOf, type Reason } from '@belay/actors';
import type { ControlChannelConfig } from '@belay/config';
import type { HelloConfig } from './pacing';
import { backOffMs, nextMessageId, RETRY_LIMIT } from './sequence';

export type ChannelState = 'Down' | 'ConfSnd' | 'ConfRcv' | 'Active' | 'Up' | 'GoingDown';

export interface ChannelData {
  neighbor: string;
  nodeId: string;
  config: ControlChannelConfig;
  localAddress: string;
  /** The neighbour's address, as configured or as learnt by multicast. */
  address?: string;
  /** The intervals that the unanswered Config proposes. `transmissions` counts how often it has been sent. */
  proposal: HelloConfig;
  messageId: number;
  transmissions: number;
  acknowledgedId?: number;
  /** Configs in a row that reached the retry limit. */
  unanswered: number;
  /** The neighbour is known not to speak RFC 6898. */
  isLegacy?: boolean;
  agreed?: HelloConfig & { remoteId: number; generation: number };
  generation: number;
  /** The neighbour's latest Config. */
  heard?: { ccId: number; messageId: number; isAnswered: boolean };
  /** Why negotiation fails. */
  refusal?: Reason;
  /** The neighbour set LMP Restart while it negotiated. */
  hasNeighborRestarted?: boolean;
  isNeighborShutDown?: boolean;
}

/** The events of RFC 4204, 11.1.2. The pacer handles events 13 and 16 by itself. */
export type ChannelEvent = { reason?: Reason; isAcceptable?: boolean } & {
  type:
    | 'evBringUp'
    | 'evCCDn'
    | 'evConfDone'
    | 'evConfErr'
    | 'evNewConfOK'
    | 'evNewConfErr'
    | 'evContenWin'
    | 'evContenLost'
    | 'evAdminDown'
    | 'evNbrGoesDn'
    | 'evHelloRcvd'
    | 'evHoldTimer'
    | 'evReconfig'
    | 'evConfRet'
    | 'evDownTimer';
};

/** The interval between Configs, once one with BehaviorConfig and one without have both gone unanswered. */
const SLOW_RETRY_MS = 3000;

const negotiate = [{ guard: 'isPassive', target: 'ConfRcv' }, { target: 'ConfSnd' }] as const;
const running = {
  evCCDn: 'Down',
  evNewConfOK: { target: 'Active', reenter: true },
  evNewConfErr: 'ConfRcv',
  evAdminDown: 'GoingDown',
  evNbrGoesDn: 'Down',
  evHoldTimer: negotiate,
  evReconfig: negotiate,
} as const;

/** RFC 4204, Figure 3. */
export const controlChannel = defineMachine<ChannelState, ChannelData, ChannelEvent, 'entered' | 'send Config'>({
  kind: 'lmp-control-channel',
  initial: 'Down',
  states: {
    Down: { entry: ['forgetAgreement', 'entered'], on: { evBringUp: negotiate } },
    ConfSnd: {
      entry: ['forgetAgreement', 'proposeOwn', 'newConfig', 'entered', 'sendConfig'],
      exit: 'stopConfig',
      on: {
        evCCDn: 'Down',
        evAdminDown: 'Down',
        evConfDone: 'Active',
        // If the Nack offers no acceptable values, the same Config is sent again when its timer expires.
        evConfErr: { guard: 'isAcceptable', actions: ['newConfig', 'sendConfig'] },
        // The neighbour's own Config shows that it is listening now, so ours is repeated at once.
        evContenWin: { actions: 'repeatConfig' },
        evContenLost: [{ guard: 'isAcceptable', target: 'Active' }, { target: 'ConfRcv' }],
        evReconfig: { actions: ['proposeOwn', 'newConfig', 'sendConfig'] },
        evConfRet: [
          { guard: 'isAtRetryLimit', actions: ['countUnanswered', 'newConfig', 'sendConfig'] },
          { actions: 'sendConfig' },
        ],
      },
    },
    ConfRcv: {
      entry: ['forgetAgreement', 'entered'],
      on: { evCCDn: 'Down', evAdminDown: 'Down', evNewConfOK: 'Active', evNewConfErr: {}, evReconfig: {} },
    },
    Active: { entry: 'entered', on: { ...running, evHelloRcvd: 'Up' } },
    Up: { entry: 'entered', on: { ...running, evHelloRcvd: {} } },
    GoingDown: {
      entry: ['startDownTimer', 'entered'],
      exit: 'stopDownTimer',
      on: { evCCDn: 'Down', evNbrGoesDn: 'Down', evDownTimer: 'Down' },
    },
  },
  guards: {
    isPassive: ({ data }) => data.config.passive,
    isAcceptable: (_, { isAcceptable }) => isAcceptable === true,
    isAtRetryLimit: ({ data }) => data.transmissions >= RETRY_LIMIT || data.unanswered >= 2,
  },
  actions: {
    entered: (self) => self.output('entered'),
    forgetAgreement: ({ data }) => (data.agreed = undefined),
    proposeOwn({ data }) {
      const { helloIntervalMs, helloDeadIntervalMs } = data.config;
      Object.assign(data, { proposal: { helloIntervalMs, helloDeadIntervalMs }, unanswered: 0, isLegacy: false });
    },
    newConfig: ({ data }) => Object.assign(data, { messageId: nextMessageId(data.messageId), transmissions: 0 }),
    countUnanswered: ({ data }) => data.unanswered++,
    sendConfig(self) {
      const transmissions = ++self.data.transmissions;
      self.startTimer('evConfRet', self.data.unanswered >= 2 ? SLOW_RETRY_MS : backOffMs(transmissions));
      self.output('send Config');
    },
    repeatConfig: (self) => self.output('send Config'),
    stopConfig: (self) => self.stopTimer('evConfRet'),
    startDownTimer: (self) => self.startTimer('evDownTimer', self.data.agreed?.helloDeadIntervalMs ?? 0),
    stopDownTimer: (self) => self.stopTimer('evDownTimer'),
  },
});

export type Channel = ActorOf<typeof controlChannel>;

export const isRunning = ({ state }: Channel): boolean => state === 'Active' || state === 'Up';

export function sendEvent(channel: Channel, type: ChannelEvent['type'], reason: Reason, isAcceptable?: boolean): void {
  channel.send({ type, reason, isAcceptable });
}
