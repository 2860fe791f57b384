import { inParallel, type NodeRow } from '@belay/account';
import { askRemote, type Bus, listLogs, LOG_STREAM, managerOf } from '@belay/nats';
import { replyWithin } from './asking';

const EVERY_MS = { usual: 10_000, whileAnyRuns: 1000 };
const MOST_ASKED = 64;

/** The nodes that the account has nothing of: JetStream holds their logs, or an earlier store knew them. */
export class UnaccountedNodes {
  /** It is a new list whenever it has changed. */
  rows: NodeRow[] = [];
  /** Of the stream of logs. */
  stream = { bytes: 0, startTime: Infinity };
  private readonly everKnown = new Set<string>();
  private checkedAt = -Infinity;

  constructor(private readonly bus: Bus) {}

  get running(): string[] {
    return this.rows.flatMap(({ node, state }) => (state === 'running' ? node : []));
  }

  async refresh(accounted: ReadonlyMap<string, unknown>): Promise<void> {
    const { bus, everKnown } = this;
    for (const node of accounted.keys()) everKnown.add(node);
    const isAsExpected = everKnown.size === accounted.size + this.rows.length && accounted.size > 0;
    const everyMs = EVERY_MS[this.running.length > 0 ? 'whileAnyRuns' : 'usual'];
    if (isAsExpected && performance.now() - this.checkedAt < everyMs) return;
    const logs = await listLogs(bus);
    for (const { node } of logs) everKnown.add(node);
    if (logs.length > 0) {
      const { state } = await (await managerOf(bus)).streams.info(LOG_STREAM);
      this.stream = { bytes: state.bytes, startTime: Date.parse(state.first_ts) };
    } else this.stream = { bytes: 0, startTime: Infinity };
    const lacking = [...everKnown].filter((node) => !accounted.has(node));
    const replies = await inParallel(lacking.slice(0, MOST_ASKED), MOST_ASKED, (node) =>
      replyWithin(askRemote(bus, node, { type: 'status', isBrief: true })),
    );
    const rows = lacking.map((node, index): NodeRow => {
      const state = replies[index] ? 'running' : index < MOST_ASKED ? 'dead' : 'silent';
      const reason = `the account has nothing of it${state === 'dead' ? ', and it is not connected' : ''}`;
      return { node, address: null, state, since: null, reason };
    });
    if (JSON.stringify(rows) !== JSON.stringify(this.rows)) this.rows = rows;
    this.checkedAt = performance.now();
  }
}
