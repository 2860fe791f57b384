import { newAccount, overdrawnMs, PEER_RATES, spend, type Account, type Tagged, type Timer } from '@belay/actors';
import type { BfdReport } from '@belay/bfd';
import type { LdpReport } from '@belay/ldp';
import type { BudgetAlarms } from './budget-alarms';

interface Source {
  peer: string;
  budget: 'bfd' | 'hellos';
  /** Reports of one type with the same key replace one another. */
  key: string;
}

interface Policed {
  account: Account;
  /** The latest report of each type, in the order in which those came. */
  held: Map<string, Tagged>;
  release: Timer;
}

function sourceOf(tagged: Tagged): Source | undefined {
  const report = tagged as BfdReport | LdpReport;
  if (report.type === 'bfd.received' || report.type === 'bfd.silence')
    return { peer: report.id, budget: 'bfd', key: `bfd ${report.id}` };
  if (report.type === 'ldp.hello' || report.type === 'ldp.silence')
    return { peer: report.peer, budget: 'hellos', key: `ldp ${report.peer} ${report.adjacency.labelSpace === 0}` };
  return undefined;
}

/** Keeps a peer whose keepalives change all the time from flooding the gateway's unit. Its last word always gets through. */
export class ReportPolicer {
  private readonly policed = new Map<string, Policed>();

  constructor(
    private readonly io: { now(): number; timer(expire: () => void): Timer; pass(report: Tagged): void },
    private readonly alarms: BudgetAlarms,
  ) {}

  take(report: Tagged): void {
    const source = sourceOf(report);
    if (!source) return this.io.pass(report);
    const { held, account, release } = this.policedOf(source);
    held.delete(report.type);
    held.set(report.type, report);
    const waitMs = overdrawnMs(account, PEER_RATES[source.budget], this.io.now());
    if (waitMs === 0) return this.release(source);
    this.alarms.exceeded(source.peer, source.budget);
    if (!release.running) release.setAt(this.io.now() + waitMs);
  }

  private release(source: Source): void {
    const { held, account, release } = this.policedOf(source);
    release.stop();
    spend(account, PEER_RATES[source.budget], this.io.now(), held.size);
    for (const report of held.values()) this.io.pass(report);
    held.clear();
  }

  private policedOf(source: Source): Policed {
    const policed = this.policed.get(source.key) ?? {
      account: newAccount(),
      held: new Map(),
      release: this.io.timer(() => this.release(source)),
    };
    this.policed.set(source.key, policed);
    return policed;
  }
}
