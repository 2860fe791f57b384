import type { PortInfo } from './messages';

export interface PortOrder {
  type: 'lacp.port';
  port: string;
  mac: string;
  actor: PortInfo;
  partner: PortInfo;
  periodMs: number;
}

export interface PortPlan {
  name: string;
  priority: number;
}

export type LacpOrder =
  | PortOrder
  /** The two fields that a switchover changes. The pacer patches them into the frame that it has ready. */
  | { type: 'lacp.actor'; port: string; state: number; priority: number }
  /** At `lacp.carry-out` of this plan, the port is in sync, collecting and distributing, with this priority. */
  | { type: 'lacp.plan'; port: string; plan?: PortPlan }
  | { type: 'lacp.carry-out'; plan: string }
  | { type: 'lacp.quiet'; port: string }
  /** The data plane has taken the links down, so earlier LACPDUs no longer count against the transmit budget. */
  | { type: 'lacp.reset' };

/** A loss of carrier within this time after a reset of the data plane is put down to the reset. */
export const RESET_GRACE_MS = 200;

export type Holding = 'sent' | 'in sync' | 'out of sync';

export type LacpReport =
  /** A LACPDU that differs from the one before, or the first after a silence. `seen` is its Partner information. */
  | { type: 'lacp.received'; port: string; actor: PortInfo; seen: PortInfo }
  /** The partner has yet to be told that the port is in sync, or no longer so as it knows it, since the transmit budget is spent. */
  | { type: 'lacp.held'; port: string; from: Holding; to: Holding }
  /** current_while expired. */
  | { type: 'lacp.silence'; port: string; timeoutMs: number; heardAt: number[] };
