import { causedBy, type Kernel, type Reason } from '@belay/actors';
import { required, type LdpSession, type Message } from '@belay/ldp';
import { attempt, fromHex, joinTlvs, Malformed, splitTlvs, toHex, type RawTlv } from '@belay/wire';
import { appConnection, appConnectionId, type AppConnection } from './app-connection';
import type { Address, Channel } from './channel';
import type { Connections, Registered } from './connections';
import { DisconnectCode, IccpMessageType, IccpStatus, iccpStatusName, iccTlvs, Nak } from './messages';
import { RequestedProtocolVersion, RgId, SenderName, type IccpStatusName, type Rejectable } from './messages';
import { connectionId, peerConnection, type PeerConnection } from './peer-connection';
import { iccpReasons } from './reasons';

const ICC_CODES = new Set(iccTlvs.map(({ code }) => code));
const REFUSES_THE_GROUP = new Set<number>([
  IccpStatus['Unknown ICCP RG'],
  IccpStatus['ICCP Connection Count Exceeded'],
  IccpStatus['ICCP Administratively Disabled'],
]);
const MAX_CAUSE_CHARACTERS = 200;

/** Turns ICCP messages into the events of the two machines, and into data for the applications (RFC 7275, 6). */
export class Receiver {
  private readonly owners = new Map<number, Registered>();
  private readonly dataTlvs = new Map<number, Registered['dataTlvs'][number]>();

  constructor(
    private readonly kernel: Kernel,
    private readonly channel: Channel,
    private readonly connections: Connections,
  ) {
    for (const application of connections.applications) {
      const { Connect, Disconnect, dataTlvs } = application;
      for (const { code } of [Connect, Disconnect, ...dataTlvs]) this.owners.set(code, application);
      for (const each of dataTlvs) this.dataTlvs.set(each.code, each);
    }
  }

  receive(session: LdpSession, { type, id, tlvs }: Message): void {
    const from = { group: required(RgId, tlvs).group, peer: session.data.peer };
    // An unknown TLV with the U bit set is ignored (RFC 7275, 6.1.2).
    const body = tlvs.filter(({ code, unknownBit }) => code !== RgId.code && (!unknownBit || this.isKnown(code)));
    const message = { id, tlvs: body };
    const connection = this.connections.peers.get(connectionId(from.group, from.peer));
    if (!connection || connection.state === 'NONEXISTENT' || session !== this.channel.sessionWith(from.peer)) {
      return type === IccpMessageType['RG Notification'] ? undefined : this.refuseUnknownConnection(session, from, id);
    }
    if (type === IccpMessageType['RG Connect']) this.receiveConnect(connection, message);
    else if (type === IccpMessageType['RG Disconnect']) this.receiveDisconnect(connection, message);
    else if (type === IccpMessageType['RG Notification']) this.receiveNotification(connection, message);
    else this.receiveData(connection, message);
  }

  /** RFC 7275, 4.2 and 10. A group that is shut down is reported as unknown, so that the peer does not rely on it. */
  private refuseUnknownConnection(session: LdpSession, from: Address, id: number): void {
    const status = this.channel.runs(from.group) ? 'ICCP Administratively Disabled' : 'Unknown ICCP RG';
    this.channel.sendNak(from, { status, message: { id, tlvs: [] } }, session);
  }

  private receiveConnect(connection: PeerConnection, message: Rejectable): void {
    const { data } = connection;
    const { name } = required(SenderName, message.tlvs);
    const [raw, ...extra] = message.tlvs.filter(({ code }) => !ICC_CODES.has(code));
    const application = raw && this.owners.get(raw.code);
    if (extra.length > 0 || (application && raw.code !== application.connectCode)) return this.reject(data, message);
    const connect = application?.Connect.find(message.tlvs);
    data.senderName = name;
    if (this.connections.hasRoomFor(connection)) {
      connection.send({ type: 'RG Connect received', message, reason: iccpReasons.inGroup(data.peer) });
    } else {
      const refusal = 'ICCP Connection Count Exceeded';
      const reason = iccpReasons.peerRefused(data.peer, refusal);
      connection.send({ type: 'RG Connect received', message: { id: message.id, tlvs: [] }, refusal, reason });
    }
    if (connection.state !== 'OPERATIONAL') return;
    if (raw) {
      const echo = { id: message.id, tlvs: [raw] };
      const app = this.appOf(data, application);
      if (app && application && connect) this.receiveAppConnect(app, application, connect, echo);
      else this.channel.sendNak(data, { status: 'ICCP Application not in RG', message: echo });
    }
    this.connections.connectOwed(this.connections.appsOf(connection));
  }

  private receiveAppConnect(
    app: AppConnection,
    { title, version, connectCode }: Registered,
    connect: { version: number; acknowledged: boolean },
    message: Rejectable,
  ): void {
    const { peer } = app.data;
    const refuse = (refusal: IccpStatusName, reason: Reason, ...more: RawTlv[]): void => {
      app.send({ type: 'refuse', refusal, message: { id: message.id, tlvs: [...message.tlvs, ...more] }, reason });
    };
    if (connect.version !== version) {
      const requested = RequestedProtocolVersion.of({ connectionReference: connectCode, version });
      const status = 'Incompatible ICCP Protocol Version';
      return refuse(status, iccpReasons.versionRefused(peer, title, status, connect.version, version), requested);
    }
    const full = 'ICCP Application Connection Count Exceeded';
    const hasRoom = this.connections.hasRoomFor(app);
    const reason = iccpReasons.runsApplication(peer, title);
    app.send({ type: 'Connect received', acknowledged: connect.acknowledged, reason });
    if (hasRoom) app.send({ type: 'accept', reason });
    else refuse(full, iccpReasons.applicationRefused(peer, title, full));
  }

