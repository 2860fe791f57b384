import type { Tagged } from './outcome';

/** The fields of effects that hold text for people, which may differ between builds. */
const WORDED = new Set(['reason', 'message']);

const isReason = (value: object): boolean => 'text' in value;

function withoutWords(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutWords);
  // Whether a reason is present is a decision, and what it says is not, so an empty object stands for it.
  if (isReason(value)) return {};
  const kept = Object.entries(value).filter(([key]) => !WORDED.has(key));
  return Object.fromEntries(kept.map(([key, inner]) => [key, withoutWords(inner)]));
}

/** What two builds must agree on to have decided alike: a step's effects, without any explanation. */
export const decisionsIn = (effects: readonly Tagged[]): unknown[] =>
  effects.filter(({ type }) => type !== 'restated').map(withoutWords);
