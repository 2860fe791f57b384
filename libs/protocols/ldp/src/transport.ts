import type { Hex } from '@belay/wire';

/** The unit names the connections that it opens, the host those that it accepts; a name is used once in a boot. */
export type ConnectionId = string;

export type TcpEffect =
  /** Connects to the LDP port at `address`, with the MD5 key and TTL check configured for that peer. */
  | { type: 'tcp.connect'; connection: ConnectionId; address: string }
  | { type: 'tcp.send'; connection: ConnectionId; bytes: Hex }
  /** Closes the connection after sending what is queued. No `tcp.closed` follows. */
  | { type: 'tcp.close'; connection: ConnectionId };

export type TcpInput =
  | { type: 'tcp.connected'; connection: ConnectionId }
  /** The host drops and counts connections from addresses that are no peer's. */
  | { type: 'tcp.accepted'; connection: ConnectionId; address: string }
  | { type: 'tcp.data'; connection: ConnectionId; bytes: Hex }
  /** Also reports a `tcp.connect` that failed. */
  | { type: 'tcp.closed'; connection: ConnectionId; reason: string };
