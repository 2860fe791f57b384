import { defineMachine, type ActorOf, type Reason } from '@belay/actors';
import type { IccpStatusName, Refusal, Rejectable } from './messages';
import { iccpReasons } from './reasons';

export type PeerState = 'NONEXISTENT' | 'INITIALIZED' | 'CAPSENT' | 'CAPREC' | 'CONNECTING' | 'OPERATIONAL';

export interface PeerData {
  group: number;
  peer: string;
  /** Whether it is this end's turn to connect. After a NAK or a Disconnect it is the peer's (4.2). */
  owesConnect: boolean;
  connectMessageId?: number;
  senderName?: string;
  /** Why the peer is known to take no part in the group. */
  absence?: Reason;
  lastFailure?: { at: string; reason: string };
}

export interface PeerEvent {
  type:
    | 'LDP session established'
    | 'LDP session torn down'
    | 'capability transmitted'
    | 'capability received'
    | 'capability withdrawn'
    | 'capability overdue'
    | 'connect'
    | 'disconnect'
    | 'RG Connect received'
    | 'RG Disconnect received'
    | 'NAK received'
    | 'other message received';
  reason?: Reason;
  message?: Rejectable;
  /** Why an RG Connect is not acceptable. */
  refusal?: IccpStatusName;
  /** Whether a NAK says that the peer has no such group. */
  absent?: boolean;
}

export type PeerOutput =
  | { type: 'send RG Connect' | 'send RG Disconnect' | 'established' | 'torn down' | 'absent' | 'refused' }
  | ({ type: 'send NAK' } & Refusal);

/** How long to wait for the peer's capability, which comes late if its first group was only just configured (4.1). */
const CAPABILITY_WAIT_MS = 2000;

const WITH_CAPABILITY = {
  'LDP session torn down': 'NONEXISTENT',
  'capability withdrawn': { target: 'CAPSENT', actions: 'noteAbsence' },
} as const;

/** RFC 7275, 4.2.1. A NAK is never answered with a NAK, though the table's "any other message" would. */
export const peerConnection = defineMachine<PeerState, PeerData, PeerEvent, PeerOutput>({
  kind: 'iccp-connection',
  initial: 'NONEXISTENT',
  states: {
    NONEXISTENT: { on: { 'LDP session established': 'INITIALIZED' } },
    INITIALIZED: {
      on: {
        'capability transmitted': 'CAPSENT',
        // The LDP speaker, not this machine, transmits the capability once a group has the peer as a member.
        'capability received': { target: 'CAPREC', actions: 'oweConnect' },
        'LDP session torn down': 'NONEXISTENT',
      },
    },
    CAPSENT: {
      entry: 'awaitCapability',
      exit: 'stopWaiting',
      on: {
        'capability received': { target: 'CAPREC', actions: 'oweConnect' },
        'capability overdue': { actions: ['explainSilence', 'noteAbsence', 'noteRefusal'] },
        'RG Connect received': { actions: 'sendNak' },
        'other message received': { actions: 'sendNak' },
        'LDP session torn down': 'NONEXISTENT',
      },
    },
    CAPREC: {
      on: {
        ...WITH_CAPABILITY,
        connect: { target: 'CONNECTING', actions: 'sendRgConnect' },
        'RG Connect received': [
          { guard: 'acceptable', target: 'OPERATIONAL', actions: 'sendRgConnect' },
          { actions: ['sendNak', 'oweConnect', 'explain', 'noteRefusal'] },
        ],
        'RG Disconnect received': { actions: ['sendNak', 'explain', 'noteAbsence'] },
        'other message received': { actions: 'sendNak' },
      },
    },
    CONNECTING: {
      on: {
        ...WITH_CAPABILITY,
        'RG Connect received': [
          { guard: 'acceptable', target: 'OPERATIONAL' },
          { target: 'CAPREC', actions: ['sendNak', 'oweConnect', 'noteRefusal'] },
        ],
        'NAK received': { target: 'CAPREC', actions: ['noteRefusal', 'noteAbsenceIfSaid'] },
        'RG Disconnect received': { target: 'CAPREC', actions: ['sendNak', 'noteAbsence'] },
        'other message received': { target: 'CAPREC', actions: 'sendNak' },
        // Without an RG Disconnect, the RG Connect already sent would leave the peer operational.
        disconnect: { target: 'CAPREC', actions: 'sendRgDisconnect' },
      },
    },
    OPERATIONAL: {
      entry: 'announce',
      exit: 'tearDown',
      on: {
        ...WITH_CAPABILITY,
        'RG Disconnect received': { target: 'CAPREC', actions: 'noteAbsence' },
        'NAK received': { target: 'CAPREC', actions: ['noteRefusal', 'noteAbsenceIfSaid'] },
        disconnect: { target: 'CAPREC', actions: 'sendRgDisconnect' },
      },
    },
  },
  guards: { acceptable: (_, { refusal }) => refusal === undefined },
  actions: {
    oweConnect: ({ data }) => (data.owesConnect = true),
    sendRgConnect(self) {
      self.data.owesConnect = false;
      self.output({ type: 'send RG Connect' });
    },
    sendRgDisconnect: (self) => self.output({ type: 'send RG Disconnect' }),
    sendNak: (self, { message, refusal = 'ICCP Rejected Message' }) =>
      message && self.output({ type: 'send NAK', status: refusal, message }),
    announce: (self) => self.output({ type: 'established' }),
    tearDown: (self) => self.output({ type: 'torn down' }),
    noteAbsence: (self) => self.output({ type: 'absent' }),
    noteAbsenceIfSaid: (self, { absent }) => absent && self.output({ type: 'absent' }),
    noteRefusal: (self) => self.output({ type: 'refused' }),
    explain: (self, { reason }) => reason && self.because(reason),
    explainSilence: (self) => self.because(iccpReasons.notCapable(self.data.peer)),
    awaitCapability: (self) => self.startTimer('capability overdue', CAPABILITY_WAIT_MS),
    stopWaiting: (self) => self.stopTimer('capability overdue'),
  },
});

export type PeerConnection = ActorOf<typeof peerConnection>;

export const connectionId = (group: number, peer: string): string => `${group}/${peer}`;
