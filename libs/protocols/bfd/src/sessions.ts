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
import { CONCESSION_DIAGNOSTICS, concessionFrom, withBelayMark, type Concession } from './concession';
import type { BfdOrder, BfdReport } from './pacing';
import { Diagnostic } from './messages';
import { bfdReasons } from './reasons';
import { bfdSession, type SessionData, type SessionEvent } from './session';
import { bfdRow, type BfdRow } from './view';

export type BfdSession = ActorOf<typeof bfdSession>;

/** A change of a session, as BFD's clients are told of it (RFC 5882, 3). */
export interface BfdChange {
  session: BfdSession;
  wasUp: boolean;
  /** The event `concession` means that the peer has begun to say Up with a Path Down diagnostic. */
  event: SessionEvent['type'] | 'concession';
  reason: Reason;
}

const idOf = (peer: string, path: SessionData['path']): string => (path === 'primary' ? peer : `${peer}/${path}`);
const PATHS = ['primary', 'backup', 'core'] as const;
const isCounted = ({ data }: BfdSession): boolean => !data.isUnproven;
/** A session over the core needs no BFD authentication, because the host authenticates its packets. */
const forCore = (config: BfdConfig): BfdConfig => ({ ...config, authentication: undefined });
const endpoints = ({ address, localAddress, zone, multihop }: BfdConfig) => [address, localAddress, zone, multihop];

/** Path Down is a concession only in the state Up. In other states it may be left over from before a restart. */
const isConcession = (data: SessionData): boolean => data.remote?.state === 'Up' && concessionFrom(data) !== undefined;

/** A node's BFD sessions. */
export class BfdSessions {
  private readonly sessions: ActorsOf<typeof bfdSession>;
  private readonly listeners: ((change: BfdChange) => void)[] = [];

  constructor(private readonly kernel: Kernel) {
    this.sessions = kernel.actors(bfdSession);
  }

  listen(listener: (change: BfdChange) => void): void {
    this.listeners.push(listener);
  }

  /** A peer's sessions, the primary one first. */
  of(peer: string): BfdSession[] {
    return PATHS.flatMap((path) => this.sessions.get(idOf(peer, path)) ?? []).filter(isCounted);
  }

  /** Starts or ends the session over the core, which has the primary one's timers. */
  setCorePath(peer: string, isWanted: boolean): void {
    const primary = this.sessions.get(idOf(peer, 'primary'));
    const known = this.sessions.get(idOf(peer, 'core'));
    if (known && !isWanted) this.remove(known);
    if (known || !isWanted || !primary) return;
    this.order(
      this.spawn(idOf(peer, 'core'), { peer, path: 'core', config: forCore(primary.data.config), isUnproven: true }),
    );
  }

  /** Only a Belay's diagnostics are concessions. */
  identify(peer: string, isBelay: boolean): void {
    for (const { data } of this.of(peer)) data.isBelay = isBelay;
  }

  isUp(peer: string): boolean {
    return this.of(peer).some(({ state }) => state === 'Up');
  }

  hasConceded(peer: string): boolean {
    return this.of(peer).some(({ state, data }) => state === 'Up' && isConcession(data));
  }

  /** What the peer's packets concede. If its sessions differ, the narrower concession counts. */
  concessionOf(peer: string): Concession | undefined {
    const said = this.of(peer).flatMap(({ data }) => concessionFrom(data) ?? []);
    return said.includes('protected') ? 'protected' : said[0];
  }

