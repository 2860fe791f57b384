import type { CircuitRow, CircuitState } from '@belay/circuits';
import type { Condition, Resource } from './resources';
import type { Report, Verdict } from './statuses';

export interface CircuitStatus {
  state: CircuitState;
  reason: string;
  active: string;
  nodes: string[];
}

export type Circuit = Resource<CircuitStatus>;

const MEANINGS: Record<CircuitState, { reason: string; ready: Condition['status']; protection: Condition['status'] }> =
  {
    protected: { reason: 'Protected', ready: 'True', protection: 'True' },
    unprotected: { reason: 'Unprotected', ready: 'True', protection: 'False' },
    down: { reason: 'Down', ready: 'False', protection: 'False' },
    'both-forwarding': { reason: 'BothForwarding', ready: 'False', protection: 'False' },
    unknown: { reason: 'Unknown', ready: 'Unknown', protection: 'Unknown' },
  };

/** `nodes` hold the circuit, and `row` is what those that answer say of it. */
export function circuitReport(resource: Circuit, verdict: Verdict, nodes: string[], row?: CircuitRow): Report {
  const absent =
    nodes.length > 0
      ? ({ state: 'unknown', reason: 'no node that answers has reported it' } as const)
      : ({ state: 'down', reason: 'it is on no node' } as const);
  const { state, reason: message } = row ?? absent;
  const active = row?.active.join(',') || undefined;
  const { reason, ready, protection } = MEANINGS[state];
  const before = resource.status;
  const isNews = before?.state === undefined ? ready === 'True' : before.state !== state || before.active !== active;
  const isWarning = ready !== 'True' || (before?.state === 'protected' && state !== 'protected');
  const readiness: Omit<Condition, 'type'> =
    verdict.reason === 'Applied'
      ? { status: ready, reason, message }
      : { status: 'False', reason: verdict.reason, message: verdict.message };
  return {
    resource,
    verdict,
    fields: { state, reason: message, active, nodes },
    conditions: [
      { type: 'Ready', ...readiness },
      { type: 'Protected', status: protection, reason, message },
    ],
    notice: isNews ? { isWarning, reason, message } : undefined,
  };
}
