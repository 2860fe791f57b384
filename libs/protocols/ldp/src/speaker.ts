import { causedBy, commonReasons, type Kernel, type Reason } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { RawTlv } from '@belay/wire';
import { PendingConnections, type PendingConnection } from './pending-connections';
import type { LdpClient } from './client';
import { DEDICATED_LABEL_SPACE, Discovery, type Endpoints, type Peer } from './discovery';
import { Outbox } from './outbox';
import type { LdpReport } from './pacing';
import { sameIdentifier, type LdpIdentifier, type Message } from './messages';
import { ldpReasons } from './reasons';
import { Receiver } from './receiver';
import { sessionId, type LdpSession } from './session';
import { Sessions } from './sessions';
import type { ConnectionId, TcpEffect, TcpInput } from './transport';
import { ldpRow, type LdpRow } from './view';

const isAdjacent = ({ platform, dedicated }: Peer, remote: LdpIdentifier): boolean =>
  [platform, dedicated].some((adjacency) => adjacency && sameIdentifier(adjacency, remote));

/** A node's targeted LDP (RFC 5036, 5561): a session with each configured peer, for its clients to use. */
export class LdpSpeaker {
  private readonly clients: LdpClient[] = [];
  private readonly discovery: Discovery;
  private readonly outbox: Outbox;
  private readonly sessions: Sessions;
  private readonly receiver: Receiver;
  private readonly pendingConnections: PendingConnections;

  constructor(private readonly kernel: Kernel) {
    this.discovery = new Discovery(kernel);
    this.outbox = new Outbox(kernel);
    this.sessions = new Sessions(kernel, this.discovery, this.outbox, this.clients);
    this.receiver = new Receiver(kernel, this.outbox, this.clients);
    this.pendingConnections = new PendingConnections(kernel, (pending) => this.adopt(pending));
  }

  listen(client: LdpClient): void {
    this.clients.push(client);
  }

  /** The session of the platform label space, or the one dedicated to ICCP; in any state. */
  session(peer: string, dedicated = false): LdpSession | undefined {
    return this.sessions.actors.get(sessionId(peer, dedicated));
  }

  isUp(peer: string): boolean {
    return this.sessions.of(peer).some(({ state }) => state === 'OPERATIONAL');
  }

  operationalSessions(): LdpSession[] {
    return [...this.sessions.actors.values()].filter(({ state }) => state === 'OPERATIONAL');
  }

  endpointsOf(session: LdpSession): Endpoints {
    return this.sessions.peerOf(session).endpoints;
  }

  /** The peer's LSR Id, while its Hellos come. Those from another address count once they have led to a session. */
  lsrIdOf(peer: string): string | undefined {
    const { platform, provenSource } = this.discovery.peers.get(peer) ?? {};
    return platform?.source === undefined || platform.source === provenSource ? platform?.lsrId : undefined;
  }

  /** Queues a message that fits `messageRoom`, and returns its id. */
  send(session: LdpSession, type: number, tlvs: readonly RawTlv[], options?: Pick<Message, 'unknownBit'>): number {
    return this.outbox.send(session, type, tlvs, options?.unknownBit);
  }

  /** Encodes what is queued now, and not at the end of the step. */
  flush(session: LdpSession): void {
    this.outbox.flush(session);
  }

  /** Asks the clients for their capabilities again, and tells each peer what changed. */
  advertise(): void {
    for (const session of this.sessions.actors.values()) this.sessions.advertise(session);
  }

  configure(node: NodeConfig): void {
    for (const [name, why] of this.discovery.outdated(node)) this.remove(name, why);
    for (const config of node.peers) {
      const isChanged = this.discovery.configure(node, config);
      const peer = this.discovery.peers.get(config.name) as Peer;
      this.sessions.ensure(peer, false);
      if (config.dedicatedSession) this.sessions.ensure(peer, true);
      if (isChanged || !this.isUp(peer.name)) this.retryNow(peer.name);
    }
  }

  handle(input: TcpInput | LdpReport): void {
    if ('peer' in input) return this.discover(input);
    if (input.type === 'tcp.accepted') return this.accept(input.connection, input.address);
    const { connector } = this.sessions;
    const session = connector.sessionOf(input.connection);
    if (input.type === 'tcp.connected') return session && connector.connected(session);
    if (input.type === 'tcp.data') {
      return session
        ? this.receiver.receive(session, input.bytes)
        : this.pendingConnections.receive(input.connection, input.bytes);
    }
    this.pendingConnections.forget(input.connection);
    connector.forget(input.connection);
    session?.send({ type: 'connection closed', reason: ldpReasons.connectionEnded(session.data.peer, input.reason) });
  }

