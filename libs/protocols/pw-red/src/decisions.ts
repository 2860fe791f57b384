import {
  causedBy,
  codeOf,
  GATEWAY,
  reasonKey,
  sameReason,
  type Kernel,
  type Reason,
  type ReasonCode,
} from '@belay/actors';
import type { PseudowireDecision, PseudowirePlan } from '@belay/pseudowire';
import { advance } from '@belay/redundancy';
import type { RedundantObject, Tables } from './tables';

type Role = PseudowireDecision['role'];
export type Verdict = [role: Role, reason: Reason];

interface Batch extends Omit<PseudowireDecision, 'type'> {
  from: Role;
  /** The reason without its words, as each of the batch's objects keeps it. */
  code: ReasonCode;
}

/** A decision that has this is made again. */
const NO_GENERATION = -1;

/** Objects that change alike for one cause share one transition and one message, however many they are. */
export class Decisions {
  private readonly batches = new Map<string, Batch>();
  private latest: Batch | undefined;
  private readonly plans = new Map<string | undefined, PseudowirePlan['services']>();

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
  ) {}

  make(object: RedundantObject, [role, reason]: Verdict): void {
    const { decision, report, config } = object;
    if (!report) return;
    const { generation } = report;
    const isSame = decision?.role === role && decision.generation === generation;
    // An active service keeps the reason that made it active, whatever becomes of the peers afterwards.
    if (isSame && (role === 'active' || sameReason(decision.reason, reason))) return;
    const from = decision?.role ?? 'standby';
    const batch = this.batchFor(from, role, reason);
    batch.services.push([config.name, generation]);
    // Only a change of role needs the gateway's confirmation, so a new reason alone keeps the old number.
    object.decision = { role, generation, number: isSame ? decision.number : batch.number, reason: batch.code };
  }

  /** `peer` is the member at whose loss the object would be taken. Call it after `make`. */
  plan(object: RedundantObject, peer: string | undefined): void {
    const { plan, config, report, decision } = object;
    const generation = report?.generation ?? 0;
    if (plan ? plan.peer === peer && plan.generation === generation : peer === undefined) return;
    object.plan = peer === undefined ? undefined : { peer, generation };
    if (decision?.role === 'active') return;
    if (!this.plans.get(peer)?.push([config.name, generation])) this.plans.set(peer, [[config.name, generation]]);
  }

  /** The gateway has opened the object. Whatever the next election finds, it is held until the gateway has followed that. */
  openedBy(plan: string, object: RedundantObject): void {
    [object.openedBy, object.plan] = [plan, undefined];
    advance(object, 'may be open');
    if (!object.decision) return;
    const { role, reason } = object.decision;
    object.decision = { role, generation: NO_GENERATION, number: this.tables.node.decisions + 1, reason };
  }

  flush(): void {
    for (const { from, role, reason, number, services } of this.batches.values()) {
      const [first] = services[0] as [string, number];
      const ref = { kind: 'election', id: services.length > 1 ? `${first} and ${services.length - 1} more` : first };
      if (from !== role) this.kernel.note({ ...ref, from, to: role, reason });
      const told = causedBy(reason, from === role ? undefined : ref);
      this.kernel.tell<PseudowireDecision>(GATEWAY, { type: 'pw.role', services, role, number, reason: told });
    }
    for (const [peer, services] of this.plans)
      this.kernel.tell<PseudowirePlan>(GATEWAY, { type: 'pw.plan', peer, services });
    this.plans.clear();
    this.batches.clear();
    this.latest = undefined;
  }

  private batchFor(from: Role, role: Role, reason: Reason): Batch {
    const { latest } = this;
    const { cause } = reason;
    const isAlike = latest?.from === from && latest.role === role && sameReason(latest.reason, reason);
    if (isAlike && latest.reason.cause?.id === cause?.id) return latest;
    const key = `${from} ${role} ${from === role ? '' : cause?.id} ${reasonKey(reason)}`;
    const batch = this.batches.get(key) ?? {
      from,
      role,
      reason,
      code: codeOf(reason),
      number: ++this.tables.node.decisions,
      services: [],
    };
    this.batches.set(key, batch);
    return (this.latest = batch);
  }
}
