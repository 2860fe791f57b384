import { commonReasons, type Reason, type StepRecord } from '@belay/actors';
import type { ServiceConfig } from '@belay/config';
import type { LacpNotice } from '@belay/lacp';
import { AC_FAULTS, FAULTS, pseudowireReasons, type PseudowireDecision } from '@belay/pseudowire';
import type { LabelMappings } from './label-mappings';
import { historyReasons } from './reasons';
import { heardIn, saidIn, type Recording } from './recording';

type Report = LacpNotice & { type: 'lacp.bundle' };

/**
 * State format 1 recorded a pseudowire's reason only when its role changed. Its messages may hold a later one: the
 * election's, the end of the LDP session, the peer's signalling or the bundle's obstacle.
 */
export class Format1Reasons {
  private readonly elections = new Map<string, PseudowireDecision>();
  private readonly reports: Map<string, Report | undefined>;
  /** Why each peer's last LDP session ended. */
  private readonly losses: Map<string, string | undefined>;

  constructor(
    private readonly recording: Recording,
    private readonly mappings: LabelMappings,
  ) {
    const bundles = recording.table<{ report?: Report }>('mlacp', 'bundles');
    this.reports = new Map(bundles.map(([name, { report }]) => [name, report]));
    const sessions = recording.actorData<{ lastFailure?: { reason: string } }>('ldp-session');
    this.losses = new Map(sessions.map(([id, { lastFailure }]) => [id, lastFailure?.reason]));
  }

  /** Takes each step of the gateway's unit, in order. */
  step(record: StepRecord): void {
    for (const { kind, id, from, reason } of record.transitions)
      if (kind === 'ldp-session' && from === 'OPERATIONAL') this.losses.set(id, reason);
    for (const decision of heardIn<PseudowireDecision>(record))
      if (decision.type === 'pw.role') for (const [name] of decision.services) this.elections.set(name, decision);
    for (const report of saidIn<Report>(record))
      if (report.type === 'lacp.bundle') this.reports.set(report.bundle, report);
  }

  /** Returns undefined if the last recorded reason is still right. */
  of(
    id: string,
    { role, reason }: { role: string; reason?: string },
    peer: string,
    service: ServiceConfig,
  ): string | undefined {
    const election = service.redundancy && this.elections.get(service.name);
    if (role === 'standby' && election?.role === 'standby') return election.reason.text;
    if (role !== 'down') return undefined;
    return (
      this.whyDown(id, peer, service)?.text ?? (reason === undefined ? historyReasons.unrecorded().text : undefined)
    );
  }

  private whyDown(id: string, peer: string, { mtu, attachments, follow }: ServiceConfig): Reason | undefined {
    if (this.recording.states.of('ldp-session').get(peer)?.state !== 'OPERATIONAL') {
      const loss = this.losses.get(peer);
      return loss
        ? pseudowireReasons.sessionEnded(peer, commonReasons.uncoded(loss))
        : pseudowireReasons.noSession(peer);
    }
    const [own, remote] = [this.mappings.sent.get(id), this.mappings.received.get(id)];
    if (remote && remote.mtu !== mtu) return pseudowireReasons.mtuMismatch(peer, remote.mtu ?? null, mtu);
    // The peer may have refused this node's label. Such a refusal is known only if its reason was recorded.
    if (!own) return undefined;
    if (!remote) return pseudowireReasons.noRemoteLabel(peer);
    const [ownFaults, faults] = [(own.status ?? 0) & FAULTS, (remote.status ?? 0) & FAULTS];
    if (ownFaults === AC_FAULTS) return this.reports.get(attachments[0]?.bundle ?? follow[0] ?? '')?.obstacle;
    return ownFaults === 0 && faults !== 0 ? pseudowireReasons.remoteFault(peer, faults) : undefined;
  }
}
