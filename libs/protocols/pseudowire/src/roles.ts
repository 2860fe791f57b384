import { causedBy, hasCode, commonReasons, type AlarmKind, type Kernel, type Reason } from '@belay/actors';
import { SummaryAlarm } from '@belay/redundancy';
import { pseudowireAlarms } from './alarms';
import { farEnd, type Condition, type LocalRole } from './condition';
import { pseudowireReasons } from './reasons';
import type { Selection } from './selection';
import { PwStatusBit } from './status';
import type { Role, Service } from './tables';

const BEST_FIRST: readonly Role[] = ['active', 'standby', 'down', 'disabled'];

function judge(
  service: Service,
  condition: Condition,
  localRole: LocalRole,
  { forwarding }: Selection,
): [Role, Reason] {
  const { config, elected } = service;
  const { pseudowire, whyDown, remoteStatus } = condition;
  const { peer, shutdown } = pseudowire.config;
  if (whyDown && (shutdown || config.shutdown)) return ['disabled', whyDown];
  if (elected?.role === 'disabled') return ['disabled', elected.reason];
  if (whyDown) return ['down', whyDown];
  if (!localRole.isActive) return ['standby', localRole.reason];
  const isMaster = config.mode === 'master';
  if (forwarding.includes(condition)) {
    if (peer === service.preferredPeer) return ['active', pseudowireReasons.switchedOver(peer)];
    if (!hasCode(localRole.reason, pseudowireReasons.bothActive) && config.mode !== 'slave')
      return ['active', localRole.reason];
    return [
      'active',
      isMaster ? pseudowireReasons.bestUp() : causedBy(pseudowireReasons.peerActive(peer), farEnd(service, peer)),
    ];
  }
  if (!isMaster && remoteStatus & PwStatusBit.standby)
    return ['standby', causedBy(pseudowireReasons.peerStandby(peer), farEnd(service, peer))];
  return ['standby', pseudowireReasons.otherPreferred(forwarding[0]?.pseudowire.config.peer ?? null)];
}

/** Records each pseudowire's role and reason, the transitions of its service, and the alarms. */
export class Roles {
  private readonly alarms: Record<keyof typeof pseudowireAlarms, SummaryAlarm>;

  constructor(private readonly kernel: Kernel) {
    const summary = (kind: AlarmKind, words: string): SummaryAlarm => new SummaryAlarm(kernel, kind, 'service', words);
    this.alarms = {
      serviceDown: summary(pseudowireAlarms.serviceDown, 'no pseudowire forwards for'),
      mismatch: summary(pseudowireAlarms.mismatch, 'the remote PE has another MTU or PW type for'),
      labelsExhausted: summary(pseudowireAlarms.labelsExhausted, 'no label is left for'),
    };
  }

  /** `local` is the role of a service that has no pseudowire. */
  record(
    service: Service,
    conditions: readonly Condition[],
    localRole: LocalRole,
    selection: Selection,
    local?: [Role, Reason],
  ): void {
    const { name } = service.config;
    let best = local;
    let hasMoved = false;
    let loss: Reason | undefined;
    for (const condition of conditions) {
      const { pseudowire } = condition;
      const verdict = judge(service, condition, localRole, selection);
      const [role, reason] = verdict;
      const isNew = role !== pseudowire.role;
      const gain = best ? BEST_FIRST.indexOf(best[0]) - BEST_FIRST.indexOf(role) : 1;
      if (gain > 0 || (gain === 0 && isNew)) best = verdict;
      if (!isNew && reason.text !== pseudowire.reason)
        this.kernel.restate({ kind: 'pseudowire', id: pseudowire.id }, reason);
      pseudowire.reason = reason.text;
      if (!isNew) continue;
      // The transitions of a service with one pseudowire say it all.
      if (conditions.length > 1)
        this.kernel.note({
          kind: 'pseudowire',
          id: pseudowire.id,
          from: pseudowire.role,
          to: role,
          reason,
        });
      hasMoved ||= role === 'active';
      if (pseudowire.role === 'active') loss = verdict[1];
      pseudowire.role = role;
      pseudowire.since = this.kernel.time;
    }
    const [role, reason] = best as [Role, Reason];
    // A service that stops forwarding does so for the reason of the pseudowire that carried it.
    const why = role === 'active' ? reason : (loss ?? reason);
    // A service that has just lost its last pseudowire to a reload keeps its role, and still starts a row of its own.
    if (role !== service.role || hasMoved || (local && !service.local))
      this.kernel.note({ kind: 'service', id: name, from: service.role, to: role, reason: why });
    else if (local && reason.text !== service.local?.reason) this.kernel.restate({ kind: 'service', id: name }, reason);
    const since = role === service.role && service.local ? service.local.since : this.kernel.time;
    service.local = local && { reason: reason.text, since };
    service.role = role;
    if (role === 'active') service.isNew = undefined;
  }

  raiseAlarms(
    { config: { name, mode }, role, isNew }: Service,
    conditions: readonly Condition[],
    shouldForward: boolean,
  ): void {
    const isMissed = role === 'down' || (role === 'standby' && mode !== 'slave');
    this.alarms.serviceDown.set(name, 0, shouldForward && isMissed && !isNew);
    const isMismatched = !isNew && conditions.some((each) => each.isMismatched);
    const lacksLabel = conditions.some((each) => each.pseudowire.label === undefined);
    this.alarms.mismatch.set(name, 0, isMismatched);
    this.alarms.labelsExhausted.set(name, 0, lacksLabel);
  }

  forget({ config: { name }, role }: Service): void {
    this.kernel.note({ kind: 'service', id: name, from: role, to: 'removed', reason: commonReasons.unconfigured() });
    for (const alarm of Object.values(this.alarms)) alarm.set(name, 0, false);
  }
}
