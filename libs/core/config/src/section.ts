import { closest, distance } from 'fastest-levenshtein';
import * as z from 'zod';
import type { ConfigDocument, Value } from './document';
import { type KeyPath, type Problem, quote } from './problem';

/** A mapping that refuses unknown keys. The message for one lists the known keys, from which `problemsOf` suggests one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(' ');
  return z.strictObject(shape, { error: ({ code }) => (code === 'unrecognized_keys' ? known : undefined) });
}

/** Ends a message about a name that is not among `known`. */
export function suggestion(word: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const typed = word.slice(0, 100).toLowerCase();
  const nearest = closest(typed, known);
  if (distance(typed, nearest) <= Math.max(2, typed.length / 2)) return ` Did you mean ${nearest}?`;
  return ` The nearest is ${nearest}${known.length > 1 && known.length <= 24 ? `, of: ${known.join(', ')}` : ''}.`;
}

const KINDS: Record<string, string> = { array: 'a list', object: 'a mapping of keys', record: 'a mapping of names' };

function wording(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is missing.';
  if (issue.code === 'invalid_type') return `must be ${KINDS[issue.expected] ?? issue.expected}.`;
  if (issue.code === 'too_small')
    return `needs at least ${issue.minimum} ${issue.minimum === 1 ? 'entry' : 'entries'}.`;
  if (issue.code === 'too_big') return `takes at most ${issue.maximum} entries.`;
  return undefined;
}

function problemsOf(issue: z.core.$ZodIssue, parent: KeyPath, document: ConfigDocument): Problem[] {
  const path = [...parent, ...issue.path.filter((step) => typeof step !== 'symbol')];
  const error = (message: string, at = document.position(path)): Problem => ({ ...at, severity: 'error', message });
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) =>
      error(
        `unknown key ${quote(key)}.${suggestion(key, issue.message.split(' '))}`,
        document.position([...path, key], 'key'),
      ),
    );
  }
  if (issue.code === 'invalid_key') {
    return issue.issues.map(({ message }) => error(`this ${message}`, document.position(path, 'key')));
  }
  if (issue.code === 'invalid_union' && issue.errors.length > 0) {
    const ofOtherKind = ({ code, path }: z.core.$ZodIssue): boolean => code === 'invalid_type' && path.length === 0;
    const meant = issue.errors.find((issues) => !issues.some(ofOtherKind)) ?? issue.errors[0] ?? [];
    return meant.flatMap((inner) => problemsOf(inner, path, document));
  }
  const key = path.findLast((step) => typeof step === 'string') ?? 'the file';
  return [error(`${typeof path.at(-1) === 'number' ? `this entry of ${key}` : key} ${issue.message}`)];
}

/** Reads the part of a document at `path` by a schema, whose messages continue the key's name. */
export function readSection<T>(
  document: ConfigDocument,
  path: KeyPath,
  schema: z.ZodType<T>,
): { value?: T; problems: Problem[] } {
  const part = path.reduce<Value>(
    (value, step) => (typeof value === 'object' ? (value as Record<string, Value>)[step] : undefined),
    document.root,
  );
  const result = schema.safeParse(part, { error: wording });
  if (result.success) return { value: result.data, problems: [] };
  return { problems: result.error.issues.flatMap((issue) => problemsOf(issue, path, document)) };
}