  /** Ends the peer's sessions, as when BFD says that it is gone. They come back by themselves. */
  reset(peer: string, reason: Reason): void {
    for (const session of this.sessions.of(peer)) if (session.data.link) session.send({ type: 'shut down', reason });
  }

  /** Ends any back-off at both ends, as when BFD says that the peer is back. Sessions that are up stay up. */
  retryNow(name: string): void {
    const peer = this.discovery.peers.get(name);
    if (!peer) return;
    this.discovery.sendHellos(peer, true);
    for (const session of this.sessions.of(name)) this.connectWithoutBackOff(session);
  }

  /** Resets the peer's sessions and reconnects at once. Returns whether there is such a peer. */
  clear(peer: string): boolean {
    this.reset(peer, commonReasons.cleared());
    this.retryNow(peer);
    return this.discovery.peers.has(peer);
  }

  stop(): void {
    for (const name of [...this.discovery.peers.keys()]) this.remove(name, commonReasons.stopping());
  }

  view(): LdpRow[] {
    return Array.from(this.sessions.actors.values(), (session) =>
      ldpRow(session, this.sessions.peerOf(session), this.kernel.counters.of(`ldp/${session.id}`)),
    );
  }

  private remove(name: string, why: Reason): void {
    this.pendingConnections.dismiss(name);
    for (const session of this.sessions.of(name)) this.sessions.remove(session, why);
    this.discovery.remove(name);
  }

  private connectWithoutBackOff(session: LdpSession): void {
    session.data.backOffMs = 0;
    this.sessions.connector.connect(session);
  }

  private discover(report: LdpReport): void {
    const peer = this.discovery.peers.get(report.peer);
    if (!peer || peer.endpoints.shutdown) return;
    if (report.type === 'ldp.refused') return void (peer.refusal = report.why);
    const reason = this.discovery.update(peer, report);
    const isHeard = report.type === 'ldp.hello';
    if (peer.dedicated) this.sessions.ensure(peer, true);
    for (const session of this.sessions.of(peer.name)) {
      const { link, dedicated } = session.data;
      if (link ? !isAdjacent(peer, link.remote) : !isHeard && !dedicated && !peer.platform) {
        session.send({ type: 'shut down', status: isHeard ? 'Shutdown' : 'Hold Timer Expired', reason });
      }
      if (dedicated && !peer.dedicated && !peer.endpoints.dedicated)
        this.sessions.remove(session, causedBy(reason, undefined));
      else if (isHeard) {
        // A changed Hello may mean that the peer restarted. If so, its TCP answers this KeepAlive with a reset.
        session.send({ type: 'KeepAlive due' });
        this.connectWithoutBackOff(session);
      }
    }
    if (isHeard) this.pendingConnections.offerAgain(peer.name);
    for (const client of this.clients) client.hellos?.(peer.name, reason);
  }

  private accept(connection: ConnectionId, address: string): void {
    const peer = [...this.discovery.peers.values()].find(({ endpoints }) => endpoints.address === address);
    if (peer && !peer.endpoints.shutdown && this.session(peer.name)?.data.role === 'passive') {
      return this.pendingConnections.accept(connection, peer.name, peer.endpoints.lsrId);
    }
    this.kernel.counters.add(peer ? `ldp/${peer.name}` : 'ldp', 'refused-connections');
    this.kernel.emit<TcpEffect>({ type: 'tcp.close', connection });
  }

  private adopt({ connection, peer: name, local, remote, received }: Required<PendingConnection>): boolean {
    const peer = this.discovery.peers.get(name) as Peer;
    const isOffered =
      local.labelSpace === 0 || (peer.endpoints.dedicated && local.labelSpace === DEDICATED_LABEL_SPACE);
    if (!isOffered || !isAdjacent(peer, remote)) return false;
    const session = this.sessions.ensure(peer, local.labelSpace !== 0 || remote.labelSpace !== 0);
    // The active end opens one connection at a time, so a new one means that it has lost the old one.
    if (session.data.link) session.send({ type: 'shut down', reason: ldpReasons.newConnection(name) });
    this.sessions.connector.attach(session, connection, local, remote);
    session.send({ type: 'connection established', reason: ldpReasons.connectedFrom(name) });
    this.receiver.receive(session, received);
    return true;
  }
}
