import { changesOf, type LogRecord } from '@belay/actors';
import { NODE_MACHINES } from '@belay/gateway';

const arcOf = (kind: string, { from, to }: { from: string; to: string }): string => `${kind}: ${from} -> ${to}`;

/** Every change of state in the machines' tables, as `kind: from -> to`. */
export const allArcs = (): string[] =>
  NODE_MACHINES.flatMap(({ table }) => changesOf(table).map((change) => arcOf(table.kind, change)));

/** Which of the machines' changes of state some records have shown. */
export class Coverage {
  private readonly reached = new Set<string>();

  get unreached(): string[] {
    return allArcs().filter((arc) => !this.reached.has(arc));
  }

  note(record: LogRecord): void {
    if (record.kind !== 'step') return;
    for (const transition of record.transitions)
      if (transition.event) this.reached.add(arcOf(transition.kind, transition));
  }
}
