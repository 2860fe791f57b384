import { defineMachine, type Reason } from '@belay/actors';
import type { BfdConfig } from '@belay/config';
import type { Concession } from './concession';
import type { Remote } from './pacing';
import { Diagnostic, type BfdState } from './messages';

export interface SessionData {
  peer: string;
  path: 'primary' | 'backup' | 'core';
  /** Set on a session over the core until it has first been Up. Until then it says nothing of the peer's liveness. */
  isUnproven?: true;
  config: BfdConfig;
  discriminator: number;
  diagnostic: number;
  /** While this is set, every packet carries the concession's diagnostic, whatever the session's state. */
  concession?: Concession;
  /** ICCP has shown that the peer is a Belay. */
  isBelay?: boolean;
  remote?: Remote;
  /** It outlasts a silence. */
  remoteDiscriminator?: number;
  /** The peer's discriminator has changed since the session was last Up, as it does in a restart. */
  isRenewed?: true;
  /** Why the peer's packets are discarded. */
  refusal?: string;
  /** The peer does not use the configured key yet. */
  isKeyPending?: boolean;
  lastFailure?: { at: string; reason: string };
}

export type SessionEvent = { reason?: Reason } & {
  type:
    | 'AdminDown received'
    | 'Down received'
    | 'Init received'
    | 'Up received'
    | 'Detection Time expired'
    | 'path down'
    | 'disabled'
    | 'enabled';
};

/** RFC 5880, 6.2 and 6.8.6. */
export const bfdSession = defineMachine<BfdState, SessionData, SessionEvent>({
  kind: 'bfd-session',
  initial: 'Down',
  states: {
    Down: { on: { 'Down received': 'Init', 'Init received': 'Up', disabled: 'AdminDown' } },
    Init: {
      on: {
        'Init received': 'Up',
        'Up received': 'Up',
        'AdminDown received': { target: 'Down', actions: 'neighborSignaledDown' },
        'Detection Time expired': { target: 'Down', actions: 'detectionTimeExpired' },
        disabled: 'AdminDown',
      },
    },
    Up: {
      entry: 'noDiagnostic',
      on: {
        'Down received': { target: 'Down', actions: 'neighborSignaledDown' },
        'AdminDown received': { target: 'Down', actions: 'neighborSignaledDown' },
        'Detection Time expired': { target: 'Down', actions: 'detectionTimeExpired' },
        'path down': 'Down',
        disabled: 'AdminDown',
      },
    },
    AdminDown: { entry: 'administrativelyDown', on: { enabled: 'Down' } },
  },
  actions: {
    noDiagnostic: ({ data }) => (data.diagnostic = Diagnostic.none),
    neighborSignaledDown: ({ data }) => (data.diagnostic = Diagnostic.neighborSignaledDown),
    detectionTimeExpired: ({ data }) => (data.diagnostic = Diagnostic.detectionTimeExpired),
    administrativelyDown: ({ data }) => (data.diagnostic = Diagnostic.administrativelyDown),
  },
});
