import { type CircuitRow, mergeCircuitRows } from '@belay/circuits';
import { answerOf, type Fleet } from '@belay/provisioning';
import { ANSWER_MS, type Statuses } from './node-poll';
import { atMost, pause } from './waiting';

/** The most of the time that the nodes spend on saying how their circuits are. */
const SHARE = 0.1;
const CHECK_MS = 500;
/** The wait for a replica's successor is no measure of the services' work. */
const LONGEST_PAUSE_MS = 10_000;

const ofKubernetes = (rows: readonly CircuitRow[]): Map<string, CircuitRow> =>
  new Map(rows.filter(({ owner }) => owner === 'kubernetes').map((row) => [row.circuit, row]));

/** Thousands of rows may take long, but a node that dies meanwhile must not hold up the news of its failover. */
async function rowsOf(fleet: Fleet, node: string): Promise<CircuitRow[] | undefined> {
  const done = new AbortController();
  const death = async (): Promise<undefined> => {
    for (let isAlive = true; isAlive;) {
      await pause(CHECK_MS, done.signal);
      if (done.signal.aborted) return;
      isAlive = false;
      const probe = answerOf(fleet, node, { type: 'status', isBrief: true });
      await atMost(
        ANSWER_MS,
        probe.then(({ isLost }) => (isAlive = !isLost)),
      );
    }
  };
  const answer = await Promise.race([answerOf(fleet, node, { type: 'show', view: 'circuits' }), death()]);
  done.abort();
  return answer?.rows as CircuitRow[] | undefined;
}

export type CircuitStates = (statuses: Statuses) => Promise<ReadonlyMap<string, CircuitRow>>;

/** Where the provisioner learns each circuit's state. Without the services it asks each node whose log has grown. */
export function circuitStatesOf(fleet: Fleet): CircuitStates {
  let known = new Map<string, { position: string; rows: CircuitRow[] }>();
  let states = new Map<string, CircuitRow>();
  let nextAt = 0;
  return async (statuses) => {
    const positions = [...statuses].flatMap(([node, { status }]) =>
      status ? { node, position: `${status.boot} ${status.seq}` } : [],
    );
    const isKnown = ({ node, position }: (typeof positions)[number]): boolean => known.get(node)?.position === position;
    const began = performance.now();
    if (began < nextAt) return states;
    const accounted = await fleet.circuits?.();
    if (accounted) {
      [known, nextAt] = [new Map(), began + Math.min((performance.now() - began) / SHARE, LONGEST_PAUSE_MS)];
      return (states = ofKubernetes(accounted));
    }
    if (positions.length === known.size && positions.every(isKnown)) return states;
    const current: typeof known = new Map();
    await Promise.all(
      positions.map(async ({ node, position }) => {
        const rows = isKnown({ node, position }) ? known.get(node)?.rows : await rowsOf(fleet, node);
        if (rows) current.set(node, { position, rows });
      }),
    );
    known = current;
    states = ofKubernetes(mergeCircuitRows(positions.flatMap(({ node }) => known.get(node)?.rows ?? [])));
    // The time spent on a node that never answered is no measure of the others' work.
    if (known.size === positions.length) nextAt = began + (performance.now() - began) / SHARE;
    return states;
  };
}
