import { complain } from './terminal';

export const EXIT = { ok: 0, failure: 1, usage: 2, starting: 3 } as const;

/** The command line was at fault. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** Errors are told apart by name, since each bundle has its own copy of a class. */
const USAGE_ERRORS = ['UsageError', 'ConfigError', 'OptionError'];
const BUGS = ['TypeError', 'RangeError', 'ReferenceError'];

/** Says what went wrong, and returns the exit status for it. */
export function reportFailure(thrown: unknown): number {
  const error: Error & { code?: unknown; exitCode?: number } =
    thrown instanceof Error ? thrown : new Error(String(thrown));
  if (String(error.code).startsWith('commander.')) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  complain((BUGS.includes(error.name) && error.stack) || error.message);
  return USAGE_ERRORS.includes(error.name) ? EXIT.usage : EXIT.failure;
}
