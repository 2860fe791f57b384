import type { Kernel, Timers } from '@belay/actors';
import { adjacencyFor, DEDICATED_LABEL_SPACE, type Peer } from './discovery';
import type { LdpIdentifier } from './messages';
import { ldpReasons } from './reasons';
import type { LdpSession, Link } from './session';
import type { ConnectionId, TcpEffect } from './transport';

const CONNECT_TIMEOUT_MS = 3000;
const AFTER_LOSS_MS = { first: 20, longest: 5000 };
/** The back-off after a rejected Initialization (RFC 5036, 2.5.3). */
const AFTER_REJECTION_MS = { first: 15_000, longest: 120_000 };
/** A session that lasted this long was healthy, and its loss starts the back-off afresh. */
const STEADY_MS = 1000;
/** 2^32 over the golden ratio, which spreads neighbouring numbers furthest apart. */
const SCATTERING_FACTOR = 0x9e3779b1;

/** Gives sessions their TCP connections, and decides when the active end tries again (RFC 5036, 2.5.2 and 2.5.3). */
export class Connector {
  /** The session of each connection. */
  private readonly owners: Map<ConnectionId, string>;
  private readonly opened: { count: number };
  private readonly timers: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly find: { session(id: string): LdpSession | undefined; peer(session: LdpSession): Peer },
  ) {
    this.owners = kernel.table('ldp-connections');
    this.opened = kernel.cell('ldp-connections-opened', { count: 0 });
    this.timers = kernel.timers('ldp-connect', (id) => this.expire(find.session(id) as LdpSession));
  }

  sessionOf(connection: ConnectionId): LdpSession | undefined {
    const id = this.owners.get(connection);
    return id === undefined ? undefined : this.find.session(id);
  }

  attach(session: LdpSession, connection: ConnectionId, local: LdpIdentifier, remote: LdpIdentifier): void {
    const { maxPduLength, keepAliveMs } = this.find.peer(session).config;
    // Each connection numbers from another place, so that a message in two nodes' logs can be matched by its ID alone.
    const lastMessageId = Math.imul(this.kernel.time, SCATTERING_FACTOR) >>> 1;
    const fresh = { partial: '', lastMessageId, advertised: {}, peerCapabilities: {} };
    session.data.link = { connection, local, remote, maxPduLength, keepAliveMs, ...fresh };
    this.owners.set(connection, session.id);
  }

  /** Connects now, giving up an attempt that is still unanswered. */
  connect(session: LdpSession): void {
    const peer = this.find.peer(session);
    const adjacency = adjacencyFor(peer, session.data.dedicated);
    if (session.state !== 'NON EXISTENT' || session.data.role !== 'active' || !adjacency) return;
    this.detach(session);
    const { lsrId, address, dedicated } = peer.endpoints;
    const connection = `out-${++this.opened.count}`;
    const local = { lsrId, labelSpace: session.data.dedicated && dedicated ? DEDICATED_LABEL_SPACE : 0 };
    this.attach(session, connection, local, { lsrId: adjacency.lsrId, labelSpace: adjacency.labelSpace });
    this.kernel.emit<TcpEffect>({ type: 'tcp.connect', connection, address });
    this.timers.start(session.id, CONNECT_TIMEOUT_MS);
  }

  connected(session: LdpSession): void {
    this.timers.stop(session.id);
    session.send({ type: 'connection established', reason: ldpReasons.connectedTo(session.data.peer) });
  }

  /** Forgets a connection that the host has already closed. */
  forget(connection: ConnectionId): void {
    this.owners.delete(connection);
  }

  detach(session: LdpSession): void {
    const connection = session.data.link?.connection;
    session.data.link = undefined;
    this.timers.stop(session.id);
    if (connection !== undefined && this.owners.delete(connection)) {
      this.kernel.emit<TcpEffect>({ type: 'tcp.close', connection });
    }
  }

  backOff({ id, data }: LdpSession, lost: Link, rejected: boolean): void {
    if (data.role !== 'active') return;
    const { first, longest } = rejected ? AFTER_REJECTION_MS : AFTER_LOSS_MS;
    const wasSteady = lost.operationalAt !== undefined && this.kernel.now - lost.operationalAt >= STEADY_MS;
    data.backOffMs = wasSteady ? first : Math.min(Math.max(data.backOffMs * 2, first), longest);
    this.timers.start(id, data.backOffMs);
  }

  private expire(session: LdpSession): void {
    if (!session.data.link) return this.connect(session);
    const reason = ldpReasons.tcpSilent(session.data.peer);
    session.send({ type: 'connection closed', reason });
  }
}
