import { causedBy, type ActorOf, type ActorsOf, type Kernel, type Reason, type Timers } from '@belay/actors';
import { concessionFrom, Diagnostic, type BfdChange, type BfdSession, type BfdSessions } from '@belay/bfd';
import type { NodeConfig } from '@belay/config';
import { ipv4ToNumber } from '@belay/wire';
import { redundancyAlarms } from './alarms';
import { peerLiveness, PRESENCE, type LivenessEvent } from './liveness-machine';
import { LONG_LEASE_WAIT_MS, type LongLease } from './long-lease';
import type { HealthNotice } from './notices';
import { redundancyReasons } from './reasons';

export interface LdpSessions {
  isUp(peer: string): boolean;
  /** Known while its Hellos come. */
  lsrIdOf(peer: string): string | undefined;
  /** Ends the session, if there is one, so that the next starts with a full synchronization. */
  reset(peer: string, reason: Reason): void;
  /** Ends any back-off at both ends. */
  retryNow(peer: string): void;
}

type Peer = ActorOf<typeof peerLiveness>;

/** How long one of LDP and BFD may be down, with the other up, before an alarm is raised. */
const ALARM_DELAY_MS = 5000;
/** A session that is only being cleared is out of AdminDown sooner than this. */
const LEAVING_MS = 50;
/** A dead peer's other paths fall silent within this time. Waiting for them avoids a needless LDP reset. */
const OTHER_PATHS_MS = 5;
/** Packets that a peer sent during a stall of this node are read within this time of the stall's end. */
const BACKLOG_MS = 1000;
/** Echo's verdict may rest on requests as old as this. */
const ECHO_LAG_MS = 1500;
/** After a partition, LDP is back within this time of BFD, unless something keeps it down. */
const MEETING_MS = 500;

