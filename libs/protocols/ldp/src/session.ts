import { defineMachine, type ActorOf, type Reason } from '@belay/actors';
import type { Hex } from '@belay/wire';
import type { LdpIdentifier } from './messages';
import { ldpReasons } from './reasons';
import type { StatusName } from './status';
import type { ConnectionId } from './transport';

export type SessionState = 'NON EXISTENT' | 'INITIALIZED' | 'OPENSENT' | 'OPENREC' | 'OPERATIONAL';

/** The values of capability TLVs, by code. */
export type Capabilities = Record<number, Hex>;

/** The part of a session's state that lasts as long as one TCP connection. */
export interface Link {
  connection: ConnectionId;
  local: LdpIdentifier;
  remote: LdpIdentifier;
  /** The bytes received so far of an incomplete PDU. */
  partial: Hex;
  lastMessageId: number;
  maxPduLength: number;
  keepAliveMs: number;
  advertised: Capabilities;
  peerCapabilities: Capabilities;
  operationalAt?: number;
}

export interface SessionData {
  peer: string;
  /** Whether the session is for ICCP alone (RFC 7275, 4.6). */
  dedicated: boolean;
  role: 'active' | 'passive';
  link?: Link;
  /** The last delay before connecting again; 0 when there is no cause to wait. */
  backOffMs: number;
  lastFailure?: { at: string; reason: string };
}

export interface SessionEvent {
  type:
    | 'connection established'
    | 'acceptable Initialization received'
    | 'KeepAlive received'
    | 'other message received'
    | 'error found'
    | 'fatal Notification received'
    | 'Shutdown received'
    | 'connection closed'
    | 'KeepAlive timer expired'
    | 'KeepAlive due'
    | 'shut down';
  reason?: Reason;
  /** The status that a `shut down` event sends to the peer. The default is Shutdown. */
  status?: StatusName;
}

export type SessionOutput =
  | { type: 'send Initialization' | 'send KeepAlive' | 'operational' }
  | { type: 'notify'; status: StatusName }
  /** `rejected`: the two ends disagree, and trying again at once would not help (RFC 5036, 2.5.3). */
  | { type: 'close'; rejected: boolean };

const INITIALIZATION_TIMEOUT_MS = 15_000;

const end = (...actions: string[]) => ({ target: 'NON EXISTENT', actions }) as const;

const CONNECTED = {
  'connection closed': end('close'),
  'Shutdown received': end('sendShutdown', 'close'),
  'KeepAlive timer expired': end('sendTimerExpired', 'close'),
  'shut down': end('sendShutdown', 'close'),
};

const OPENING = {
  ...CONNECTED,
  'acceptable Initialization received': end('sendShutdown', 'reject'),
  'KeepAlive received': end('sendShutdown', 'reject'),
  'other message received': end('sendShutdown', 'reject'),
  'error found': end('reject'),
  'fatal Notification received': end('reject'),
};

/** RFC 5036, 2.5.4. The receiver sends the Notification for `error found`, since it knows the message at fault. */
export const ldpSession = defineMachine<SessionState, SessionData, SessionEvent, SessionOutput>({
  kind: 'ldp-session',
  initial: 'NON EXISTENT',
  states: {
    'NON EXISTENT': {
      entry: 'stopTimers',
      on: {
        'connection established': { target: 'INITIALIZED', actions: 'awaitInitialization' },
        'connection closed': { actions: ['explain', 'close'] },
        'shut down': { actions: ['explain', 'close'] },
      },
    },
    INITIALIZED: {
      always: { guard: 'isActive', target: 'OPENSENT', actions: 'sendInitialization' },
      on: {
        ...OPENING,
        'acceptable Initialization received': { target: 'OPENREC', actions: ['sendInitialization', 'sendKeepAlive'] },
      },
    },
    OPENSENT: {
      on: { ...OPENING, 'acceptable Initialization received': { target: 'OPENREC', actions: 'sendKeepAlive' } },
    },
    OPENREC: {
      on: { ...OPENING, 'KeepAlive received': 'OPERATIONAL', 'KeepAlive due': { actions: 'sendKeepAlive' } },
    },
    OPERATIONAL: {
      entry: 'announce',
      on: {
        ...CONNECTED,
        'error found': end('close'),
        'fatal Notification received': end('close'),
        'KeepAlive due': { actions: 'sendKeepAlive' },
      },
    },
  },
  guards: { isActive: ({ data }) => data.role === 'active' },
  actions: {
    awaitInitialization: (self) => self.startTimer('KeepAlive timer expired', INITIALIZATION_TIMEOUT_MS),
    sendInitialization: (self) => self.output({ type: 'send Initialization' }),
    sendKeepAlive: (self) => self.output({ type: 'send KeepAlive' }),
    sendShutdown: (self, { status = 'Shutdown' }) => self.output({ type: 'notify', status }),
    sendTimerExpired(self) {
      self.because(ldpReasons.keepAliveExpired(self.data.peer));
      self.output({ type: 'notify', status: 'KeepAlive Timer Expired' });
    },
    explain: (self, { reason }) => reason && self.because(reason),
    announce: (self) => self.output({ type: 'operational' }),
    close: (self) => self.output({ type: 'close', rejected: false }),
    reject: (self) => self.output({ type: 'close', rejected: true }),
    stopTimers(self) {
      self.stopTimer('KeepAlive timer expired');
      self.stopTimer('KeepAlive due');
    },
  },
});

export type LdpSession = ActorOf<typeof ldpSession>;

export const sessionId = (peer: string, dedicated: boolean): string => (dedicated ? `${peer}/iccp` : peer);
