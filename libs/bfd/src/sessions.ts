import {
  causedBy,
  commonReasons,
  isoTime,
  sameJson,
  type ActorOf,
  type ActorsOf,
  type Kernel,
  type Reason,
} from '@belay/actors';
import type { BfdConfig, PeerConfig } from '@belay/config';
import type { BfdOrder, BfdReport } from './pacing';
import { Diagnostic } from './packet';
import { bfdReasons } from './reasons';
import { bfdSession, type SessionData, type SessionEvent } from './session';
import { sessionRow, type BfdRow } from './view';

export type BfdSession = ActorOf<typeof bfdSession>;

/** What a client hears of a session (RFC 5882, 3). */
export interface BfdNews {
  session: BfdSession;
  wasUp: boolean;
  /** What happened; `concession` is a peer that has begun to say Up with Path Down. */
  event: SessionEvent['type'] | 'concession';
  reason: Reason;
}

const idOf = (peer: string, path: SessionData['path']): string => (path === 'primary' ? peer : `${peer}/backup`);
const endpoints = ({ address, localAddress, multihop }: BfdConfig) => [address, localAddress, multihop];

/** Path Down counts only with Up: before the handshake, it may predate the peer's learning that this node was away. */
const isConcession = ({ remote }: SessionData): boolean =>
  remote?.state === 'Up' && remote.diagnostic === Diagnostic.pathDown;

/** A node's BFD sessions. */
export class BfdSessions {
  private readonly sessions: ActorsOf<typeof bfdSession>;
  private readonly listeners: ((news: BfdNews) => void)[] = [];

  constructor(private readonly kernel: Kernel) {
    this.sessions = kernel.actors(bfdSession);
  }

  listen(listener: (news: BfdNews) => void): void {
    this.listeners.push(listener);
  }

  /** The primary session first. */
  of(peer: string): BfdSession[] {
    return [idOf(peer, 'primary'), idOf(peer, 'backup')].flatMap((id) => this.sessions.get(id) ?? []);
  }

  isUp(peer: string): boolean {
    return this.of(peer).some(({ state }) => state === 'Up');
  }

  hasConceded(peer: string): boolean {
    return this.of(peer).some(({ state, data }) => state === 'Up' && isConcession(data));
  }

  configure(peers: readonly PeerConfig[]): void {
    const wanted = new Map<string, { peer: PeerConfig; path: SessionData['path']; config: BfdConfig }>();
    for (const peer of peers) {
      if (peer.bfd) wanted.set(idOf(peer.name, 'primary'), { peer, path: 'primary', config: peer.bfd });
      if (peer.backup) wanted.set(idOf(peer.name, 'backup'), { peer, path: 'backup', config: peer.backup });
    }
    for (const session of [...this.sessions.values()]) {
      const config = wanted.get(session.id)?.config;
      if (config && sameJson(endpoints(config), endpoints(session.data.config))) continue;
      this.send(session, 'disabled', commonReasons.unconfigured());
      this.sessions.remove(session.id);
      this.kernel.pace<BfdOrder>({ type: 'bfd.remove', id: session.id });
    }
    for (const [id, { peer, path, config }] of wanted) {
      const known = this.sessions.get(id);
      const session = known ?? this.spawn(id, { peer: peer.name, path, config });
      const isChanged = !known || !sameJson(config, session.data.config);
      session.data.config = config;
      if (peer.shutdown) this.send(session, 'disabled', bfdReasons.peerShutDown());
      else if (session.state === 'AdminDown') this.send(session, 'enabled', bfdReasons.peerEnabled());
      if (isChanged) this.order(session);
    }
  }

  handle(report: BfdReport): void {
    const session = this.sessions.get(report.id);
    if (!session) return;
    const { data } = session;
    if (report.type === 'bfd.refused') data.refusal = report.why;
    else if (report.type === 'bfd.silence') {
      data.remote = undefined;
      this.send(session, 'Detection Time expired', bfdReasons.silence(data.peer, report.detectionMs));
    } else {
      const { state, diagnostic } = report.remote;
      const hadConceded = isConcession(data);
      data.remote = report.remote;
      const concedes = !hadConceded && isConcession(data);
      data.refusal = undefined;
      const said = bfdReasons.peerSays(data.peer, state, state === 'Down' ? diagnostic : Diagnostic.none);
      const cause = state === 'Down' || state === 'AdminDown' ? this.farEnd(session) : undefined;
      this.send(session, `${state} received`, causedBy(said, cause), concedes);
    }
  }

  /**
   * Tells a peer to take over where ICCP cannot: the sessions go Down, and say Path Down from then on, so that a lost
   * packet loses nothing and they can come Up again to watch the peer. Returns whether anything changed.
   */
  concede(peer: string, conceding: boolean, reason: Reason): boolean {
    const changing = this.of(peer).filter(({ data }) => data.conceding !== conceding);
    for (const session of changing) {
      session.data.conceding = conceding;
      if (conceding) session.send({ type: 'path down', reason });
      this.order(session);
    }
    return changing.length > 0;
  }

  /** Through AdminDown, which the peer takes for no failure (RFC 5882, 3.2). */
  clear(peer: string): boolean {
    const running = this.of(peer).filter(({ state }) => state !== 'AdminDown');
    for (const session of running) {
      this.send(session, 'disabled', commonReasons.cleared());
      this.send(session, 'enabled', commonReasons.cleared());
    }
    return running.length > 0;
  }

  stop(): void {
    for (const session of this.sessions.values()) this.send(session, 'disabled', commonReasons.stopping());
  }

  view(): BfdRow[] {
    return Array.from(this.sessions.values(), (session) =>
      sessionRow(session, this.kernel.counters.of(`bfd/${session.id}`)),
    );
  }

  private farEnd({ data }: BfdSession): Reason['cause'] {
    return { kind: bfdSession.kind, id: idOf(this.kernel.node, data.path), node: data.peer };
  }

  private spawn(id: string, data: Pick<SessionData, 'peer' | 'path' | 'config'>): BfdSession {
    const taken = new Set(Array.from(this.sessions.values(), (session) => session.data.discriminator));
    let discriminator = 0;
    while (discriminator === 0 || taken.has(discriminator)) discriminator = Math.floor(this.kernel.random() * 2 ** 32);
    return this.sessions.spawn(id, { ...data, discriminator, diagnostic: Diagnostic.none, conceding: false });
  }

  private send(session: BfdSession, type: SessionEvent['type'], reason: Reason, concedes = false) {
    const before = session.state;
    session.send({ type, reason });
    if (session.state !== before) this.order(session);
    if (before === 'Up' && session.state === 'Down') {
      session.data.lastFailure = { at: isoTime(this.kernel.time), reason: reason.text };
      this.kernel.counters.add(`bfd/${session.id}`, 'failures');
    }
    const news = { session, wasUp: before === 'Up', event: concedes ? 'concession' : type } as const;
    for (const listener of this.listeners) listener({ ...news, reason: causedBy(reason, session.ref) });
  }

  private order({ id, state, data: { config, discriminator, conceding, diagnostic } }: BfdSession): void {
    const said = conceding && state !== 'AdminDown' ? Diagnostic.pathDown : diagnostic;
    this.kernel.pace<BfdOrder>({ type: 'bfd.session', id, config, discriminator, state, diagnostic: said });
  }
}
