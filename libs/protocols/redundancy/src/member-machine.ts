import { defineMachine, type ActorOf, type Reason } from '@belay/actors';
import type { Presence } from './notices';
import { redundancyReasons } from './reasons';

/**
 * UNKNOWN and SILENT members may be forwarding and cannot be asked. GONE and ABSENT ones forward nothing: the first
 * have failed, and the second take no part in the group.
 */
export type MemberState = 'UNKNOWN' | 'SILENT' | 'SYNCHRONIZING' | 'SYNCHRONIZED' | 'GONE' | 'ABSENT';

export interface MemberData {
  group: number;
  peer: string;
  startupDelayMs: number;
  presence: Presence;
  /** Numbers the ICCP connection, so that the gateway drops what was meant for an earlier one. */
  generation: number;
  /** Whether it was synchronized since it was last gone: it may then hold something that this node left to it. */
  isKnown: boolean;
  /** It has not synchronized since this node started or stalled, so it may hold even what this node held. */
  isStranger: boolean;
  hasReconnected: boolean;
  /** A `limits` setting refused the connection, so the member's not connecting does not show that it is absent. */
  isCrowdedOut: boolean;
  /** This node has stood down for it since it was last synchronized. A second time would reset the returning session. */
  wasGivenWay?: true;
  /** Only Belay answers a barrier. */
  answersBarriers: boolean;
  /** Application data has come from it in this connection. A Belay's first is a barrier. */
  hasSpoken?: boolean;
  acknowledged: number;
  /** The last barrier that it is known to have acted on, in any connection. */
  confirmed?: number;
  /** No synchronization is under way or was cut short, so what it advertised is whole. */
  isCurrent?: boolean;
  /** Whether it keeps the rules of the long lease; absent until it has connected. */
  waitsOutLease?: boolean;
  /** When it was last given up, and whether its long lease may still run. */
  goneAt?: number;
  mayForward?: true;
  /** The barrier sent after this node gave up something that the member could take, until it is acknowledged; else 0. */
  release: number;
}

export type MemberEvent = { reason?: Reason } & {
  type:
    | 'heard'
    | 'alive'
    | 'gone'
    | 'unknown'
    | 'connected'
    | 'synchronized'
    | 'disconnected'
    | 'absent'
    | 'start-up delay over'
    | 'synchronization overdue'
    | 'release unanswered';
};

export type MemberOutput = 'changed' | 'surrender' | 'reconnect' | 'passed over';

const unconnected = { connected: 'SYNCHRONIZING', gone: 'GONE', absent: 'ABSENT' } as const;
const connected = { disconnected: 'SILENT', gone: 'GONE', absent: 'ABSENT' } as const;
const awaited = { target: 'SILENT', actions: 'awaitConnection' } as const;
const unanswered = { 'release unanswered': { actions: 'surrender' } } as const;

/** What an application knows of one member of one group. */
export const groupMember = defineMachine<MemberState, MemberData, MemberEvent, MemberOutput>({
  kind: 'member',
  initial: 'UNKNOWN',
  states: {
    UNKNOWN: { entry: ['estrange', 'changed'], on: { ...unconnected, heard: 'SILENT', alive: awaited } },
    SILENT: {
      entry: 'changed',
      on: {
        ...unconnected,
        ...unanswered,
        unknown: 'UNKNOWN',
        alive: { actions: 'awaitConnection' },
        'start-up delay over': [
          { guard: 'neverTookPart', target: 'ABSENT', actions: 'neverConnected' },
          { guard: 'isAwaited', actions: 'reconnect' },
        ],
      },
    },
    SYNCHRONIZING: {
      entry: ['outdate', 'awaitSynchronization', 'changed'],
      on: {
        ...connected,
        ...unanswered,
        synchronized: 'SYNCHRONIZED',
        'synchronization overdue': [
          { guard: 'willSayNoMore', target: 'SYNCHRONIZED', actions: 'passOver' },
          { guard: 'isNoBelay', actions: 'reconnect' },
        ],
      },
    },
    SYNCHRONIZED: { entry: ['know', 'changed'], on: { ...connected, ...unanswered } },
    GONE: {
      entry: ['noteTime', 'forget', 'changed'],
      on: { connected: 'SYNCHRONIZING', heard: 'SILENT', alive: awaited, unknown: 'UNKNOWN' },
    },
    ABSENT: {
      entry: ['forget', 'changed'],
      on: { connected: 'SYNCHRONIZING', alive: awaited, gone: 'GONE', unknown: 'UNKNOWN' },
    },
  },
  guards: {
    isNoBelay: ({ data }) => !data.answersBarriers,
    willSayNoMore: ({ data }) => !data.answersBarriers && (data.hasSpoken === true || data.hasReconnected),
    isAwaited: ({ data }) => data.presence === 'alive' && !data.isKnown && !data.isCrowdedOut,
    neverTookPart: ({ data }) =>
      data.presence === 'alive' && !data.isKnown && !data.isCrowdedOut && data.hasReconnected,
  },
  actions: {
    changed: (self) => self.output('changed'),
    surrender: (self) => self.output('surrender'),
    // A stalled session looks like a peer that will not connect. Only a new session tells them apart.
    reconnect(self) {
      self.data.hasReconnected = true;
      self.output('reconnect');
    },
    awaitConnection: (self) => self.startTimer('start-up delay over', self.data.startupDelayMs),
    awaitSynchronization: (self) => self.startTimer('synchronization overdue', self.data.startupDelayMs),
    passOver(self) {
      self.because(redundancyReasons.neverSynchronized(self.data.peer));
      self.output('passed over');
    },
    neverConnected: (self) => self.because(redundancyReasons.neverConnected(self.data.peer)),
    estrange: ({ data }) => (data.isStranger = true),
    outdate: ({ data }) => (data.isCurrent = false),
    noteTime: ({ data, now }) => (data.goneAt = now),
    know(self) {
      const { data } = self;
      Object.assign(data, { isKnown: true, isStranger: false, hasReconnected: false, isCrowdedOut: false });
      Object.assign(data, { isCurrent: true, confirmed: data.acknowledged, wasGivenWay: undefined });
      if (!data.answersBarriers) data.waitsOutLease = false;
      self.stopTimer('start-up delay over');
      self.stopTimer('synchronization overdue');
    },
    forget(self) {
      Object.assign(self.data, { isKnown: false, isStranger: false, release: 0 });
      self.stopTimer('release unanswered');
    },
  },
});

export type Member = ActorOf<typeof groupMember>;

/** Whether it is another vendor's PE, as far as its last connection shows. */
export const isForeign = ({ data }: Member): boolean => !data.answersBarriers;