/** Judges from BFD, LDP and IP reachability which members are alive. */
export class Liveness {
  private readonly peers: ActorsOf<typeof peerLiveness>;
  private readonly alarmDelay: Timers;
  private readonly leaving: Timers;
  /** Runs after a short stall, for each peer that was gone before it. */
  private readonly backlog: Timers;
  /** Runs after a long stall. Hellos that time out meanwhile may have been lost in it, which proves no death. */
  private readonly waking: Timers;
  /** Runs from each loss of a peer until its long lease is surely over. */
  private readonly peerLease: Timers;
  private readonly primaryLost: Timers;
  private readonly returning: Timers;
  /** Runs from a peer's return until its LDP session should be back too. */
  private readonly meeting: Timers;
  /** Runs from the start of each LDP session. */
  private readonly echoLag: Timers;
  private readonly watching: { addresses: string[] };
  private readonly changed = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    private readonly bfd: BfdSessions,
    private readonly ldp: LdpSessions,
    private readonly longLease: LongLease,
    isUnfitBeside: (peer: string) => boolean,
  ) {
    this.peers = kernel.actors(peerLiveness, (_, peer) => {
      ldp.reset(peer.id, peer.asCause);
      // Ports that were closed for the peer stay closed until its LDP session is back.
      if (peer.state === 'DISPLACED') ldp.retryNow(peer.id);
    });
    this.peerLease = kernel.timers('peer-lease', (name) => this.changed.add(name));
    this.watching = kernel.cell('watched-addresses', { addresses: [] });
    this.alarmDelay = kernel.timers('liveness-alarm', (name) => {
      (this.peers.get(name) as Peer).data.overdue = true;
      this.changed.add(name);
    });
    this.leaving = kernel.timers('peer-leaving', (name) => {
      const peer = this.peers.get(name);
      const reason = causedBy(redundancyReasons.peerLeft(name), bfd.of(name)[0]?.ref);
      if (peer && this.hasShutDown(name)) this.send(peer, 'left', reason);
    });
    this.primaryLost = kernel.timers('primary-path-lost', (name) => {
      const [primary] = bfd.of(name);
      if (primary && primary.state !== 'Up' && bfd.isUp(name)) ldp.reset(name, primary.asCause);
    });
    // A restarted peer that gets no LDP session is about to stand down. A node that cannot forward does so first.
    this.returning = kernel.timers('peer-returning', (name) => {
      if (this.peers.get(name)?.state === 'RETURNED' && isUnfitBeside(name))
        this.surrender(name, causedBy(redundancyReasons.noSession(name), { kind: 'ldp-session', id: name }));
    });
    this.meeting = kernel.timers('peer-meeting', (name) => this.changed.add(name));
    this.backlog = kernel.timers('stall-backlog', () => undefined);
    this.waking = kernel.timers('stall-waking', () => undefined);
    this.echoLag = kernel.timers('echo-lag', (name) => {
      const peer = this.peers.get(name);
      if (!peer?.data.isInDoubt) return;
      peer.data.isInDoubt = undefined;
      if (peer.data.reachable === false)
        this.send(peer, 'lost', redundancyReasons.unreachable(name, peer.data.address));
    });
    bfd.listen((news) => this.hear(news));
  }

  configure({ address: own, peers, groups }: NodeConfig): void {
    const wanted = new Set<string>();
    for (const { name, address, shutdown } of peers) {
      const delays = groups.filter(({ members }) => members.includes(name)).map((group) => group.startupDelayMs);
      if (shutdown || delays.length === 0) continue;
      const yields = ipv4ToNumber(own) > ipv4ToNumber(address);
      const settings = { address, startupDelayMs: Math.min(...delays), yields };
      const known = this.peers.get(name);
      wanted.add(name);
      this.changed.add(name);
      if (known) Object.assign(known.data, settings);
      else {
        const peer = this.peers.spawn(name, { ...settings, presence: 'unknown', seenIn: 'UNKNOWN', overdue: false });
        if (this.ldp.isUp(name)) this.send(peer, 'LDP up', redundancyReasons.hasSession(name));
        else if (this.bfd.isUp(name)) this.send(peer, 'heard', redundancyReasons.bfdUp(name));
        else this.judgeByHellos(name, redundancyReasons.hellosCome(name));
      }
    }
    for (const { id } of [...this.peers.values()]) {
      if (wanted.has(id)) continue;
      this.peers.remove(id, redundancyReasons.removed());
      this.alarmDelay.stop(id);
      this.peerLease.stop(id);
      this.changed.add(id);
    }
  }

  /** Why this node must leave the groups that it shares with `name` to that peer. */
  standsDownFor(name: string): Reason | undefined {
    const peer = this.peers.get(name);
    if (peer?.state !== 'DISPLACED' && peer?.state !== 'SURRENDERED') return undefined;
    return causedBy(redundancyReasons.standingDown(name, peer.why), peer.ref);
  }

  /** Whether this node must leave the peer even what that could not forward when last heard. */
  mayTakeAll(name: string): boolean {
    return this.peers.get(name)?.data.mayTakeAll === true;
  }

  sessionChanged(name: string, up: boolean, reason: Reason): void {
    const peer = this.peers.get(name);
    if (!peer) return;
    this.restartAlarmDelay(peer);
    if (up && !this.bfd.isUp(name)) this.echoLag.start(name, ECHO_LAG_MS);
    // After a quick restart, authentication refuses the peer's new sequence numbers (RFC 5880, 6.7.3), and the old
    // session would time out while the peer forwards.
    if (up && this.bfd.of(name).some(({ state, data }) => state === 'Up' && data.refusal)) this.bfd.clear(name);
    if (up && this.backlog.isRunning(name)) this.doubt(peer);
    else if (up) this.send(peer, 'LDP up', reason);
    else this.judgeWithoutSession(peer, reason);
  }

  /** Without BFD, Hellos are the only sign that a gateway runs on the peer's host, and so may be forwarding. */
  judgeByHellos(name: string, reason: Reason): void {
    const peer = this.peers.get(name);
    if (!peer || this.hearsBfd(name)) return;
    if (this.ldp.lsrIdOf(name) !== undefined) {
      if (peer.state === 'UNKNOWN') this.send(peer, 'heard', reason);
    } else if (peer.state === 'HEARD' || peer.state === 'SURRENDERED')
      this.send(peer, peer.state === 'HEARD' && this.waking.isRunning(name) ? 'stalled' : 'lost', reason);
  }

  reachabilityChanged(address: string, reachable: boolean): void {
    for (const peer of this.peers.values()) {
      if (peer.data.address !== address || !this.needsReachability(peer)) continue;
      const wasReachable = peer.data.reachable;
      peer.data.reachable = reachable;
      // With an LDP session up, an address that has never answered Echo only shows that ICMP is filtered.
      if (reachable || !(wasReachable || !this.ldp.isUp(peer.id))) continue;
      if (this.echoLag.isRunning(peer.id)) peer.data.isInDoubt = true;
      else this.send(peer, 'lost', redundancyReasons.unreachable(peer.id, address));
    }
  }

  /** A peer may have timed this node out meanwhile; in a long stall, it may even have started and found it silent. */
  stalled(silentMs: number): void {
    const reason = causedBy(redundancyReasons.stalled(Math.round(silentMs)), { kind: 'dataplane', id: 'driver' });
    for (const peer of this.peers.values()) {
      if (silentMs < peer.data.startupDelayMs) {
        this.send(peer, 'timed out by the peer', reason);
        if (silentMs >= this.longLease.ms) peer.data.mayTakeAll = true;
        if (PRESENCE[peer.state] === 'gone') this.backlog.start(peer.id, BACKLOG_MS);
        continue;
      }
      this.send(peer, 'stalled', reason);
      this.ldp.reset(peer.id, reason);
      this.waking.start(peer.id, peer.data.startupDelayMs);
      this.judgeByHellos(peer.id, redundancyReasons.hellosBeforeStall(peer.id));
    }
  }

  surrender(name: string, reason: Reason): void {
    const peer = this.peers.get(name);
    if (peer) this.send(peer, 'surrender', reason);
  }

  /**
   * Tells peers that this node has stood down, so call it only once the driver has confirmed every block. Returns
   * whether it told any.
   */
  concede(): boolean {
    let isNews = false;
    for (const { id, state, data, asCause } of this.peers.values()) {
      if (state !== 'SURRENDERED') continue;
      if (!this.longLease.coversSome && !data.mayTakeAll) {
        data.mayTakeAll = isNews = true;
        this.changed.add(id);
      } else if (this.bfd.concede(id, data.mayTakeAll ? 'all' : 'protected', asCause)) isNews = true;
    }
    return isNews;
  }

  /** Reports the peers whose presence changed in this step; returns whether anything happened to any. */
  flush(report: (notice: HealthNotice) => void): boolean {
    // A machine's own timer moves it without passing through `send`.
    for (const { id, state, data } of this.peers.values()) if (state !== data.seenIn) this.changed.add(id);
    if (this.changed.size === 0) return false;
    const names = [...this.changed];
    this.changed.clear();
    for (const name of names) {
      const peer = this.peers.get(name);
      if (peer?.state === 'SURRENDERED' && peer.data.seenIn !== peer.state && this.bfd.hasConceded(name))
        this.send(peer, 'peer conceded', redundancyReasons.stoodDownToo(name));
      if (peer?.state === 'RETURNED' && peer.data.seenIn !== peer.state) {
        this.returning.start(name, peer.data.startupDelayMs / 2);
        this.meeting.start(name, MEETING_MS);
      }
      if (peer && !this.standsDownFor(name)) peer.data.mayTakeAll = undefined;
      this.raiseAlarms(name, peer);
      if (peer?.state !== 'SURRENDERED') this.bfd.concede(name, undefined, redundancyReasons.noLongerStandingDown());
      if (!peer) {
        report({
          type: 'standing.peer',
          peer: name,
          presence: 'unknown',
          reason: redundancyReasons.noLongerMember(name),
        });
        continue;
      }
      if (!this.needsReachability(peer)) peer.data.reachable = undefined;
      const presence = peer.state === 'ALIVE' && !this.ldp.isUp(name) ? 'heard' : PRESENCE[peer.state];
      const mayForward = this.mayForward(peer) || undefined;
      if (presence !== peer.data.presence || mayForward !== peer.data.mayForward)
        report({ type: 'standing.peer', peer: name, presence, reason: peer.asCause, mayForward });
      peer.data.mayForward = mayForward;
      peer.data.presence = presence;
      peer.data.seenIn = peer.state;
    }
    const addresses = [...this.peers.values()]
      .filter((peer) => this.needsReachability(peer))
      .map((p) => p.data.address);
    if (String(addresses) !== String(this.watching.addresses)) {
      this.watching.addresses = addresses;
      this.kernel.emit({ type: 'reachability.watch', addresses });
    }
    return true;
  }

  /** Whether a peer that is gone may still forward what it believed that this node could not. */
  private mayForward({ id, state }: Peer): boolean {
    // A concession that is withdrawn frees nothing more: the peer still forwards what it had kept.
    if (state === 'CONCEDED') return this.bfd.concessionOf(id) !== 'all';
    return state === 'FAILED' && (this.peerLease.isRunning(id) || this.hearsBfd(id));
  }

  /** A peer whose BFD packets arrive is alive, whether or not it hears ours. */
  private needsReachability({ id, state }: Peer): boolean {
    return (state === 'ALIVE' || state === 'SURRENDERED' || state === 'RETURNED') && !this.hearsBfd(id);
  }

  /** A peer that came back during the stall may have found this node silent, and taken over. */
  private doubt(peer: Peer): void {
    const reason = redundancyReasons.backDuringStall(peer.id);
    this.backlog.stop(peer.id);
    this.send(peer, 'stalled', reason);
    this.ldp.reset(peer.id, reason);
  }

  private hearsBfd(name: string): boolean {
    return this.bfd.of(name).some(({ data }) => data.remote);
  }

  private hear({ session, wasUp, event, reason }: BfdChange): void {
    const peer = this.peers.get(session.data.peer);
    if (!peer) return;
    this.changed.add(peer.id);
    if (session.data.remote && this.backlog.isRunning(peer.id)) this.doubt(peer);
    if (wasUp !== (session.state === 'Up')) this.restartAlarmDelay(peer);
    const { remote, isBelay, isRenewed } = session.data;
    const diagnostic = remote?.diagnostic;
    // Another vendor's PE may give no diagnostic. If it has not restarted, the silence was the path's.
    const hasTimedUsOut = diagnostic === Diagnostic.detectionTimeExpired || (isBelay === false && !isRenewed);
    if (PRESENCE[peer.state] === 'gone' && remote && (session.state !== 'Up' || hasTimedUsOut))
      peer.data.hasTimedUsOut = hasTimedUsOut || undefined;
    // A peer that missed this node's AdminDown has taken the silence for a failure.
    if (
      peer.data.wasCleared &&
      remote?.state !== 'Up' &&
      event.endsWith('received') &&
      diagnostic === Diagnostic.detectionTimeExpired
    )
      this.send(peer, 'timed out by the peer', reason);
    if (event === 'disabled' && wasUp && session.data.path === 'primary') peer.data.wasCleared = true;
    if (session.state === 'Up') {
      peer.data.hasSaidDown = peer.data.wasCleared = undefined;
      this.send(peer, 'heard', reason);
      if (event === 'concession')
        this.send(peer, 'peer conceded', causedBy(redundancyReasons.conceded(peer.id), reason.cause));
      return;
    }
    if (event === 'disabled' || event === 'enabled') return;
    const isPlanned = event === 'AdminDown received' || diagnostic === Diagnostic.administrativelyDown;
    if (isPlanned) peer.data.hasSaidDown = undefined;
    else if (wasUp && event === 'Down received') peer.data.hasSaidDown = true;
    if (this.bfd.isUp(peer.id)) {
      // LDP shares the primary path, and would take its whole KeepAlive time to notice.
      if (wasUp && !isPlanned && session.data.path === 'primary') this.primaryLost.start(peer.id, OTHER_PATHS_MS);
    } else if (isPlanned) this.judgeWithoutSession(peer, reason);
    else if (event === 'Detection Time expired') {
      // The peer is alive while its packets come on the other path, even if that path's session is not Up.
      // The session over the core proves no death either once the peer has turned BFD off.
      const isProof = wasUp && !(session.data.path === 'core' && this.saysAdminDown(peer.id));
      // A peer that ends the session and then falls silent has failed too, whatever diagnostic it gave.
      const hasFallenSilent = peer.data.hasSaidDown && !this.hearsBfd(peer.id);
      if (isProof || hasFallenSilent || !(this.ldp.isUp(peer.id) || this.hearsBfd(peer.id)))
        this.send(peer, 'lost', reason);
    } else if (wasUp && (isRenewed || diagnostic === Diagnostic.none)) {
      this.send(peer, 'lost', causedBy(redundancyReasons.restarted(peer.id), reason.cause));
    } else if (wasUp && diagnostic === Diagnostic.detectionTimeExpired) {
      this.send(peer, 'timed out by the peer', reason);
    } else if (wasUp && concessionFrom(session.data)) {
      // The peer has closed its half of the BFD session. Next it will say Path Down, or fall silent.
      this.ldp.reset(peer.id, reason);
    }
  }

  /** AdminDown alone is no failure (RFC 5882, 3.2); with LDP closed as well, the peer has left. */
  private judgeWithoutSession(peer: Peer, reason: Reason): void {
    if (this.ldp.isUp(peer.id) || this.bfd.isUp(peer.id)) return;
    if (this.hasShutDown(peer.id)) this.leaving.start(peer.id, LEAVING_MS);
    else if (peer.data.reachable === false) {
      this.send(peer, 'lost', causedBy(redundancyReasons.noSessionAndUnreachable(peer.id), reason.cause));
    }
  }

  private hasShutDown(name: string): boolean {
    return this.saysAdminDown(name) && !this.ldp.isUp(name) && !this.bfd.isUp(name);
  }

  private saysAdminDown(name: string): boolean {
    return this.bfd.of(name).some(({ data }) => data.remote?.state === 'AdminDown');
  }

  private send(peer: Peer, type: LivenessEvent['type'], reason: Reason): void {
    peer.send({ type, reason });
    if (type === 'lost') this.peerLease.start(peer.id, LONG_LEASE_WAIT_MS);
    this.changed.add(peer.id);
  }

  private restartAlarmDelay(peer: Peer): void {
    const isWhole = this.ldp.isUp(peer.id) && this.pathsDown(peer.id).length === 0;
    this.changed.add(peer.id);
    if (isWhole) {
      peer.data.overdue = false;
      this.alarmDelay.stop(peer.id);
    } else if (!peer.data.overdue || PRESENCE[peer.state] === 'gone' || peer.data.presence === 'gone') {
      peer.data.overdue = false;
      this.alarmDelay.start(peer.id, ALARM_DELAY_MS);
    }
  }

  /** The session over the core raises no alarm: it is not configured, and a core that is down has its own. */
  private pathsDown(name: string): BfdSession[] {
    return this.bfd.of(name).filter(({ state, data }) => state !== 'Up' && data.path !== 'core');
  }

  private raiseAlarms(name: string, peer: Peer | undefined): void {
    const { alarms } = this.kernel;
    const { peerDown, peerSilent, bfdNeverUp, peerPathDown, standingDown, bothForwarding } = redundancyAlarms;
    const down = this.pathsDown(name);
    const [cut] = this.bfd.isUp(name) ? down : [];
    const keepsAll = this.standsDownFor(name) !== undefined && this.longLease.coversAll && !this.mayTakeAll(name);
    const isAlive = peer?.state === 'ALIVE' || peer?.state === 'RETURNED' || (peer !== undefined && keepsAll);
    const isLate = isAlive && peer.data.overdue;
    const hasSession = this.ldp.isUp(name);
    const isCut = isAlive && cut && (isLate || cut.data.lastFailure !== undefined);
    alarms.set(peerDown, name, peer && PRESENCE[peer.state] === 'gone' && peer.reason, peer?.ref);
    const isSplit = peer?.state === 'RETURNED' && peer.data.hasTimedUsOut && !this.meeting.isRunning(name);
    alarms.set(
      bothForwarding,
      name,
      isSplit && `${name} and this node gave each other up, and both may forward`,
      peer?.ref,
    );
    alarms.set(standingDown, name, !keepsAll && this.standsDownFor(name)?.text, peer?.ref);
    alarms.set(peerSilent, name, isLate && !hasSession && redundancyReasons.noSession(name).text, peer?.ref);
    alarms.set(bfdNeverUp, name, isLate && hasSession && !cut && down[0] && `BFD to ${name} is not up`, down[0]?.ref);
    alarms.set(peerPathDown, name, isCut && `the ${cut.data.path} path to ${name} is down; roles hold`, cut?.ref);
  }
}
