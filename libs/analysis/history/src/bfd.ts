import { GATEWAY, type StepRecord, type Transition, type ViewRow } from '@belay/actors';
import { bfdRow, type BfdOrder, type BfdReport, type SessionData } from '@belay/bfd';
import { Failures } from './failures';
import { heardIn, saidIn, type Recording, type ViewReader } from './recording';
import { asActor } from './states';

type Session = Pick<SessionData, 'config' | 'remote' | 'refusal' | 'isUnproven' | 'isKeyPending'>;

const KIND = 'bfd-session';

export class BfdReader implements ViewReader {
  private readonly sessions: Map<string, Session>;
  private readonly failures: Failures;

  constructor(private readonly recording: Recording) {
    this.sessions = new Map(recording.actorData<Session>(KIND).map(([id, data]) => [id, { ...data }]));
    const hasFailed = ({ from, to, event }: Transition): boolean =>
      from === 'Up' && to === 'Down' && event !== 'path down';
    this.failures = new Failures(recording, KIND, hasFailed);
  }

  step(record: StepRecord): void {
    if (record.unit !== GATEWAY) return;
    this.failures.step(record);
    for (const report of heardIn<BfdReport>(record)) {
      const session = this.sessions.get(report.id) ?? {};
      if (report.type === 'bfd.received') Object.assign(session, { remote: report.remote, refusal: undefined });
      if (report.type === 'bfd.silence') Object.assign(session, { remote: undefined });
      if (report.type === 'bfd.key') Object.assign(session, { isKeyPending: report.isPending });
      if (report.type === 'bfd.refused') Object.assign(session, { refusal: report.why });
    }
    for (const order of saidIn<BfdOrder>(record)) {
      if (order.type === 'bfd.remove') this.sessions.delete(order.id);
      if (order.type !== 'bfd.session') continue;
      const known = this.sessions.get(order.id) ?? { isUnproven: order.corePeer !== undefined || undefined };
      const isUnproven = order.state === 'Up' ? undefined : known.isUnproven;
      this.sessions.set(order.id, { ...known, config: order.config, isUnproven });
    }
  }

  rows(): ViewRow[] {
    return [...this.sessions].flatMap(([id, known]) => {
      const session = this.recording.states.of(KIND).get(id);
      if (!session || known.isUnproven) return [];
      const [peer, path = 'primary'] = id.split('/') as [string, SessionData['path']?];
      return bfdRow(asActor(session, { ...known, peer, path, lastFailure: this.failures.of(id) }), {});
    });
  }
}
