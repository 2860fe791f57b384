import type { CircuitTally } from './circuit-tallies';
import type { Metric, Sample } from './metrics';

const CUSTOMER_LABELS = ['circuit', 'customer'];

export function circuitMetrics(tallies: readonly CircuitTally[]): Metric[] {
  const metric = (name: string, help: string, valueOf: (tally: CircuitTally) => number, ...more: string[]): Metric => ({
    name: `belay_circuit_${name}`,
    help,
    labels: ['node', ...CUSTOMER_LABELS, ...more],
    customerLabels: CUSTOMER_LABELS,
    read: () =>
      tallies.map((tally): Sample => {
        const { node, circuit, customer, state } = tally;
        return [{ node, circuit, customer: customer ?? '', state }, valueOf(tally)];
      }),
  });
  return [
    metric('state', '1 for the state that a circuit is in, as far as this node knows.', () => 1, 'state'),
    metric('switchovers_total', 'The times that a circuit has moved to another PE.', ({ switchovers }) => switchovers),
    metric('down_seconds_total', 'How long a circuit has been down.', ({ downMs }) => Math.round(downMs) / 1000),
  ];
}
