import { sameJson } from '@belay/actors';
import { type Owner, OWNERS } from '@belay/circuits';
import { CircuitTable, type NodeCircuit, type NodeConfig, withCommanded, writeCircuit } from '@belay/config';
import type { PreparedChange } from './history';

const REMEDIES: Record<Owner, string> = {
  file: 'Change it there.',
  api: 'Change it with `belay circuit`, or through the API.',
  kubernetes: 'Change its resource.',
};

const belongsTo = ({ id, owner }: Pick<NodeCircuit, 'id' | 'owner'>): string =>
  `circuit ${id} belongs to ${OWNERS[owner]}. ${REMEDIES[owner]}`;

/** A lightpath needs no data plane. */
export const carriesPackets = ({ lightpath }: NodeCircuit): boolean => !lightpath;

export const notOfFile = ({ circuits = [] }: NodeConfig): NodeCircuit[] =>
  circuits.filter(({ owner }) => owner !== 'file');

type Change = Pick<PreparedChange, 'owner' | 'ids' | 'circuits'>;

interface Attempt {
  /** The first of `faults`. */
  fault?: string;
  /** Why circuits do not fit, by id. */
  faults: Record<string, string>;
  /** The circuits that do not fit because another has their PW ID, if nothing else is wrong. */
  takenPwIds: string[];
  /** Restores the table, whether or not the change did fit. */
  undo(): void;
}

type Faults = [id: string, fault: string][];

const failing = (faults: Faults) => ({ fault: faults[0]?.[1], faults: Object.fromEntries(faults), takenPwIds: [] });

/** Makes a change in a table, as far as it fits. */
export function makeChange(table: CircuitTable, { owner, ids, circuits }: Change): Attempt {
  const old = ids.flatMap((id) => table.get(id) ?? []);
  const foreign: Faults = old.filter((one) => one.owner !== owner).map((one) => [one.id, belongsTo(one)]);
  if (foreign.length > 0) return { ...failing(foreign), undo: () => undefined };
  const undo = (): void => {
    for (const id of ids) table.remove(id);
    for (const circuit of old) table.add(circuit);
  };
  // Of two that clash, the new one is at fault.
  const ordered = circuits.toSorted((a, b) => Number(!table.get(a.id)) - Number(!table.get(b.id)));
  for (const { id } of old) table.remove(id);
  const [taken, others]: [Faults, Faults] = [[], []];
  for (const circuit of ordered) {
    const fault = table.add(circuit);
    if (fault) (table.isPwIdTaken(circuit) ? taken : others).push([circuit.id, fault]);
  }
  return others.length > 0
    ? { ...failing(others), undo }
    : { ...failing(taken), takenPwIds: taken.map(([id]) => id), undo };
}

/** Why these changes do not all fit. The table is left as it was. */
export function faultOfChanges(table: CircuitTable, changes: readonly Change[]): string | undefined {
  const made = changes.map((change) => makeChange(table, change));
  for (const { undo } of made.toReversed()) undo();
  return made.find(({ fault }) => fault)?.fault;
}

/** What `file` owns, with the circuits that others own in `running` and its commanded cross-connects; or why they do not go together. */
export function withOthersCircuits(
  written: NodeConfig,
  running: NodeConfig,
  prepared: readonly Change[],
): NodeConfig | string {
  const file = written.commanded ? written : withCommanded(written, running.commanded);
  const others = notOfFile(running);
  if (others.length + notOfFile(file).length + prepared.length === 0 && (file === written || !file.circuits))
    return file;
  const table = new CircuitTable(file);
  for (const circuit of others) {
    const fault = table.add(circuit);
    if (fault) return `${fault} That circuit belongs to ${OWNERS[circuit.owner]}, and no file removes it.`;
  }
  for (const circuit of file.circuits ?? []) {
    if (circuit.owner !== 'file') continue;
    const owned = table.get(circuit.id);
    const fault = !owned
      ? table.add(circuit)
      : !sameJson(writeCircuit(owned), writeCircuit(circuit)) && belongsTo(owned);
    if (fault) return fault;
  }
  const fault = faultOfChanges(table, prepared);
  return fault ? `A change of circuits is under way, and ${fault}` : table.config();
}
