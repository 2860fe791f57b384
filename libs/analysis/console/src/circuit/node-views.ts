import type { Row, View } from '@belay/control';
import { LRUCache } from 'lru-cache';
import { THE_END } from '../node-health';
import { stateOrExcuse } from '../node-state';
import type { Source } from '../sources/source';

/** What one node shows, from the node itself or else from the end of its log. */
export interface NodeViews {
  node: string;
  isAnswer: boolean;
  isLastKnown: boolean;
  rows(view: View): Row[];
}

/** However many look at a node's circuits, it is asked no more often than this. */
const KEPT_MS = 500;
const answers = new WeakMap<Source, LRUCache<string, Promise<Row[] | undefined>>>();

export function askOnce(source: Source, node: string, view: View): Promise<Row[] | undefined> {
  if (!source.overview.runs(node)) return Promise.resolve(undefined);
  const kept = answers.get(source) ?? new LRUCache({ max: 32, ttl: KEPT_MS, ttlAutopurge: true });
  answers.set(source, kept);
  const key = `${node} ${view}`;
  const answer = kept.get(key) ?? source.ask(node, view);
  if (!kept.has(key)) kept.set(key, answer);
  return answer;
}

export async function viewsOf(source: Source, node: string, views: View[]): Promise<NodeViews> {
  const lists = await Promise.all(views.map((view) => askOnce(source, node, view)));
  if (lists.every(Boolean))
    return { node, isAnswer: true, isLastKnown: false, rows: (view) => lists[views.indexOf(view)] ?? [] };
  const log = (await source.recordsOf([node], { since: Infinity, until: Infinity })).logOf(node);
  const state = log && stateOrExcuse(log, THE_END);
  const isLastKnown = !source.overview.runs(node);
  return { node, isAnswer: false, isLastKnown, rows: (view) => (state?.view(view) ?? []) as unknown as Row[] };
}
