import { causedBy, commonReasons, sameJson, type Kernel, type Reason } from '@belay/actors';
import type { LdpConfig, NodeConfig, PeerConfig } from '@belay/config';
import type { Adjacency, LdpOrder, LdpReport } from './pacing';
import { formatIdentifier } from './messages';
import { ldpReasons } from './reasons';
import { sessionId } from './session';

/** Any label space but 0 asks for a session of its own (RFC 7275, 4.6). */
export const DEDICATED_LABEL_SPACE = 1;

/** The settings that cannot change while a session with the peer is up. */
export interface Endpoints {
  lsrId: string;
  localAddress: string;
  address: string;
  isSigned: boolean;
  ttlSecurityHops: number | null;
  dedicated: boolean;
  shutdown: boolean;
}

export const endpointsOf = (node: NodeConfig, peer: PeerConfig): Endpoints => ({
  lsrId: node.routerId,
  localAddress: node.address,
  address: peer.address,
  isSigned: peer.passwordFile !== undefined,
  ttlSecurityHops: peer.ttlSecurityHops ?? null,
  dedicated: peer.dedicatedSession,
  shutdown: peer.shutdown,
});

export interface Peer {
  name: string;
  endpoints: Endpoints;
  config: LdpConfig;
  /** The Configuration Sequence Number. It starts at random, so that a peer notices a restart. */
  sequence: number;
  platform?: Adjacency;
  dedicated?: Adjacency;
  /** The address that its Hellos came from when a session last opened, if that was not its own. */
  provenSource?: string;
  /** Why the peer's Hellos are discarded. */
  refusal?: string;
}

/** The configured peers and their Hello adjacencies (RFC 5036, 2.4.2). */
export class Discovery {
  readonly peers: Map<string, Peer>;

  constructor(private readonly kernel: Kernel) {
    this.peers = kernel.table('ldp-peers');
  }

  /** The peers whose sessions must end before `node` is applied, and why. */
  outdated(node: NodeConfig): [name: string, why: Reason][] {
    const wanted = new Map(node.peers.map((peer) => [peer.name, peer]));
    return [...this.peers.values()].flatMap(({ name, endpoints }): [string, Reason][] => {
      const peer = wanted.get(name);
      if (!peer) return [[name, commonReasons.unconfigured()]];
      if (sameJson(endpointsOf(node, peer), endpoints)) return [];
      return [[name, peer.shutdown ? ldpReasons.peerShutDown() : ldpReasons.reconfigured()]];
    });
  }

  /** Returns whether the peer is new or its timers changed. */
  configure(node: NodeConfig, config: PeerConfig): boolean {
    const { name } = config;
    const known = this.peers.get(name);
    if (known && sameJson(known.config, node.ldp)) return false;
    const sequence = known?.sequence ?? Math.floor(this.kernel.random() * 2 ** 31);
    this.peers.set(name, { ...known, name, endpoints: endpointsOf(node, config), config: node.ldp, sequence });
    return true;
  }

  remove(name: string): void {
    this.peers.delete(name);
    this.kernel.pace<LdpOrder>({ type: 'ldp.remove', peer: name });
  }

  /** Sends Hellos now. With `afresh` they also end the peer's back-off (RFC 5036, 3.5.2.1). */
  sendHellos(peer: Peer, afresh: boolean): void {
    const { address, lsrId, localAddress, dedicated, shutdown } = peer.endpoints;
    if (shutdown) return;
    if (afresh) peer.sequence = (peer.sequence + 1) >>> 0;
    this.kernel.pace<LdpOrder>({
      type: 'ldp.hellos',
      peer: peer.name,
      address,
      lsrId,
      transportAddress: localAddress,
      labelSpaces: dedicated ? [DEDICATED_LABEL_SPACE, 0] : [0],
      intervalMs: peer.config.helloIntervalMs,
      holdMs: peer.config.helloHoldMs,
      sequence: peer.sequence,
    });
  }

  /** Says that a session with this LSR Id has opened, or without one that it has ended. */
  confirm(peer: Peer, lsrId: string | undefined): void {
    if (lsrId !== undefined) peer.provenSource = peer.platform?.source;
    this.kernel.pace<LdpOrder>({ type: 'ldp.confirm', peer: peer.name, lsrId });
  }

  /** Records a Hello or the end of an adjacency, and returns it as a reason. */
  update(peer: Peer, { type, adjacency }: Exclude<LdpReport, { type: 'ldp.refused' }>): Reason {
    const space = adjacency.labelSpace === 0 ? 'platform' : 'dedicated';
    const cause = { kind: 'ldp-adjacency', id: sessionId(peer.name, space === 'dedicated') };
    const isHeard = type === 'ldp.hello';
    const why = isHeard
      ? ldpReasons.hello(peer.name, formatIdentifier(adjacency))
      : ldpReasons.noHello(peer.name, adjacency.holdMs / 1000);
    const [from, to] = [peer[space] ? 'up' : 'down', isHeard ? 'up' : 'down'];
    if (from !== to) this.kernel.note({ ...cause, from, to, reason: why });
    peer[space] = isHeard ? adjacency : undefined;
    if (isHeard) peer.refusal = undefined;
    return causedBy(why, cause);
  }
}

/** The adjacency that a session would be opened for. */
export const adjacencyFor = (peer: Omit<Peer, 'config' | 'sequence'>, dedicated: boolean): Adjacency | undefined =>
  dedicated ? (peer.dedicated ?? (peer.endpoints.dedicated ? peer.platform : undefined)) : peer.platform;
