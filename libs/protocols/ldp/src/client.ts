import type { Reason } from '@belay/actors';
import type { RawTlv } from '@belay/wire';
import type { Message } from './messages';
import type { LdpSession } from './session';

/** A protocol that runs over LDP sessions, or anything that watches them. */
export interface LdpClient {
  /** Message types beyond LDP's own. Their TLVs are the client's to check. */
  messageTypes?: readonly number[];
  /** The capability TLVs that it understands. */
  capabilityCodes?: readonly number[];
  /** What it advertises on this session now (RFC 5561). */
  capabilities?(session: LdpSession): RawTlv[];
  /** The peer's Hellos have begun, changed or ceased. */
  hellos?(peer: string, reason: Reason): void;
  up?(session: LdpSession): void;
  /** Only after `up`. */
  down?(session: LdpSession, reason: Reason): void;
  /** The peer has advertised or withdrawn a capability since the session came up. */
  capabilitiesChanged?(session: LdpSession): void;
  /**
   * A message of an operational session, advisory Notifications included; returns whether it was the client's. A
   * Malformed that it throws is answered with a Notification, so it must decode before it changes anything.
   */
  receive?(session: LdpSession, message: Message): boolean;
}
