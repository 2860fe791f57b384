import { inNameOrder } from '@belay/account';
import { type CircuitLine, type CircuitList, type Counts, type State, STATES } from '@belay/console-api';
import type { ListedCircuit } from '@belay/timeline';
import { LRUCache } from 'lru-cache';
import type { Overview } from '../overview';
import { Search } from '../search';
import { type ListQuestion, pageOf } from './paging';

export const noCounts = (): Counts => Object.fromEntries(STATES.map((state) => [state, 0])) as Counts;
export const totalOf = (counts: Counts): number => STATES.reduce((sum, state) => sum + counts[state], 0);

export function lineOf(listed: ListedCircuit): CircuitLine {
  const { key, circuit, customer, description, state, reason, since, active, nodes } = listed;
  return { key, circuit, customer, description, state, reason, since, active, nodes: nodes.toSorted(inNameOrder) };
}

const lists = new WeakMap<Search, LRUCache<string, CircuitList>>();

function listOf({ circuits }: Search, { q = '', page, state }: ListQuestion & { state?: State }): CircuitList {
  const counts = noCounts();
  for (const circuit of circuits) counts[circuit.state]++;
  const typed = q.trim().toLowerCase();
  const rankOf = (each: ListedCircuit): number =>
    typed !== '' && each.circuit.toLowerCase() === typed ? -1 : STATES.indexOf(each.state);
  const { rows, total } = pageOf(
    state ? circuits.filter((each) => each.state === state) : circuits,
    (one, other) => rankOf(one) - rankOf(other) || inNameOrder(one.key, other.key),
    page,
  );
  return { rows: rows.map(lineOf), total, counts };
}

function firstPageOf({ tally }: Overview): CircuitList {
  const counts = { ...noCounts(), ...tally.counts };
  return { rows: tally.worst.map(lineOf), total: totalOf(counts), counts };
}

/** The worst first, but before all the one whose very name was typed. */
export function circuitList(overview: Overview, question: ListQuestion & { state?: State } = {}): CircuitList {
  if (!question.q?.trim() && !question.state && !question.page) return firstPageOf(overview);
  const [search, key] = [Search.of(overview, question.q), `${question.state} ${question.page}`];
  const kept = lists.get(search) ?? new LRUCache<string, CircuitList>({ max: 8 });
  const list = kept.get(key) ?? listOf(search, question);
  lists.set(search, kept.set(key, list));
  return list;
}
