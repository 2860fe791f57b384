import type { Kernel, Reason } from '@belay/actors';
import { type Dataplane, planForLoss } from '@belay/dataplane';
import type { LdpSpeaker } from '@belay/ldp';
import type { GroupHealth } from '@belay/redundancy';

interface Planner {
  /** Orders the frames that are ready. It must take no longer for thousands of objects than for one. */
  announcePlan(plan: string): void;
  /** Brings its own state to what the plan has done. */
  followPlan(plan: string, reason: Reason): void;
}

/**
 * Carries a member's plan out in the step that gives that member up. What the step has changed in a bundle or service
 * has taken it out of the plan by then. If it has news of any other peer or of a group, which the units that planned
 * have yet to hear, the whole plan is void.
 */
export class PlanTrigger {
  private loss: { peer: string; reason: Reason } | undefined;
  /** The peers and groups that this step has news of. */
  private readonly news = new Set<string | number>();

  constructor(
    kernel: Kernel,
    { health, ldp }: { health: GroupHealth; ldp: LdpSpeaker },
    private readonly dataplane: Dataplane,
    private readonly planners: readonly Planner[],
  ) {
    health.overhear((notice) => {
      if (notice.type === 'standing.group') return void this.news.add(notice.group);
      this.news.add(notice.peer);
      this.loss = notice.presence === 'gone' ? notice : undefined;
    });
    ldp.listen({ up: ({ data }) => void this.news.add(data.peer), down: ({ data }) => void this.news.add(data.peer) });
    kernel.whenStepIsQuiet(() => this.flush());
  }

  private flush(): boolean {
    if (this.news.size === 0) return false;
    const loss = this.news.size === 1 ? this.loss : undefined;
    this.loss = undefined;
    this.news.clear();
    const plan = loss && planForLoss(loss.peer);
    if (!plan || !this.dataplane.hasPlan(plan)) return false;
    for (const planner of this.planners) planner.announcePlan(plan);
    const reason = this.dataplane.carryOut(plan, loss.reason);
    for (const planner of this.planners) planner.followPlan(plan, reason);
    return true;
  }
}
