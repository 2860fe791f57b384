import { defineMachine, type ActorOf, type Reason } from '@belay/actors';
import type { IccpStatusName, Refusal, Rejectable } from './messages';

export type AppState = 'NONEXISTENT' | 'RESET' | 'CONNSENT' | 'CONNREC' | 'CONNECTING' | 'OPERATIONAL';

export interface AppData {
  group: number;
  peer: string;
  application: string;
  /** Whether it is this end's turn to connect. After a NAK or a Disconnect it is the peer's (4.4). */
  owesConnect: boolean;
  /** The A bit of the peer's last Connect. */
  acknowledged: boolean;
  /** Numbers each period in which the connection is operational. It is 0 outside such a period. */
  generation: number;
}

export interface AppEvent {
  type:
    | 'ICCP connection established'
    | 'ICCP connection torn down'
    | 'connect'
    | 'accept'
    | 'refuse'
    | 'disconnect'
    | 'Connect received'
    | 'Disconnect received'
    | 'NAK received'
    | 'other TLV received';
  reason?: Reason;
  message?: Rejectable;
  /** The A bit of a Connect. */
  acknowledged?: boolean;
  /** The status of the NAK that a `refuse` event sends. */
  refusal?: IccpStatusName;
  /** Whether a NAK says that the peer does not run the application. */
  absent?: boolean;
}

export type AppOutput =
  | { type: 'send Connect'; acknowledged: boolean }
  | { type: 'send Disconnect' | 'operational' | 'refused' }
  | { type: 'down'; absent: boolean }
  | ({ type: 'send NAK' } & Refusal);

const UNTIL_OPERATIONAL = {
  'ICCP connection torn down': 'NONEXISTENT',
  'Disconnect received': { target: 'RESET', actions: ['sendNak', 'explain', 'noteAbsence'] },
  'other TLV received': { target: 'RESET', actions: 'sendNak' },
  refuse: { target: 'RESET', actions: ['sendNak', 'explain', 'noteRefusal'] },
} as const;

const AFTER_OWN_CONNECT = {
  'NAK received': { target: 'RESET', actions: ['noteRefusal', 'noteDown'] },
  disconnect: { target: 'RESET', actions: ['sendDisconnect', 'noteDown'] },
} as const;

/** RFC 7275, 4.4.2. A NAK is never answered with a NAK, though the table's "any other TLV" would. */
export const appConnection = defineMachine<AppState, AppData, AppEvent, AppOutput>({
  kind: 'iccp-application',
  initial: 'NONEXISTENT',
  states: {
    NONEXISTENT: { on: { 'ICCP connection established': { target: 'RESET', actions: 'oweConnect' } } },
    RESET: {
      on: {
        ...UNTIL_OPERATIONAL,
        connect: { target: 'CONNSENT', actions: 'sendConnect' },
        'Connect received': { target: 'CONNREC', actions: 'noteConnect' },
      },
    },
    CONNSENT: {
      on: {
        ...UNTIL_OPERATIONAL,
        ...AFTER_OWN_CONNECT,
        'Connect received': [
          { guard: 'acknowledges', target: 'OPERATIONAL', actions: 'sendAcknowledgement' },
          // Sections 9.1.1 and 9.2.2.1 override the table: without this, two PEs that start together never connect.
          { target: 'CONNECTING', actions: 'sendAcknowledgement' },
        ],
      },
    },
    CONNREC: {
      on: {
        ...UNTIL_OPERATIONAL,
        accept: [
          // Both ends have now sent and received A=1 (9.1.1), and the peer will not send it again.
          { guard: 'wasAcknowledged', target: 'OPERATIONAL', actions: 'sendAcknowledgement' },
          { target: 'CONNECTING', actions: 'sendAcknowledgement' },
        ],
        'Connect received': { actions: 'noteConnect' },
      },
    },
    CONNECTING: {
      on: {
        ...UNTIL_OPERATIONAL,
        ...AFTER_OWN_CONNECT,
        'Connect received': [{ guard: 'acknowledges', target: 'OPERATIONAL' }, { actions: 'sendAcknowledgement' }],
      },
    },
    OPERATIONAL: {
      entry: 'announce',
      on: {
        ...AFTER_OWN_CONNECT,
        'Disconnect received': { target: 'RESET', actions: 'noteAbsence' },
        'ICCP connection torn down': { target: 'NONEXISTENT', actions: 'noteDown' },
        // A Connect with A=0 says that the peer has restarted and holds no state, so both must synchronize.
        'Connect received': { guard: 'startsAgain', target: 'CONNREC', actions: ['noteConnect', 'noteDown'] },
        refuse: { target: 'RESET', actions: ['sendNak', 'noteRefusal', 'noteDown'] },
      },
    },
  },
  guards: {
    acknowledges: (_, { acknowledged }) => acknowledged === true,
    startsAgain: (_, { acknowledged }) => !acknowledged,
    wasAcknowledged: ({ data }) => data.acknowledged,
  },
  actions: {
    oweConnect: ({ data }) => (data.owesConnect = true),
    noteConnect: ({ data }, { acknowledged = false }) => (data.acknowledged = acknowledged),
    sendConnect(self) {
      self.data.owesConnect = false;
      self.output({ type: 'send Connect', acknowledged: false });
    },
    sendAcknowledgement(self) {
      self.data.owesConnect = false;
      self.output({ type: 'send Connect', acknowledged: true });
    },
    sendDisconnect: (self) => self.output({ type: 'send Disconnect' }),
    sendNak(self, { message, refusal = 'ICCP Rejected Message' }) {
      if (refusal === 'ICCP Application Connection Count Exceeded') self.data.owesConnect = true;
      if (message) self.output({ type: 'send NAK', status: refusal, message });
    },
    announce: (self) => self.output({ type: 'operational' }),
    noteDown: (self, { absent = false }) => self.output({ type: 'down', absent }),
    noteAbsence: (self) => self.output({ type: 'down', absent: true }),
    noteRefusal: (self) => self.output({ type: 'refused' }),
    explain: (self, { reason }) => reason && self.because(reason),
  },
});

export type AppConnection = ActorOf<typeof appConnection>;

export const appConnectionId = (group: number, peer: string, application: string): string =>
  `${group}/${peer}/${application}`;
