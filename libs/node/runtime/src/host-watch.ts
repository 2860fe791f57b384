import type { NodeConfig } from '@belay/config';
import type { HostInput } from '@belay/gateway';
import { hostAlarm } from './host-alarms';
import type { HostCheck } from './host-checks';

/** A fault's subject, with the number of times in a row that it was found, and the message of its alarm if that stands. */
type Findings = Map<string, { count: number; raised?: string }>;

/** Makes each check again and again, and raises and clears its alarms. */
export class HostWatch {
  private config?: NodeConfig;
  private readonly timers = new Map<HostCheck, NodeJS.Timeout>();
  private isClosed = false;

  constructor(
    private readonly checks: readonly HostCheck[],
    private readonly input: (input: HostInput) => void,
  ) {}

  configure(config: NodeConfig): void {
    const isFirst = !this.config;
    this.config = config;
    if (isFirst) for (const check of this.checks) void this.run(check, new Map());
  }

  close(): void {
    this.isClosed = true;
    this.timers.forEach(clearTimeout);
  }

  private async run(check: HostCheck, before: Findings): Promise<void> {
    const { alarm, everyMs, afterMs = 0 } = check;
    // An interface or a file may vanish while it is read. The next run then gives the answer.
    const faults = await check.find(this.config as NodeConfig).catch(() => undefined);
    if (this.isClosed) return;
    const findings: Findings = faults ? new Map() : before;
    for (const [subject, message] of faults ?? []) {
      const { count = 0, raised } = before.get(subject) ?? {};
      const isDue = count * everyMs >= afterMs;
      if (isDue && message !== raised) this.input(hostAlarm(alarm, subject, message));
      findings.set(subject, { count: count + 1, raised: isDue ? message : undefined });
    }
    for (const [subject, { raised }] of before)
      if (raised && !findings.has(subject)) this.input(hostAlarm(alarm, subject));
    this.timers.set(check, setTimeout(() => void this.run(check, findings), everyMs).unref());
  }
}
