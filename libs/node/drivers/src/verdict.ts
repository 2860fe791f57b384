/** The result of one of `belay doctor`'s checks. */
export interface Verdict {
  /** A `problem` keeps the node from starting or from protecting its customers. */
  status: 'ok' | 'warning' | 'problem';
  /** What was found and, for a warning or a problem, how to fix it. */
  message: string;
}

export const ok = (message: string): Verdict => ({ status: 'ok', message });
export const warning = (message: string): Verdict => ({ status: 'warning', message });
export const problem = (message: string): Verdict => ({ status: 'problem', message });
export const orOk = (verdicts: Verdict[], message: string): Verdict[] =>
  verdicts.length > 0 ? verdicts : [ok(message)];
