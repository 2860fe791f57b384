import type { Kernel, Timers } from '@belay/actors';
import { attempt, fromHex, Malformed, toHex, type Hex } from '@belay/wire';
import { decodePdu, DEFAULT_MAX_PDU_LENGTH, encodePdus, MessageType, parseMessage, wholePduOctets } from './messages';
import type { LdpIdentifier } from './messages';
import { LdpError, type StatusName } from './status';
import { CommonSessionParameters, statusTlv } from './tlvs';
import type { ConnectionId, TcpEffect } from './transport';

/** How long a connection waits for its Hello: longer than most routers' Hello interval for a new peer. */
const WAIT_MS = 5000;
const MAX_PENDING_PER_PEER = 4;
const MAX_HELD_OCTETS = 2 * DEFAULT_MAX_PDU_LENGTH;

export interface PendingConnection {
  connection: ConnectionId;
  peer: string;
  local: LdpIdentifier;
  received: Hex;
  /** The peer's LDP Identifier, known once the first PDU is whole. */
  remote?: LdpIdentifier;
}

/**
 * Accepted connections that belong to no session yet. Only the first PDU says which label spaces a connection is for
 * (RFC 5036, 2.5.3), and that PDU may arrive before the Hello that it must match, so the connection waits here.
 */
export class PendingConnections {
  private readonly waiting: Map<ConnectionId, PendingConnection>;
  private readonly timers: Timers;

  constructor(
    private readonly kernel: Kernel,
    /** Gives the connection to a session, and returns true, if there is a Hello adjacency for it. */
    private readonly adopt: (pending: Required<PendingConnection>) => boolean,
  ) {
    this.waiting = kernel.table('ldp-callers');
    this.timers = kernel.timers('ldp-callers', (connection) => {
      const pending = this.waiting.get(connection) as PendingConnection;
      this.refuse(pending, pending.remote ? 'Session Rejected/No Hello' : 'KeepAlive Timer Expired');
    });
  }

  accept(connection: ConnectionId, peer: string, lsrId: string): void {
    const earlier = this.of(peer);
    if (earlier.length >= MAX_PENDING_PER_PEER) this.refuse(earlier[0] as PendingConnection, 'Shutdown');
    this.waiting.set(connection, { connection, peer, local: { lsrId, labelSpace: 0 }, received: '' });
    this.timers.start(connection, WAIT_MS);
  }

  receive(connection: ConnectionId, bytes: Hex): void {
    const pending = this.waiting.get(connection);
    if (!pending) return;
    pending.received += bytes;
    const error = attempt(() => identify(pending));
    if (error instanceof Malformed) return this.refuse(pending, LdpError.from(error).status);
    if (!this.offer(pending) && pending.received.length > 2 * MAX_HELD_OCTETS) {
      this.refuse(pending, 'Session Rejected/No Hello');
    }
  }

  /** Offers the peer's waiting connections again, after a Hello has come from it. */
  offerAgain(peer: string): void {
    for (const pending of this.of(peer)) this.offer(pending);
  }

  forget(connection: ConnectionId): void {
    this.waiting.delete(connection);
    this.timers.stop(connection);
  }

  dismiss(peer: string): void {
    for (const pending of this.of(peer)) this.refuse(pending, 'Shutdown');
  }

  private of(peer: string): PendingConnection[] {
    return [...this.waiting.values()].filter((pending) => pending.peer === peer);
  }

  private offer(pending: PendingConnection): boolean {
    const isTaken = pending.remote !== undefined && this.adopt({ ...pending, remote: pending.remote });
    if (isTaken) this.forget(pending.connection);
    return isTaken;
  }

  private refuse({ connection, peer, local }: PendingConnection, status: StatusName): void {
    const bytes = toHex(encodePdus(local, [{ type: MessageType.Notification, id: 1, tlvs: [statusTlv(status)] }]));
    this.kernel.emit<TcpEffect>({ type: 'tcp.send', connection, bytes });
    this.kernel.emit<TcpEffect>({ type: 'tcp.close', connection });
    this.kernel.counters.add(`ldp/${peer}`, 'refused-connections');
    this.forget(connection);
  }
}

function identify(pending: PendingConnection): void {
  if (pending.remote) return;
  const stream = fromHex(pending.received);
  const octets = wholePduOctets(stream, DEFAULT_MAX_PDU_LENGTH);
  if (octets === undefined) return;
  const { sender, messages } = decodePdu(stream.subarray(0, octets));
  const [first] = messages;
  if (first?.type !== MessageType.Initialization)
    throw new LdpError('Shutdown', 'it did not begin with Initialization');
  const labelSpace = CommonSessionParameters.find(parseMessage(first).tlvs)?.receiver.labelSpace ?? 0;
  pending.local = { lsrId: pending.local.lsrId, labelSpace };
  pending.remote = sender;
}
