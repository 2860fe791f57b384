/** One thing that `belay doctor` looked at. */
export interface Finding {
  check: 'system' | 'configuration' | 'privileges' | 'data' | 'node' | 'ports' | 'interfaces' | 'peers' | 'nats';
  /** A `problem` keeps the node from starting or from protecting its customers. */
  status: 'ok' | 'warning' | 'problem';
  /** What is so and, unless that is well, how to mend it. */
  message: string;
}

export type Verdict = Omit<Finding, 'check'>;

export const ok = (message: string): Verdict => ({ status: 'ok', message });
export const warning = (message: string): Verdict => ({ status: 'warning', message });
export const problem = (message: string): Verdict => ({ status: 'problem', message });
export const orOk = (verdicts: Verdict[], message: string): Verdict[] =>
  verdicts.length > 0 ? verdicts : [ok(message)];
