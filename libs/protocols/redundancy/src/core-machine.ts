import { defineMachine, type Reason } from '@belay/actors';
import type { GroupConfig } from '@belay/config';
import type { Fitness } from './notices';
import { redundancyReasons } from './reasons';

export type CoreState = 'STARTING' | 'CONNECTED' | 'ISOLATED' | 'RECOVERING';

export interface CoreData extends Omit<GroupConfig, 'mlacp' | 'description'> {
  /** What the applications were last told. */
  fitness?: Fitness;
}

export type CoreEvent = { type: 'core up' | 'core down' | 'delay over'; reason?: Reason };

/** RFC 7275, 9.2.1.3: whether a group reaches the core. The first coming up after a start has no recovery delay. */
export const groupCore = defineMachine<CoreState, CoreData, CoreEvent, 'changed'>({
  kind: 'core',
  initial: 'STARTING',
  states: {
    STARTING: {
      entry: 'awaitStart',
      on: { 'core up': 'CONNECTED', 'delay over': { target: 'ISOLATED', actions: 'neverUp' } },
    },
    CONNECTED: { entry: 'settle', on: { 'core down': 'ISOLATED' } },
    ISOLATED: { entry: 'settle', on: { 'core up': 'RECOVERING' } },
    RECOVERING: {
      entry: 'awaitRecovery',
      on: { 'core down': 'ISOLATED', 'delay over': { target: 'CONNECTED', actions: 'recovered' } },
    },
  },
  actions: {
    awaitStart: (self) => self.startTimer('delay over', self.data.startupDelayMs),
    awaitRecovery: (self) => self.startTimer('delay over', self.data.recoveryDelayMs),
    settle(self) {
      self.stopTimer('delay over');
      self.output('changed');
    },
    neverUp: (self) => self.because(redundancyReasons.coreNeverUp()),
    recovered: (self) => self.because(redundancyReasons.recovered()),
  },
});
