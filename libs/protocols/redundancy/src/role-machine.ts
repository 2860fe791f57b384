import { defineMachine } from '@belay/actors';

/**
 * - UNABLE: it cannot forward here.
 * - STANDBY: it could, and is not chosen.
 * - OPENING: it is chosen, and does not forward yet.
 * - ACTIVE: it is chosen, and forwards.
 * - CLOSING: it is not chosen, and the gateway has not confirmed that it is blocked.
 */
export type RoleState = 'UNABLE' | 'STANDBY' | 'OPENING' | 'ACTIVE' | 'CLOSING';

export type RoleEvent =
  | 'able'
  | 'unable'
  | 'won'
  | 'lost'
  | 'forwarding'
  | 'not forwarding'
  | 'closed by the gateway'
  | 'may be open'
  | 'confirmed closed';

const giveUp = { lost: 'CLOSING', unable: 'CLOSING', 'closed by the gateway': 'CLOSING' } as const;

/** This node's role for one bundle or service. The only way from chosen to not held leads through CLOSING. */
export const roleMachine = defineMachine<RoleState, never, { type: RoleEvent }>({
  kind: 'role',
  initial: 'UNABLE',
  states: {
    UNABLE: { on: { able: 'STANDBY', 'may be open': 'CLOSING' } },
    STANDBY: { on: { won: 'OPENING', unable: 'UNABLE', 'may be open': 'CLOSING' } },
    OPENING: { on: { ...giveUp, forwarding: 'ACTIVE' } },
    ACTIVE: { on: { ...giveUp, 'not forwarding': 'OPENING' } },
    CLOSING: { on: { won: 'OPENING', 'confirmed closed': 'STANDBY' } },
  },
});

interface WithRole {
  role: RoleState;
}

/** The state lives in the object's row: a node may have tens of thousands, too many for an actor each. */
export function advance(object: WithRole, event: RoleEvent): void {
  object.role = roleMachine.next?.(object.role, event) as RoleState;
}

/** This node means to forward it. */
export const isChosen = ({ role }: WithRole): boolean => role === 'OPENING' || role === 'ACTIVE';

/** It may be forwarding here, so no peer may take it. */
export const isHeld = ({ role }: WithRole): boolean => role !== 'UNABLE' && role !== 'STANDBY';
