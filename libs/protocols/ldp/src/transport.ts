import type { Hex } from '@belay/wire';

/** The unit names the connections that it opens, the host those that it accepts; a name is used once in a boot. */
export type ConnectionId = string;

export type TcpEffect =
  /** To the peer's LDP port, with the key and the TTL check that the configuration gives the peer at `address`. */
  | { type: 'tcp.connect'; connection: ConnectionId; address: string }
  | { type: 'tcp.send'; connection: ConnectionId; bytes: Hex }
  /** After what was sent. No `tcp.closed` follows. */
  | { type: 'tcp.close'; connection: ConnectionId };

export type TcpInput =
  | { type: 'tcp.connected'; connection: ConnectionId }
  /** The host drops and counts connections from addresses that are no peer's. */
  | { type: 'tcp.accepted'; connection: ConnectionId; address: string }
  | { type: 'tcp.data'; connection: ConnectionId; bytes: Hex }
  /** Also for a connect that failed. */
  | { type: 'tcp.closed'; connection: ConnectionId; reason: string };
