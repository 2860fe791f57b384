import { defineMachine, type Reason } from '@belay/actors';
import { LacpState } from './messages';

export type MuxState = 'DETACHED' | 'WAITING' | 'ATTACHED' | 'COLLECTING_DISTRIBUTING';

/** The Selected variable, and for a selected port Partner.Sync. */
export type MuxEvent = {
  type: 'UNSELECTED' | 'STANDBY' | 'SELECTED' | 'SELECTED, partner in sync';
  reason?: Reason;
};

/** The Actor_State bits of each state. */
export const MUX_BITS: Record<MuxState, number> = {
  DETACHED: 0,
  WAITING: 0,
  ATTACHED: LacpState.synchronization,
  COLLECTING_DISTRIBUTING: LacpState.synchronization | LacpState.collecting | LacpState.distributing,
};

const arcs = {
  UNSELECTED: 'DETACHED',
  STANDBY: 'WAITING',
  SELECTED: 'ATTACHED',
  'SELECTED, partner in sync': 'COLLECTING_DISTRIBUTING',
} as const;

const allBut = (own: keyof typeof arcs) => ({
  on: Object.fromEntries(Object.entries(arcs).filter(([event]) => event !== own)),
});

/**
 * IEEE 802.1AX, the Mux machine with coupled control. A bundle's ports have one aggregator to choose from, so
 * wait_while has nothing to wait for, and the states that would be passed in no time are skipped.
 */
export const lacpMux = defineMachine<MuxState, null, MuxEvent>({
  kind: 'lacp-mux',
  initial: 'DETACHED',
  states: {
    DETACHED: allBut('UNSELECTED'),
    WAITING: allBut('STANDBY'),
    ATTACHED: allBut('SELECTED'),
    COLLECTING_DISTRIBUTING: allBut('SELECTED, partner in sync'),
  },
});

export const muxStateAfter = (event: MuxEvent['type']): MuxState => arcs[event];
