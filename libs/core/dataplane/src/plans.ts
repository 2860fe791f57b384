import { causedBy, type Kernel, type Reason } from '@belay/actors';
import type { PortIntent, ServiceIntent } from './desired-state';
import { dataplaneReasons } from './reasons';

/** The kind of a plan's transitions, between `none`, `ready` and `carried out`. */
export const PLAN_KIND = 'plan';

/** The name of the plan for a member's loss. */
export const planForLoss = (peer: string): string => `loss of ${peer}`;

type Intent = PortIntent | ServiceIntent;

/** What forwards by an intent: the port, or each of the service's pseudowires. */
export const partsOf = (intent: Intent): readonly { gate: string; forwarding: boolean; plan?: string }[] =>
  'pseudowires' in intent ? intent.pseudowires : [intent];

/** What is in each plan. */
export class PlanIndex<Member> {
  private readonly members = new Map<string, Set<Member>>();

  /** `changed` hears of a plan that gets its first member, or loses its last. */
  constructor(private readonly changed?: (plan: string) => void) {}

  of(plan: string): ReadonlySet<Member> | undefined {
    return this.members.get(plan);
  }

  enter(member: Member, intent: Intent | undefined): void {
    for (const { plan } of intent ? partsOf(intent) : []) {
      if (plan === undefined || this.members.get(plan)?.add(member)) continue;
      this.members.set(plan, new Set([member]));
      this.changed?.(plan);
    }
  }

  leave(member: Member, intent: Intent | undefined): void {
    for (const { plan } of intent ? partsOf(intent) : []) {
      const members = plan === undefined ? undefined : this.members.get(plan);
      if (!members?.delete(member) || members.size > 0) continue;
      this.members.delete(plan as string);
      this.changed?.(plan as string);
    }
  }
}

/** The gateway's plans, and their records. */
export class Plans<Member> extends PlanIndex<Member> {
  private readonly states: Map<string, 'ready' | 'carried out'>;
  private readonly done: string[] = [];

  constructor(
    private readonly kernel: Kernel,
    private readonly touched = new Set<string>(),
  ) {
    super((plan) => touched.add(plan));
    this.states = kernel.table('plans');
  }

  /** Returns the reason for what it moves. */
  carryOut(plan: string, trigger: Reason): Reason {
    const reason = dataplaneReasons.planCarriedOut(this.of(plan)?.size ?? 0, trigger);
    this.note(plan, 'carried out', causedBy(reason, trigger.cause));
    this.done.push(plan);
    return causedBy(dataplaneReasons.byPlan(trigger), { kind: PLAN_KIND, id: plan });
  }

  /** What is still in the plans that this step has carried out, and so must be put back. */
  takeLeftovers(): Member[] {
    for (const plan of this.done) this.touched.add(plan);
    return this.done.splice(0).flatMap((plan) => [...(this.of(plan) ?? [])]);
  }

  flush(): void {
    // The order in which they were touched is in no snapshot.
    for (const plan of [...this.touched].sort()) {
      const isReady = this.states.get(plan) === 'ready';
      if (this.of(plan) && !isReady) this.note(plan, 'ready', dataplaneReasons.planMade());
      else if (!this.of(plan) && isReady) this.note(plan, 'none', dataplaneReasons.planVoid());
    }
    this.touched.clear();
  }

  private note(id: string, to: 'none' | 'ready' | 'carried out', reason: Reason): void {
    this.kernel.note({ kind: PLAN_KIND, id, from: this.states.get(id) ?? 'none', to, reason });
    if (to === 'none') this.states.delete(id);
    else this.states.set(id, to);
  }
}
