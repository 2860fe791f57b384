import type { LogRecord } from '@belay/actors';
import type { CircuitRow, CircuitState } from '@belay/circuits';
import { type ControlHandler, Lull } from '@belay/control';

/** After each look at the circuits, the next waits this many times as long as it took, within a limit. */
const REST = { factor: 20, longestMs: 10_000 };

/** What has become of a circuit since the process started, as far as this node knows. */
export interface CircuitTally {
  node: string;
  circuit: string;
  customer: string | null;
  state: CircuitState;
  switchovers: number;
  downMs: number;
}

interface Account {
  tally: CircuitTally;
  /** The nodes that last forwarded it. */
  active: string[];
}

const lacksSomeOf = (these: readonly string[], others: readonly string[]): boolean =>
  others.some((node) => !these.includes(node));

/** Follows the states of a node's circuits between scrapes. It looks at them once the node has paused after a change. */
export class CircuitTallies {
  private accounts = new Map<string, Account>();
  private lookedAt = performance.now();
  private readonly lull = new Lull(() => void this.follow());
  private isResting = false;
  private isStale = false;

  constructor(private readonly request: ControlHandler) {
    this.lull.request();
  }

  /** A service's unit may hear of a peer's change of role, and make no transition. */
  add(record: LogRecord): void {
    if (record.kind !== 'step') return;
    this.isStale ||= record.transitions.length > 0 || record.input.type === 'told';
    if (this.isStale && !this.isResting) this.lull.request();
    this.lull.interrupt();
  }

  async read(): Promise<CircuitTally[]> {
    const { rows } = await this.request({ type: 'show', view: 'circuits' }, 'metrics');
    if (rows) this.count(rows as unknown as (CircuitRow & { node: string })[]);
    return Array.from(this.accounts.values(), ({ tally }) => tally);
  }

  private async follow(): Promise<void> {
    const start = performance.now();
    this.isResting = true;
    this.isStale = false;
    await this.read();
    const resume = (): void => {
      this.isResting = false;
      if (this.isStale) this.lull.request();
    };
    setTimeout(resume, Math.min(REST.longestMs, REST.factor * (performance.now() - start))).unref();
  }

  private count(rows: readonly (CircuitRow & { node: string })[]): void {
    const [known, now] = [this.accounts, performance.now()];
    const elapsedMs = now - this.lookedAt;
    this.lookedAt = now;
    this.accounts = new Map();
    for (const { node, circuit, customer, state, since, active } of rows) {
      const { tally: before, active: last = [] } = known.get(circuit) ?? {};
      const tally = { switchovers: 0, downMs: 0, ...before, node, circuit, customer, state };
      const sinceChangeMs = Math.max(0, Math.min(elapsedMs, Date.now() - Date.parse(since) || 0));
      if (state === 'down') tally.downMs += before?.state === 'down' ? elapsedMs : sinceChangeMs;
      else if (before?.state === 'down') tally.downMs += elapsedMs - sinceChangeMs;
      const hasNewNode = state !== 'both-forwarding' && lacksSomeOf(last, active);
      if (hasNewNode && lacksSomeOf(active, last)) tally.switchovers++;
      this.accounts.set(circuit, { tally, active: hasNewNode ? active : last });
    }
  }
}
