import { defineMachine } from '@belay/actors';

export type PeriodicState = 'NO_PERIODIC' | 'FAST_PERIODIC' | 'SLOW_PERIODIC';
export type PeriodicEvent = { type: 'stopped' | 'short timeout' | 'long timeout' };

/** IEEE 802.1AX, the Periodic Transmission machine. The pacer runs its timer and the PERIODIC_TX state. */
export const lacpPeriodic = defineMachine<PeriodicState, null, PeriodicEvent>({
  kind: 'lacp-periodic',
  initial: 'NO_PERIODIC',
  states: {
    NO_PERIODIC: { on: { 'short timeout': 'FAST_PERIODIC' } },
    FAST_PERIODIC: { on: { stopped: 'NO_PERIODIC', 'long timeout': 'SLOW_PERIODIC' } },
    SLOW_PERIODIC: { on: { stopped: 'NO_PERIODIC', 'short timeout': 'FAST_PERIODIC' } },
  },
});
