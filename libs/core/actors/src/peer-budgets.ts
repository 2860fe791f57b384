import type { AlarmKind } from './alarms';
import { newAccount, overdrawnMs, spend, type Account, type Rate } from './budget';
import type { Kernel } from './kernel';
import type { Timers } from './timer-family';

const MIB = 2 ** 20;
const refilledIn = (seconds: number, burst: number): Rate => ({ burst, perSecond: burst / seconds });

/** What one peer may cost, as docs/security.md states it. `objects` counts what the node shares with that peer. */
export const PEER_RATES = {
  /** Milliseconds of the main thread, for all that comes over LDP's TCP. */
  work: (objects: number): Rate => ({ burst: 3000 + objects / 2, perSecond: 200 }),
  /** Characters of log, for the same. */
  log: (objects: number): Rate => refilledIn(300, 64 * MIB + objects * 16_384),
  connections: { burst: 30, perSecond: 1 },
  /** TLVs in answer to Synchronization Requests. */
  synchronization: { burst: 50_000, perSecond: 5000 },
  /** Changes of a BFD session's packets, and of a peer's Hellos. */
  bfd: { burst: 500, perSecond: 10 },
  hellos: { burst: 100, perSecond: 1 },
  /** Data links that an LMP neighbour's messages concern. */
  dataLinks: (objects: number): Rate => refilledIn(300, 10_000 + objects * 100),
} as const;

/** The most that a peer can make a node keep. */
export const PEER_LIMITS = {
  /** Beyond those of the pseudowires that are configured to it. */
  mappings: 32_768,
  /** A member's aggregators and ports in one group. */
  mlacpRows: 16_384,
  /** A member's pseudowires in one group, of objects that this node does not have. */
  pwRedRows: 32_768,
  waitingRequestOctets: 65_536,
} as const;

/** Each budget, with what ends the sentence "PEER ...". */
const EXCESSES = {
  work: 'sends more than this node has time for, and is read more slowly',
  log: 'fills the log too quickly, and is read more slowly',
  connections: 'reconnects too often, and is made to wait',
  synchronization: 'asks for too many synchronizations, and is answered more slowly',
  mappings: 'maps too many pseudowires that are not configured, and the rest are released',
  rows: 'advertises too many objects, and the rest are refused',
  bfd: 'changes its BFD packets too often, and only the latest count',
  hellos: 'changes its Hellos too often, and only the latest count',
  lacp: 'gets LACPDUs that change too often, and only the latest count',
  lmp: 'sends too many LMP messages, and the rest are dropped',
  'data-links': 'sends too much about its data links, and the rest is dropped',
} as const;

export type BudgetName = keyof typeof EXCESSES;

export const excessText = (peer: string, budget: BudgetName): string => `${peer} ${EXCESSES[budget]}`;

export const budgetAlarms = {
  overBudget: {
    code: 'peer-over-budget',
    severity: 'major',
    serviceAffecting: false,
    meaning: 'A peer asks for more work, memory or log than its budget, and is slowed or refused. Other peers are not.',
    remedy: 'Find what makes that peer repeat itself, or shut it down. The alarm clears soon after the peer stops.',
  },
} as const satisfies Record<string, AlarmKind>;

/** The alarm stands until the peer has kept to its budget for this long. */
export const CALM_MS = 10_000;

/** One budget in a unit: each peer's account, and its alarm. */
export class PeerBudget {
  private readonly accounts: Map<string, Account>;
  private readonly calm: Timers;
  private readonly scope: string;

  /** `application` tells equal budgets of several units apart. */
  constructor(
    private readonly kernel: Kernel,
    private readonly name: BudgetName,
    application?: string,
  ) {
    this.scope = application ? `${application}-${name}` : name;
    this.accounts = kernel.table(`budget-${name}`);
    this.calm = kernel.timers(`budget-${name}`, (peer) =>
      kernel.alarms.clear(budgetAlarms.overBudget, `${peer}/${this.scope}`),
    );
  }

  spend(peer: string, rate: Rate, cost: number): void {
    const account = this.accounts.get(peer) ?? newAccount();
    this.accounts.set(peer, account);
    spend(account, rate, this.kernel.now, cost);
  }

  /** How long the peer must wait before more is done for it. If it must, the alarm is raised. */
  waitMs(peer: string, rate: Rate): number {
    const waitMs = overdrawnMs(this.accounts.get(peer) ?? newAccount(), rate, this.kernel.now);
    if (waitMs > 0) this.exceeded(peer, waitMs);
    return waitMs;
  }

  exceeded(peer: string, waitMs = 0): void {
    this.kernel.alarms.raise(budgetAlarms.overBudget, `${peer}/${this.scope}`, excessText(peer, this.name));
    this.calm.start(peer, waitMs + CALM_MS);
  }
}
