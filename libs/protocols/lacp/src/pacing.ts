import type { PortInfo } from './messages';

export interface PortOrder {
  type: 'lacp.port';
  port: string;
  mac: string;
  actor: PortInfo;
  partner: PortInfo;
  periodMs: number;
}

export type LacpOrder =
  | PortOrder
  /** All that changes in a switchover; the pacer patches the frame that it has ready. */
  | { type: 'lacp.actor'; port: string; state: number; priority: number }
  | { type: 'lacp.quiet'; port: string }
  /** The data plane has taken the links down: what was sent on them before does not count against the next LACPDUs. */
  | { type: 'lacp.reset' };

/** So long after a reset of the data plane, a port that loses carrier does so because of it. */
export const RESET_GRACE_MS = 200;

export type LacpReport =
  /** A LACPDU that differs from the one before, or the first after a silence. `seen` is its Partner information. */
  | { type: 'lacp.received'; port: string; actor: PortInfo; seen: PortInfo }
  /** current_while expired. */
  | { type: 'lacp.silence'; port: string; timeoutMs: number; heardAt: number[] };
