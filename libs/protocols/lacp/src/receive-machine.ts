import { defineMachine, type Reason } from '@belay/actors';
import { LACP_TIME_MS, LacpState, NO_PARTNER, type PortInfo } from './messages';
import { lacpReasons } from './reasons';

export type ReceiveState = 'PORT_DISABLED' | 'LACP_DISABLED' | 'EXPIRED' | 'DEFAULTED' | 'CURRENT';

export interface ReceiveData {
  partner: PortInfo;
  /** What the partner believes of this port. */
  seen: PortInfo;
}

export type ReceiveEvent = { reason?: Reason } & (
  | { type: 'port enabled' | 'port enabled without LACP' | 'port disabled' | 'current_while expired' }
  | { type: 'LACPDU received'; actor: PortInfo; seen: PortInfo }
);

const enabled = {
  'port disabled': 'PORT_DISABLED',
  'LACPDU received': { target: 'CURRENT', actions: 'recordPDU' },
} as const;

/** IEEE 802.1AX, the Receive machine. In CURRENT the pacer runs current_while. */
export const lacpReceive = defineMachine<ReceiveState, ReceiveData, ReceiveEvent, 'defaulted'>({
  kind: 'lacp-receive',
  initial: 'PORT_DISABLED',
  states: {
    PORT_DISABLED: {
      entry: 'recordDefault',
      on: { 'port enabled': 'EXPIRED', 'port enabled without LACP': 'LACP_DISABLED' },
    },
    LACP_DISABLED: { on: { 'port disabled': 'PORT_DISABLED' } },
    EXPIRED: {
      entry: 'expire',
      exit: 'stopCurrentWhile',
      on: { ...enabled, 'current_while expired': { target: 'DEFAULTED', actions: 'giveUp' } },
    },
    DEFAULTED: { entry: 'recordDefault', on: enabled },
    CURRENT: { on: { ...enabled, 'current_while expired': 'EXPIRED' } },
  },
  actions: {
    recordDefault: ({ data }) => Object.assign(data, { partner: NO_PARTNER, seen: NO_PARTNER }),
    recordPDU: ({ data }, { actor, seen }: ReceiveEvent & { type: 'LACPDU received' }) =>
      Object.assign(data, { partner: actor, seen }),
    expire(self) {
      const { partner } = self.data;
      self.data.partner = { ...partner, state: (partner.state & ~LacpState.synchronization) | LacpState.shortTimeout };
      self.startTimer('current_while expired', LACP_TIME_MS.shortTimeout);
    },
    stopCurrentWhile: (self) => self.stopTimer('current_while expired'),
    giveUp(self) {
      self.because(lacpReasons.defaulted());
      self.output('defaulted');
    },
  },
});
