import { isoTime, type ActorsOf, type Kernel, type Reason } from '@belay/actors';
import { ipv4ToNumber, type RawTlv } from '@belay/wire';
import { ldpAlarms } from './alarms';
import type { LdpClient } from './client';
import { Connector } from './connector';
import type { Discovery, Peer } from './discovery';
import { capabilityChanges, initializationTlvs, toCapabilities } from './negotiation';
import type { Outbox } from './outbox';
import { MessageType } from './messages';
import { ldpReasons } from './reasons';
import { ldpSession, sessionId, type LdpSession, type Link, type SessionOutput } from './session';
import { DynamicCapability } from './tlvs';

/** Holds the LDP sessions, and performs the outputs of their state machines. */
export class Sessions {
  readonly actors: ActorsOf<typeof ldpSession>;
  readonly connector: Connector;

  constructor(
    private readonly kernel: Kernel,
    private readonly discovery: Discovery,
    private readonly outbox: Outbox,
    private readonly clients: readonly LdpClient[],
  ) {
    this.actors = kernel.actors(ldpSession, (output, session) => this.perform(output, session));
    this.connector = new Connector(kernel, { session: (id) => this.actors.get(id), peer: (each) => this.peerOf(each) });
  }

  of(peer: string): LdpSession[] {
    return [false, true].flatMap((dedicated) => this.actors.get(sessionId(peer, dedicated)) ?? []);
  }

  peerOf(session: LdpSession): Peer {
    return this.discovery.peers.get(session.data.peer) as Peer;
  }

  ensure({ name, endpoints }: Peer, dedicated: boolean): LdpSession {
    const id = sessionId(name, dedicated);
    const role = ipv4ToNumber(endpoints.localAddress) > ipv4ToNumber(endpoints.address) ? 'active' : 'passive';
    return this.actors.get(id) ?? this.actors.spawn(id, { peer: name, dedicated, role, backOffMs: 0 });
  }

  remove(session: LdpSession, reason: Reason): void {
    session.send({ type: 'shut down', reason });
    this.connector.detach(session);
    this.kernel.alarms.clear(ldpAlarms.rejected, session.id);
    this.actors.remove(session.id, reason);
  }

  /** Tells the peer of changed capabilities (RFC 5561, 7). Without dynamic capabilities, that takes a new session. */
  advertise(session: LdpSession): void {
    const { link, peer } = session.data;
    if (!link || session.state !== 'OPERATIONAL') return;
    const wanted = this.capabilitiesFor(session);
    const changes = capabilityChanges(link.advertised, wanted);
    if (changes.length === 0) return;
    if (DynamicCapability.code in link.peerCapabilities) {
      this.outbox.send(session, MessageType.Capability, changes);
      link.advertised = toCapabilities(wanted);
    } else if (wanted.some(({ code }) => !(code in link.advertised))) {
      session.send({ type: 'shut down', reason: ldpReasons.newCapability(peer) });
    }
  }

  private capabilitiesFor(session: LdpSession): RawTlv[] {
    return this.clients.flatMap((client) => client.capabilities?.(session) ?? []);
  }

  private perform(output: SessionOutput, session: LdpSession): void {
    const { link } = session.data;
    if (!link) return;
    switch (output.type) {
      case 'send Initialization': {
        const capabilities = this.capabilitiesFor(session);
        link.advertised = toCapabilities(capabilities);
        const tlvs = initializationTlvs(link, this.peerOf(session).config, capabilities);
        return void this.outbox.send(session, MessageType.Initialization, tlvs);
      }
      case 'send KeepAlive':
        return void this.outbox.send(session, MessageType.KeepAlive, []);
      case 'notify':
        return this.outbox.notify(session, output.status);
      case 'operational':
        return this.open(session, link);
      case 'close':
        return this.close(session, link, output.rejected);
    }
  }

  private open(session: LdpSession, link: Link): void {
    // The configuration may have changed since the Initialization went out.
    this.advertise(session);
    if (session.state !== 'OPERATIONAL') return;
    link.operationalAt = this.kernel.now;
    if (!session.data.dedicated) this.discovery.confirm(this.peerOf(session), link.remote.lsrId);
    this.kernel.alarms.clear(ldpAlarms.rejected, session.id);
    for (const client of this.clients) client.up?.(session);
  }

  private close(session: LdpSession, link: Link, rejected: boolean): void {
    const { kernel } = this;
    const text = session.reason;
    this.outbox.flush(session);
    this.connector.detach(session);
    this.connector.backOff(session, link, rejected);
    if (rejected) kernel.alarms.raise(ldpAlarms.rejected, session.id, text, session.ref);
    if (!rejected && link.operationalAt === undefined) return;
    session.data.lastFailure = { at: isoTime(kernel.time), reason: text };
    kernel.counters.add(`ldp/${session.id}`, 'failures');
    if (link.operationalAt === undefined) return;
    if (!session.data.dedicated) this.discovery.confirm(this.peerOf(session), undefined);
    for (const client of this.clients) client.down?.(session, session.asCause);
  }
}
