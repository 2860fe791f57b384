import { GATEWAY, type AlarmEffect, type StepRecord, type Transition, type ViewRow } from '@belay/actors';
import { endpointsOf, ldpRow, type Adjacency, type LdpOrder, type LdpReport } from '@belay/ldp';
import { ipv4ToNumber } from '@belay/wire';
import { Failures } from './failures';
import { heardIn, saidIn, type Recording, type ViewReader } from './recording';
import { SessionTerms } from './session-terms';
import { asActor } from './states';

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
      const role: 'active' | 'passive' =
        ipv4ToNumber(config.address) > ipv4ToNumber(peer.address) ? 'active' : 'passive';
      const data = {
        role,
        dedicated: suffix !== undefined,
        link: this.terms.of(id),
        lastFailure: this.failures.of(id),
      };
      return ldpRow(
        asActor(session, data),
        { ...this.hellos.get(name), name, endpoints: endpointsOf(config, peer) },
        {},
      );
    });
  }
}
