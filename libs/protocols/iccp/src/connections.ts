import { causedBy, isoTime, type ActorsOf, type Kernel, type Reason, type Timers } from '@belay/actors';
import { joinTlvs, toHex } from '@belay/wire';
import { iccpAlarms } from './alarms';
import { appConnection, appConnectionId, type AppConnection, type AppOutput } from './app-connection';
import type { IccpApplication, IccpNotice } from './application';
import type { Channel } from './channel';
import { connectionTlvs, DisconnectCode, IccpStatus, type ConnectionTlvs } from './messages';
import { peerConnection, type PeerConnection, type PeerOutput } from './peer-connection';
import { iccpReasons } from './reasons';

export type Registered = IccpApplication & ConnectionTlvs;

const COUNTED_STATES = new Set(['CONNSENT', 'CONNECTING', 'OPERATIONAL']);
const LIMIT_RETRY_MS = 1000;

const countAgainstLimit = (actors: Iterable<{ state: string }>): number =>
  [...actors].filter(({ state }) => COUNTED_STATES.has(state)).length;

/** Holds the ICCP and application connections, and performs the outputs of their state machines. */
export class Connections {
  readonly peers: ActorsOf<typeof peerConnection>;
  readonly apps: ActorsOf<typeof appConnection>;
  readonly applications: readonly Registered[];
  private readonly generations: { last: number };
  private readonly retry: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly channel: Channel,
    applications: readonly IccpApplication[],
  ) {
    this.applications = applications.map((each) => ({ ...each, ...connectionTlvs(each) }));
    this.peers = kernel.actors(peerConnection, (output, actor) => this.performForPeer(output, actor));
    this.apps = kernel.actors(appConnection, (output, actor) => this.performForApp(output, actor));
    this.generations = kernel.cell('iccp-generations', { last: 0 });
    this.retry = kernel.timers('iccp-room', () => this.connectOwed());
  }

  with(peer: string): PeerConnection[] {
    return [...this.peers.values()].filter(({ data }) => data.peer === peer);
  }

  appsOf({ data: { group, peer } }: PeerConnection): AppConnection[] {
    return this.applications.flatMap(({ name }) => this.apps.get(appConnectionId(group, peer, name)) ?? []);
  }

  /** Applies the connection limits (RFC 7275, 4.2 and 4.4). A connection that has sent its Connect already counts. */
  hasRoomFor(actor: PeerConnection | AppConnection): boolean {
    const { limits } = this.channel.config.settings;
    if (COUNTED_STATES.has(actor.state)) return true;
    return 'application' in actor.data
      ? countAgainstLimit(this.apps.values()) < limits.applicationConnections
      : countAgainstLimit(this.peers.values()) < limits.iccpConnections;
  }

  /** Sends each Connect that is this end's to send, as far as the limits allow. */
  connectOwed(actors: (PeerConnection | AppConnection)[] = [...this.peers.values(), ...this.apps.values()]): void {
    const owing = actors.filter(({ state, data }) => data.owesConnect && (state === 'CAPREC' || state === 'RESET'));
    for (const actor of owing.sort((a, b) => a.data.group - b.data.group)) {
      if (this.hasRoomFor(actor)) actor.send({ type: 'connect', reason: iccpReasons.awaitingPeer(actor.data.peer) });
      else {
        actor.explain(iccpReasons.atLimit());
        this.kernel.alarms.raise(iccpAlarms.refused, actor.id, `${actor.id}: ${actor.reason}`, actor.ref);
        this.tellLimitReached(actor);
      }
    }
  }

  tellLimitReached(actor: PeerConnection | AppConnection): void {
    const { group, peer } = actor.data;
    const apps = 'application' in actor.data ? [actor as AppConnection] : this.appsOf(actor as PeerConnection);
    for (const app of apps) this.tell(app, { type: 'iccp.crowded-out', group, peer });
  }

  /** Brings a new application connection up to date with its ICCP connection. */
  join(app: AppConnection, parent: PeerConnection): void {
    const reason = causedBy(parent.data.absence ?? parent.why, parent.ref);
    if (parent.state === 'OPERATIONAL') app.send({ type: 'ICCP connection established', reason });
    else if (parent.data.absence) this.tellDown(app, true, reason);
  }

  tell({ data: { application } }: AppConnection, notice: IccpNotice): void {
    this.kernel.tell(application, notice);
  }

  private performForPeer(output: PeerOutput, actor: PeerConnection): void {
    const { data } = actor;
    const reason = actor.asCause;
    switch (output.type) {
      case 'send RG Connect':
        return void (data.connectMessageId = this.channel.sendConnect(data));
      case 'send RG Disconnect':
        return void this.channel.send(data, 'RG Disconnect', [
          DisconnectCode.of({ status: IccpStatus['ICCP RG Removed'] }),
        ]);
      case 'send NAK':
        return this.channel.sendNak(data, output);
      case 'established':
        data.absence = undefined;
        this.kernel.alarms.clear(iccpAlarms.refused, actor.id);
        for (const app of this.appsOf(actor)) this.join(app, actor);
        return;
      case 'torn down':
        data.lastFailure = { at: isoTime(this.kernel.time), reason: actor.reason };
        this.channel.count(data, 'failures');
        for (const app of this.appsOf(actor)) app.send({ type: 'ICCP connection torn down', reason });
        return this.retryOwedLater();
      case 'absent':
        data.absence = actor.why;
        for (const app of this.appsOf(actor)) this.tellDown(app, true, reason);
        return;
      case 'refused':
        return this.noteRefusal(actor);
    }
  }

  private performForApp(output: AppOutput, app: AppConnection): void {
    const { data } = app;
    const { group, peer } = data;
    const { Connect, Disconnect, DisconnectCause, version } = this.applications.find(
      ({ name }) => name === data.application,
    ) as Registered;
    switch (output.type) {
      case 'send Connect':
        return void this.channel.sendConnect(
          data,
          Connect.of({ version, acknowledged: output.acknowledged, subTlvs: '' }),
        );
      case 'send Disconnect':
        return void this.channel.send(data, 'RG Disconnect', [
          DisconnectCode.of({ status: IccpStatus['ICCP Application Removed from RG'] }),
          Disconnect.of({ subTlvs: toHex(joinTlvs([DisconnectCause.of({ cause: app.reason })])) }),
        ]);
      case 'send NAK':
        return this.channel.sendNak(data, output);
      case 'operational':
        data.generation = ++this.generations.last;
        this.kernel.alarms.clear(iccpAlarms.refused, app.id);
        return this.tell(app, { type: 'iccp.connected', group, peer, generation: data.generation });
      case 'down':
        this.tellDown(app, output.absent, app.asCause);
        return this.retryOwedLater();
      case 'refused':
        return this.noteRefusal(app);
    }
  }

  private tellDown(app: AppConnection, absent: boolean, reason: Reason): void {
    const { group, peer, generation } = app.data;
    app.data.generation = 0;
    if (generation > 0 || absent) this.tell(app, { type: 'iccp.disconnected', group, peer, absent, reason });
  }

  private noteRefusal(actor: PeerConnection | AppConnection): void {
    this.kernel.alarms.raise(iccpAlarms.refused, actor.id, `group ${actor.data.group}: ${actor.reason}`, actor.ref);
    if (!actor.data.owesConnect) this.retryOwedLater();
  }

  /** Retries connections that a limit held back. The jitter keeps two full nodes from refusing each other for ever. */
  private retryOwedLater(): void {
    const isOwed = [...this.peers.values(), ...this.apps.values()].some(({ data }) => data.owesConnect);
    if (isOwed && !this.retry.isRunning('')) this.retry.start('', LIMIT_RETRY_MS * (1 + this.kernel.random()));
  }
}