  configure(peers: readonly PeerConfig[]): void {
    const wanted = new Map<string, { peer: PeerConfig; path: SessionData['path']; config: BfdConfig }>();
    for (const peer of peers) {
      if (peer.bfd) wanted.set(idOf(peer.name, 'primary'), { peer, path: 'primary', config: peer.bfd });
      if (peer.bfd && this.sessions.get(idOf(peer.name, 'core')))
        wanted.set(idOf(peer.name, 'core'), { peer, path: 'core', config: forCore(peer.bfd) });
      if (peer.backup) wanted.set(idOf(peer.name, 'backup'), { peer, path: 'backup', config: peer.backup });
    }
    for (const session of [...this.sessions.values()]) {
      const config = wanted.get(session.id)?.config;
      const stays =
        config && (session.data.path === 'core' || sameJson(endpoints(config), endpoints(session.data.config)));
      if (!stays) this.remove(session);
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
    else if (report.type === 'bfd.key') data.isKeyPending = report.isPending;
    else if (report.type === 'bfd.silence') {
      data.remote = undefined;
      this.send(session, 'Detection Time expired', bfdReasons.silence(data.peer, report.detectionMs));
    } else {
      const { state, diagnostic } = report.remote;
      const hadConceded = isConcession(data);
      const isOther = data.remoteDiscriminator !== report.remote.discriminator;
      data.isRenewed = isOther || (session.state !== 'Up' && data.isRenewed) || undefined;
      data.remoteDiscriminator = report.remote.discriminator;
      data.remote = report.remote;
      const concedes = !hadConceded && isConcession(data);
      data.refusal = undefined;
      const said = bfdReasons.peerSays(data.peer, state, state === 'Down' ? diagnostic : Diagnostic.none);
      const cause = state === 'Down' || state === 'AdminDown' ? this.farEnd(session) : undefined;
      this.send(session, `${state} received`, causedBy(said, cause), concedes);
    }
  }

  /**
   * Tells a peer to take over when ICCP cannot. The sessions go Down, and every later packet says Path Down, so a lost
   * packet does no harm and the sessions can come Up again to watch the peer. Returns whether anything changed.
   */
  concede(peer: string, concession: Concession | undefined, reason: Reason): boolean {
    const changing = this.of(peer).filter(({ data }) => data.concession !== concession);
    for (const session of changing) {
      session.data.concession = concession;
      if (concession) session.send({ type: 'path down', reason });
      this.order(session);
    }
    return changing.length > 0;
  }

  /** Restarts a peer's sessions through AdminDown, which the peer does not treat as a failure (RFC 5882, 3.2). */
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
    return [...this.sessions.values()]
      .filter(isCounted)
      .map((session) => bfdRow(session, this.kernel.counters.of(`bfd/${session.id}`)));
  }

  private remove(session: BfdSession): void {
    this.send(session, 'disabled', commonReasons.unconfigured());
    this.sessions.remove(session.id);
    this.kernel.pace<BfdOrder>({ type: 'bfd.remove', id: session.id });
  }

  private farEnd({ data }: BfdSession): Reason['cause'] {
    return { kind: bfdSession.kind, id: idOf(this.kernel.node, data.path), node: data.peer };
  }

  private spawn(id: string, data: Pick<SessionData, 'peer' | 'path' | 'config' | 'isUnproven'>): BfdSession {
    const taken = new Set(Array.from(this.sessions.values(), (session) => session.data.discriminator));
    let discriminator = 0;
    while (discriminator === 0 || taken.has(discriminator)) discriminator = Math.floor(this.kernel.random() * 2 ** 32);
    return this.sessions.spawn(id, { ...data, discriminator, diagnostic: Diagnostic.none });
  }

  private send(session: BfdSession, type: SessionEvent['type'], reason: Reason, concedes = false) {
    const before = session.state;
    session.send({ type, reason });
    if (session.state !== before) this.order(session);
    if (before === 'Up' && session.state === 'Down') {
      session.data.lastFailure = { at: isoTime(this.kernel.time), reason: reason.text };
      this.kernel.counters.add(`bfd/${session.id}`, 'failures');
    }
    if (session.state === 'Up') session.data.isUnproven &&= undefined;
    if (!isCounted(session)) return;
    const change = { session, wasUp: before === 'Up', event: concedes ? 'concession' : type } as const;
    for (const listener of this.listeners) listener({ ...change, reason: causedBy(reason, session.ref) });
  }

  private order({ id, state, data: { peer, path, config, discriminator, concession, diagnostic } }: BfdSession): void {
    const said = concession && state !== 'AdminDown' ? CONCESSION_DIAGNOSTICS[concession] : diagnostic;
    this.kernel.pace<BfdOrder>({
      type: 'bfd.session',
      id,
      config: concession ? withBelayMark(config) : config,
      corePeer: path === 'core' ? peer : undefined,
      discriminator,
      state,
      diagnostic: said,
    });
  }
}
