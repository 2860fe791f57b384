import { causedBy, commonReasons, hasCode, type Kernel, type Reason } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { LdpSession, LdpSpeaker } from '@belay/ldp';
import { fromHex, splitTlvs } from '@belay/wire';
import { iccpAlarms } from './alarms';
import { appConnectionId, type AppConnection } from './app-connection';
import type { IccpApplication, IccpDecision } from './application';
import { CAPABILITIES, Channel, peerIsCapable } from './channel';
import { Connections } from './connections';
import { IccpCapability, IccpMessageType } from './messages';
import { connectionId, type PeerConnection } from './peer-connection';
import { iccpReasons } from './reasons';
import { Receiver } from './receiver';
import { iccpSettings, type IccpSettings } from './settings';
import { connectionRow, type IccpRow } from './view';

const MESSAGE_TYPES: readonly number[] = Object.values(IccpMessageType);

/** The ICC layer (RFC 7275, 4): a connection for each group and member, and on it one for each application. */
export class IccpLayer {
  private readonly channel: Channel;
  private readonly connections: Connections;
  /** The TCP connection that each peer's ICCP runs on. */
  private readonly tcpConnections: Map<string, string>;

  constructor(
    private readonly kernel: Kernel,
    private readonly ldp: LdpSpeaker,
    applications: readonly IccpApplication[],
  ) {
    this.channel = new Channel(kernel, ldp);
    this.connections = new Connections(kernel, this.channel, applications);
    this.tcpConnections = kernel.table('iccp-carriers');
    const receiver = new Receiver(kernel, this.channel, this.connections);
    const follow = (session: LdpSession, reason?: Reason): void => this.followLdp(session.data.peer, reason);
    ldp.listen({
      messageTypes: MESSAGE_TYPES,
      capabilityCodes: CAPABILITIES.map(({ code }) => code),
      capabilities: (session) => this.channel.capabilities(session),
      up: follow,
      down: follow,
      capabilitiesChanged: follow,
      receive(session, message) {
        if (!MESSAGE_TYPES.includes(message.type)) return false;
        receiver.receive(session, message);
        return true;
      },
    });
  }

  /** Call it after the LDP speaker's `configure`. */
  configure(node: NodeConfig): void {
    const settings = iccpSettings(node, this.connections.applications);
    this.removeUnwanted(settings);
    this.channel.config.settings = settings;
    this.ldp.advertise();
    const { peers, apps } = this.connections;
    for (const { id: group, members, shutdown, applications } of settings.groups) {
      for (const peer of members) {
        const id = connectionId(group, peer);
        const connection = peers.get(id) ?? peers.spawn(id, { group, peer, owesConnect: false });
        if (shutdown) connection.explain(iccpReasons.groupShutDown());
        else if (hasCode(connection.why, iccpReasons.groupShutDown)) connection.explain(commonReasons.configured());
        for (const application of shutdown ? [] : applications) {
          const appId = appConnectionId(group, peer, application);
          const fresh = { group, peer, application, owesConnect: false, acknowledged: false, generation: 0 };
          if (!apps.get(appId)) this.connections.join(apps.spawn(appId, fresh), connection);
        }
      }
    }
    for (const { name } of settings.eligible) this.followLdp(name);
    this.connections.connectOwed();
  }

  /** `application` is the unit that made the decision. */
  decide(application: string, decision: IccpDecision): void {
    const app = this.connections.apps.get(appConnectionId(decision.group, decision.peer, application));
    if (app?.state !== 'OPERATIONAL' || app.data.generation !== decision.generation) {
      return this.channel.count(decision, 'stale-decisions');
    }
    const tlvs = splitTlvs(fromHex(decision.tlvs));
    if (decision.type === 'iccp.send') this.channel.sendData(decision, tlvs);
    else this.channel.sendNak(decision, { status: 'ICCP Rejected Message', message: { id: decision.messageId, tlvs } });
  }

  /** Whether the group's connection with the peer is operational, or with `application` that application's. */
  isConnected(group: number, peer: string, application?: string): boolean {
    const { peers, apps } = this.connections;
    const actor = application
      ? apps.get(appConnectionId(group, peer, application))
      : peers.get(connectionId(group, peer));
    return actor?.state === 'OPERATIONAL';
  }

  /**
   * Reconnects with `PEER`, `GROUP` or `GROUP/PEER`, and returns whether there is such a connection. It resets the LDP
   * session, because an RG Disconnect would tell the peer that this node has left, and the peer would take over.
   */
  clear(name: string): boolean {
    const chosen = [...this.connections.peers.values()].filter(({ id, data }) =>
      [id, data.peer, `${data.group}`].includes(name),
    );
    for (const peer of new Set(chosen.map(({ data }) => data.peer))) this.ldp.clear(peer);
    return chosen.length > 0;
  }

  /** Leaves every group, so that even a member without BFD knows to take over. */
  stop(): void {
    this.removeUnwanted({ groups: [] }, commonReasons.stopping());
  }

  view(): IccpRow[] {
    return Array.from(this.connections.peers.values(), (connection) =>
      connectionRow(connection, this.connections.appsOf(connection), this.kernel.counters.of(`iccp/${connection.id}`)),
    );
  }

  private removeUnwanted({ groups }: Pick<IccpSettings, 'groups'>, why = commonReasons.unconfigured()): void {
    const { peers, apps } = this.connections;
    const byId = new Map(groups.map((group) => [group.id, group]));
    const remove = (actor: PeerConnection | AppConnection, reason: Reason): void => {
      actor.send({ type: 'disconnect', reason });
      this.kernel.alarms.clear(iccpAlarms.refused, actor.id);
      ('application' in actor.data ? apps : peers).remove(actor.id, reason);
    };
    for (const connection of [...peers.values()]) {
      const group = byId.get(connection.data.group);
      const staysShut = !this.channel.runs(connection.data.group);
      const stays = group?.members.includes(connection.data.peer) && (!group.shutdown || staysShut);
      if (!stays) remove(connection, group?.shutdown ? iccpReasons.groupShutDown() : why);
      for (const app of this.connections.appsOf(connection)) {
        if (!stays || !group?.applications.includes(app.data.application)) remove(app, why);
      }
    }
  }

  /** Gives a peer's connections the events that bring them in line with its LDP session. */
  private followLdp(peer: string, loss?: Reason): void {
    const session = this.channel.sessionWith(peer);
    const link = session?.data.link;
    const connections = this.connections.with(peer).filter(({ data }) => this.channel.runs(data.group));
    if (this.tcpConnections.get(peer) !== link?.connection) {
      const reason = loss ? causedBy(iccpReasons.sessionEnded(loss), loss.cause) : iccpReasons.movedSession();
      for (const connection of connections) connection.send({ type: 'LDP session torn down', reason });
    }
    if (!session || !link) return void this.tcpConnections.delete(peer);
    this.tcpConnections.set(peer, link.connection);
    const because = (reason: Reason): Reason => causedBy(reason, session.ref);
    for (const connection of connections) {
      connection.send({ type: 'LDP session established', reason: because(iccpReasons.sessionUp()) });
      if (!(IccpCapability.code in link.advertised)) continue;
      connection.send({ type: 'capability transmitted', reason: because(iccpReasons.awaitingCapability(peer)) });
      if (peerIsCapable(session))
        connection.send({ type: 'capability received', reason: because(iccpReasons.capable(peer)) });
      else connection.send({ type: 'capability withdrawn', reason: because(iccpReasons.capabilityWithdrawn(peer)) });
    }
    this.connections.connectOwed(connections);
  }
}
