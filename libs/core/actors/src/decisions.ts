import type { Tagged } from './outcome';

/** The fields of effects that hold words for people. */
const WORDED = new Set(['reason', 'message']);

const isReason = (value: object): boolean => 'text' in value;

function withoutWords(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutWords);
  // That there is a reason, such as an obstacle, is a decision.
  if (isReason(value)) return {};
  const kept = Object.entries(value).filter(([key]) => !WORDED.has(key));
  return Object.fromEntries(kept.map(([key, inner]) => [key, withoutWords(inner)]));
}

/** What two builds must agree on to have decided alike: a step's effects, without any explanation. */
export const decisionsIn = (effects: readonly Tagged[]): unknown[] =>
  effects.filter(({ type }) => type !== 'restated').map(withoutWords);