  private receiveDisconnect(connection: PeerConnection, message: Rejectable): void {
    const { data } = connection;
    const { status } = required(DisconnectCode, message.tlvs);
    const [raw, ...extra] = message.tlvs.filter(({ code }) => !ICC_CODES.has(code));
    if (status === IccpStatus['ICCP RG Removed'] && !raw) {
      const reason = this.causedAtPeer(data, iccpReasons.leftGroup(data.peer));
      return connection.send({ type: 'RG Disconnect received', message, reason });
    }
    const application = raw && this.owners.get(raw.code);
    const isWellFormed = status === IccpStatus['ICCP Application Removed from RG'] && extra.length === 0;
    if (!application || !isWellFormed || raw.code !== application.disconnectCode) return this.reject(data, message);
    if (connection.state !== 'OPERATIONAL') return this.receiveOutOfTurn(connection, message);
    const subTlvs = splitTlvs(fromHex(application.Disconnect.parse(raw).subTlvs));
    const cause = application.DisconnectCause.find(subTlvs)?.cause.slice(0, MAX_CAUSE_CHARACTERS);
    const reason = this.causedAtPeer(
      data,
      iccpReasons.stoppedApplication(data.peer, application.title, cause ?? ''),
      application,
    );
    this.appOf(data, application)?.send({ type: 'Disconnect received', message, reason });
  }

  private receiveNotification(connection: PeerConnection, { tlvs }: Rejectable): void {
    const { data } = connection;
    const { status, rejectedMessageId, tlvs: echo } = required(Nak, tlvs);
    const echoed = splitTlvs(fromHex(echo));
    const application = echoed.map(({ code }) => this.owners.get(code)).find(Boolean);
    this.channel.count(data, 'naks-received');
    if (status === IccpStatus['ICCP Connection Count Exceeded']) this.connections.tellLimitReached(connection);
    if (REFUSES_THE_GROUP.has(status) || (!application && rejectedMessageId === data.connectMessageId)) {
      const reason = iccpReasons.refusedByPeer(data.peer, iccpStatusName(status));
      return connection.send({ type: 'NAK received', absent: status === IccpStatus['Unknown ICCP RG'], reason });
    }
    const app = this.appOf(data, application);
    if (!app || !application) return;
    if (status === IccpStatus['ICCP Application Connection Count Exceeded']) this.connections.tellLimitReached(app);
    if (echoed.some(({ code }) => code === application.connectCode)) {
      const requested = RequestedProtocolVersion.find([...echoed, ...tlvs]);
      const refusal = [data.peer, application.title, iccpStatusName(status)] as const;
      const reason = requested
        ? iccpReasons.versionRefusedByPeer(...refusal, requested.version, application.version)
        : iccpReasons.applicationRefusedByPeer(...refusal);
      return app.send({ type: 'NAK received', absent: status === IccpStatus['ICCP Application not in RG'], reason });
    }
    const rejected = echoed.filter((raw) => {
      const declared = this.owners.get(raw.code) === application && this.dataTlvs.get(raw.code);
      return declared && !(attempt(() => declared.parse(raw)) instanceof Malformed);
    });
    if (app.state !== 'OPERATIONAL' || status !== IccpStatus['ICCP Rejected Message'] || rejected.length === 0) return;
    this.connections.tell(app, {
      type: 'iccp.rejected',
      group: data.group,
      peer: data.peer,
      tlvs: toHex(joinTlvs(rejected)),
    });
  }

  private receiveData(connection: PeerConnection, message: Rejectable): void {
    const { group, peer } = connection.data;
    const [first] = message.tlvs;
    if (connection.state !== 'OPERATIONAL') return this.receiveOutOfTurn(connection, message);
    if (!first) return;
    const application = this.owners.get(first.code);
    const app = this.appOf(connection.data, application);
    const isOfOneApplication = message.tlvs.every(
      ({ code }) => this.dataTlvs.has(code) && this.owners.get(code) === application,
    );
    if (!app || !isOfOneApplication) return this.reject(connection.data, message);
    for (const raw of message.tlvs) this.dataTlvs.get(raw.code)?.parse(raw);
    if (app.state !== 'OPERATIONAL') {
      return app.send({
        type: 'other TLV received',
        message,
        reason: iccpReasons.earlyData(peer),
      });
    }
    this.channel.count(connection.data, 'data-received');
    this.connections.tell(app, {
      type: 'iccp.data',
      group,
      peer,
      messageId: message.id,
      tlvs: toHex(joinTlvs(message.tlvs)),
    });
  }

  private receiveOutOfTurn(connection: PeerConnection, message: Rejectable): void {
    const reason = iccpReasons.earlyMessage(connection.data.peer);
    connection.send({ type: 'other message received', message, reason });
  }

  private reject(from: Address, message: Rejectable): void {
    this.channel.sendNak(from, { status: 'ICCP Rejected Message', message });
  }

  private appOf({ group, peer }: Address, application: Registered | undefined): AppConnection | undefined {
    return application && this.connections.apps.get(appConnectionId(group, peer, application.name));
  }

  private isKnown(code: number): boolean {
    return ICC_CODES.has(code) || this.owners.has(code);
  }

  /** Gives a reason the peer's end of the same connection as its cause, for `belay why` to follow. */
  private causedAtPeer({ group, peer }: Address, reason: Reason, application?: Registered): Reason {
    const { node } = this.kernel;
    const far = application
      ? { kind: appConnection.kind, id: appConnectionId(group, node, application.name) }
      : { kind: peerConnection.kind, id: connectionId(group, node) };
    return causedBy(reason, { ...far, node: peer });
  }
}
