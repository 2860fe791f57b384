import { causedBy, defineMachine, type Reason } from '@belay/actors';
import type { Presence } from './notices';
import { redundancyReasons } from './reasons';

/** What each state means to the applications. */
export const PRESENCE = {
  /** Nothing yet from the peer since this node started. */
  UNKNOWN: 'unknown',
  /** BFD is up, or Hellos come, and LDP has yet to be up: the peer may be forwarding. */
  HEARD: 'unknown',
  /** The start-up delay passed in silence. */
  UNHEARD: 'gone',
  ALIVE: 'alive',
  /** BFD is back and LDP is not. What this node took over, it keeps. */
  RETURNED: 'heard',
  FAILED: 'gone',
  LEFT: 'gone',
  /** The peer has closed its ports and said so through BFD. */
  CONCEDED: 'gone',
  /** The peer has timed this node out, or may have during a stall, and so takes over. */
  DISPLACED: 'heard',
  /** This node has closed its ports and says so through BFD. */
  SURRENDERED: 'heard',
} as const satisfies Record<string, Presence>;

export type LivenessState = keyof typeof PRESENCE;

export interface LivenessData {
  address: string;
  startupDelayMs: number;
  /** Of two nodes that can hear each other and not talk, the one with the higher address yields. */
  yields: boolean;
  reachable?: boolean;
  /** Echo has failed just after LDP came up, and may have done so for a host that is back. */
  isInDoubt?: true;
  /** What the applications were last told, and in which state. */
  presence: Presence;
  seenIn: LivenessState;
  mayForward?: true;
  /** While this node stands down: the peer may also take what it could not forward when last heard. */
  mayTakeAll?: true;
  /** It has taken BFD down without a plan, and BFD has not been Up since. */
  hasSaidDown?: true;
  /** This node has taken BFD through AdminDown, and BFD has not been Up since. */
  wasCleared?: true;
  /** As it came back, it said that it had timed this node out. */
  hasTimedUsOut?: true;
  /** The grace period for a start or a short outage is over, so alarms may be raised. */
  overdue: boolean;
}

export type LivenessEvent = { reason?: Reason } & {
  type:
    | 'LDP up'
    | 'heard'
    | 'lost'
    | 'left'
    | 'timed out by the peer'
    | 'peer conceded'
    | 'surrender'
    | 'stalled'
    | 'wait over';
};

export type LivenessOutput = 'reset LDP';

/** A peer that has just started surrenders first, so that traffic stays where it is. */
const RETURN_MARGIN_MS = 3000;
const takenOver = { 'LDP up': 'ALIVE', heard: 'RETURNED', stalled: 'UNKNOWN' } as const;
const watched = { lost: 'FAILED', left: 'LEFT', 'peer conceded': 'CONCEDED', stalled: 'UNKNOWN' } as const;

/** RFC 7275, 5: whether a member has failed, which losing LDP does not show. */
export const peerLiveness = defineMachine<LivenessState, LivenessData, LivenessEvent, LivenessOutput>({
  kind: 'peer-liveness',
  initial: 'UNKNOWN',
  states: {
    UNKNOWN: {
      entry: 'wait',
      on: {
        'LDP up': 'ALIVE',
        heard: 'HEARD',
        left: 'LEFT',
        'wait over': { target: 'UNHEARD', actions: 'nothingHeard' },
      },
    },
    HEARD: { on: { ...watched, 'LDP up': 'ALIVE', 'wait over': { target: 'SURRENDERED', actions: 'noSession' } } },
    UNHEARD: { on: takenOver },
    ALIVE: { entry: 'stopWaiting', on: { ...watched, 'timed out by the peer': 'DISPLACED', surrender: 'SURRENDERED' } },
    RETURNED: {
      entry: 'waitLonger',
      on: {
        ...watched,
        'LDP up': 'ALIVE',
        'timed out by the peer': 'DISPLACED',
        surrender: 'SURRENDERED',
        'wait over': { guard: 'yields', target: 'SURRENDERED', actions: 'noSession' },
      },
    },
    FAILED: { entry: ['stopWaiting', 'resetLdp'], on: takenOver },
    LEFT: { entry: 'stopWaiting', on: takenOver },
    CONCEDED: {
      entry: ['stopWaiting', 'resetLdp'],
      on: { 'LDP up': 'ALIVE', lost: 'FAILED', stalled: 'UNKNOWN', 'timed out by the peer': 'DISPLACED' },
    },
    DISPLACED: {
      entry: ['wait', 'resetLdp'],
      on: { ...watched, 'LDP up': 'ALIVE', 'wait over': { target: 'SURRENDERED', actions: 'noSession' } },
    },
    SURRENDERED: {
      entry: ['stopWaiting', 'resetLdp'],
      on: { 'LDP up': 'ALIVE', lost: 'FAILED', left: 'LEFT', 'peer conceded': { guard: 'leads', target: 'CONCEDED' } },
    },
  },
  guards: { yields: ({ data }) => data.yields, leads: ({ data }) => !data.yields },
  actions: {
    wait: (self) => self.startTimer('wait over', self.data.startupDelayMs),
    waitLonger: (self) => self.startTimer('wait over', self.data.startupDelayMs + RETURN_MARGIN_MS),
    stopWaiting: (self) => self.stopTimer('wait over'),
    resetLdp: (self) => self.output('reset LDP'),
    nothingHeard: (self) => self.because(redundancyReasons.nothingHeard(self.id)),
    noSession: (self) =>
      self.because(causedBy(redundancyReasons.noSession(self.id), { kind: 'ldp-session', id: self.id })),
  },
});
