import type { Reason } from '@belay/actors';
import type { RawTlv } from '@belay/wire';
import type { Message } from './messages';
import type { LdpSession } from './session';

/** A protocol that runs over LDP sessions, or anything that watches them. */
export interface LdpClient {
  /** The client's own message types. The client checks their TLVs. */
  messageTypes?: readonly number[];
  /** The codes of the capability TLVs that the client understands. */
  capabilityCodes?: readonly number[];
  /** The capabilities that the client advertises on this session now (RFC 5561). */
  capabilities?(session: LdpSession): RawTlv[];
  /** The peer's Hellos have begun, changed or ceased. */
  hellos?(peer: string, reason: Reason): void;
  up?(session: LdpSession): void;
  /** Called only for a session for which `up` was called. */
  down?(session: LdpSession, reason: Reason): void;
  /** The peer has advertised or withdrawn a capability since the session came up. */
  capabilitiesChanged?(session: LdpSession): void;
  /**
   * Offers a message of an operational session, advisory Notifications included. Returns whether the client took it. A
   * Malformed that the client throws is answered with a Notification, so it must decode before it changes anything.
   */
  receive?(session: LdpSession, message: Message): boolean;
}
