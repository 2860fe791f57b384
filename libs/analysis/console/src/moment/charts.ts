import { changesOf } from '@belay/actors';
import type { Chart } from '@belay/console-api';
import { NODE_MACHINES } from '@belay/gateway';

export const CHARTS: Chart[] = NODE_MACHINES.map(({ kind, table }) => ({
  kind,
  states: Object.keys(table.states),
  arcs: changesOf(table),
}));
