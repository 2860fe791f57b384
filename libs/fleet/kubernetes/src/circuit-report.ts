import { type CircuitRow, type CircuitState, nodesOfEnd } from '@belay/circuits';
import type { CircuitConfig } from '@belay/config';
import type { Condition, Resource } from './resources';
import type { Report, Verdict } from './statuses';

export interface CircuitStatus {
  state: CircuitState;
  reason: string;
  active: string;
  nodes: string[];
}

export type Circuit = Resource<CircuitStatus>;

export interface Outcome extends Verdict {
  /** The nodes that hold the circuit, or may: one that was down when the circuit left it still does. */
  nodes: string[];
  /** What its spec says, if that loads. */
  wanted?: CircuitConfig;
}

const hasSecondPe = ({ ends }: CircuitConfig): boolean =>
  ends.some((end) => (end.addresses ?? nodesOfEnd(end)).length > 1);

const MEANINGS: Record<CircuitState, { reason: string; ready: Condition['status']; protection: Condition['status'] }> =
  {
    protected: { reason: 'Protected', ready: 'True', protection: 'True' },
    unprotected: { reason: 'Unprotected', ready: 'True', protection: 'False' },
    down: { reason: 'Down', ready: 'False', protection: 'False' },
    'both-forwarding': { reason: 'BothForwarding', ready: 'False', protection: 'False' },
    unknown: { reason: 'Unknown', ready: 'Unknown', protection: 'Unknown' },
  };

/** `row` is what the nodes that answer say of the circuit. */
export function circuitReport(resource: Circuit, { nodes, wanted, ...verdict }: Outcome, row?: CircuitRow): Report {
  const absent =
    nodes.length > 0
      ? ({ state: 'unknown', reason: 'no node that answers has reported it' } as const)
      : ({ state: 'down', reason: 'it is on no node' } as const);
  const { state, reason: message } = row ?? absent;
  const active = row?.active.join(',') || undefined;
  const { reason, ready, protection } = MEANINGS[state];
  const before = resource.status;
  const isNews = before?.state === undefined ? ready === 'True' : before.state !== state || before.active !== active;
  const isWarning = ready !== 'True' || (state === 'unprotected' && wanted !== undefined && hasSecondPe(wanted));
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
