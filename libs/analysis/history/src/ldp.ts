import { GATEWAY, type AlarmEffect, type StepRecord, type Transition, type ViewRow } from '@belay/actors';
import type { PeerConfig } from '@belay/config';
import { formatIdentifier, ldpReasons, type Adjacency, type LdpOrder, type LdpReport } from '@belay/ldp';
import { ipv4ToNumber } from '@belay/wire';
import { Failures } from './failures';
import { heardIn, saidIn, type Recording, type ViewReader } from './recording';
import { SessionTerms } from './session-terms';
import { rowOf, type RecordedState } from './states';

interface Hellos {
  platform?: Adjacency;
  dedicated?: Adjacency;
  refusal?: string;
}

const KIND = 'ldp-session';

const hasFailed = ({ id, from, to }: Transition, { effects }: StepRecord): boolean =>
  from === 'OPERATIONAL' ||
  (to === 'NON EXISTENT' && (effects as AlarmEffect[]).some(({ alarm }) => alarm?.id === `ldp-rejected:${id}`));

export class LdpReader implements ViewReader {
  private readonly hellos: Map<string, Hellos>;
  private readonly failures: Failures;
  private readonly terms: SessionTerms;

  constructor(private readonly recording: Recording) {
    this.hellos = new Map(recording.table<Hellos>(GATEWAY, 'ldp-peers'));
    this.failures = new Failures(recording, KIND, hasFailed);
    this.terms = new SessionTerms(recording);
  }

  step(record: StepRecord): void {
    if (record.unit !== GATEWAY) return;
    this.failures.step(record);
    this.terms.step(record);
    for (const report of heardIn<LdpReport>(record)) {
      const update = (news: Hellos) => this.hellos.set(report.peer, { ...this.hellos.get(report.peer), ...news });
      if (report.type === 'ldp.refused') update({ refusal: report.why });
      if (report.type !== 'ldp.hello' && report.type !== 'ldp.silence') continue;
      const space = report.adjacency.labelSpace === 0 ? 'platform' : 'dedicated';
      update(report.type === 'ldp.hello' ? { [space]: report.adjacency, refusal: undefined } : { [space]: undefined });
    }
    for (const order of saidIn<LdpOrder>(record)) if (order.type === 'ldp.remove') this.hellos.delete(order.peer);
  }

  rows(): ViewRow[] {
    const { config, states } = this.recording;
    const peers = new Map(config?.peers.map((peer) => [peer.name, peer]));
    return [...states.of(KIND)].flatMap(([id, session]) => {
      const [name = id, suffix] = id.split('/');
      const peer = peers.get(name);
      if (!config || !peer) return [];
      const { platform, dedicated } = this.hellos.get(name) ?? {};
      const adjacency = suffix ? (dedicated ?? (peer.dedicatedSession ? platform : undefined)) : platform;
      const isActive = ipv4ToNumber(config.address) > ipv4ToNumber(peer.address);
      const whyDown = session.state === 'NON EXISTENT' && this.whyDown(id, session, peer, adjacency, isActive);
      return {
        peer: name,
        address: peer.address,
        state: session.state,
        role: isActive ? 'active' : 'passive',
        dedicated: suffix !== undefined,
        ldpId: adjacency ? formatIdentifier(adjacency) : null,
        authentication: peer.passwordFile === undefined ? 'none' : 'md5',
        ...(session.state === 'OPERATIONAL' ? this.terms.of(id) : { keepAliveMs: null, maxPduLength: null }),
        lastFailure: this.failures.of(id),
        ...rowOf({ ...session, reason: whyDown || session.reason }),
      };
    });
  }

  /** What the recorded Hellos add to the session's own reason. */
  private whyDown(
    id: string,
    session: RecordedState,
    peer: PeerConfig,
    adjacency: Adjacency | undefined,
    isActive: boolean,
  ): string | undefined {
    const { name } = peer;
    const failure = this.failures.of(id);
    const refusal = this.hellos.get(name)?.refusal;
    if (peer.shutdown) return ldpReasons.peerShutDown().text;
    if (!adjacency && refusal) return ldpReasons.hellosDiscarded(name, refusal).text;
    if (!adjacency) return failure ? undefined : ldpReasons.noHelloYet(name).text;
    if (!isActive) return ldpReasons.awaitingConnection(name, failure?.reason ?? null).text;
    return session.isUntouched ? ldpReasons.connecting(name).text : undefined;
  }
}
