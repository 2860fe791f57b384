import { GATEWAY, type StepRecord, type Transition, type ViewRow } from '@belay/actors';
import { bfdReasons, type BfdOrder, type BfdReport, type Remote } from '@belay/bfd';
import type { BfdConfig } from '@belay/config';
import { Failures } from './failures';
import { heardIn, saidIn, type Recording, type ViewReader } from './recording';
import { rowOf } from './states';

interface Session {
  config: BfdConfig;
  remote?: Remote;
  refusal?: string;
  /** A session over the core is shown only once it has been Up. */
  isUnproven?: boolean;
  isKeyPending?: boolean;
}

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
      const known = this.sessions.get(order.id) ?? { isUnproven: order.corePeer !== undefined };
      this.sessions.set(order.id, {
        ...known,
        config: order.config,
        isUnproven: known.isUnproven && order.state !== 'Up',
      });
    }
  }

  rows(): ViewRow[] {
    return [...this.sessions].flatMap(([id, { config, remote, refusal, isKeyPending, isUnproven }]) => {
      const session = this.recording.states.of(KIND).get(id);
      const [peer = id, path = 'primary'] = id.split('/');
      const isUp = session?.state === 'Up';
      if (!session || isUnproven) return [];
      const said =
        !isUp && refusal ? bfdReasons.discarded(peer, refusal) : session.isUntouched && bfdReasons.unheard(peer);
      return {
        peer,
        path,
        address: path === 'core' ? null : config.address,
        state: session.state,
        remoteState: remote?.state ?? null,
        detectionMs:
          isUp && remote ? remote.detectMult * Math.max(config.intervalMs, remote.desiredMinTxUs / 1000) : null,
        ...(isKeyPending && { keyPending: true }),
        lastFailure: this.failures.of(id),
        ...rowOf({ ...session, reason: said ? said.text : session.reason }),
      };
    });
  }
}
