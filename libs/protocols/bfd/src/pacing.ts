import type { BfdConfig } from '@belay/config';
import type { BfdState } from './messages';

export interface SessionOrder {
  type: 'bfd.session';
  id: string;
  config: BfdConfig;
  /** Set for a session over the core: the peer's name, which is also the id of its primary session. */
  corePeer?: string;
  discriminator: number;
  state: BfdState;
  diagnostic: number;
}

/** A session that is removed goes on saying AdminDown for a while (RFC 5880, 6.8.16). */
export type BfdOrder = SessionOrder | { type: 'bfd.remove'; id: string };

export interface Remote {
  state: BfdState;
  diagnostic: number;
  discriminator: number;
  desiredMinTxUs: number;
  requiredMinRxUs: number;
  detectMult: number;
}

export type BfdReport =
  /** A packet that differs from the one before, or the first after the session changed state. */
  | { type: 'bfd.received'; id: string; remote: Remote }
  /** `heardAt` holds the times of the last few packets. */
  | { type: 'bfd.silence'; id: string; detectionMs: number; heardAt: number[] }
  /** `isPending` says that the peer still uses another key than the configured one. */
  | { type: 'bfd.key'; id: string; isPending: boolean }
  /** Packets come from the peer's address and are discarded. */
  | { type: 'bfd.refused'; id: string; why: string };
