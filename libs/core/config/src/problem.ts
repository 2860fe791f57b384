export interface Position {
  file: string;
  line: number;
  column: number;
}

/** The keys and list indexes that lead to a value, as the file spells them. */
export type KeyPath = readonly (string | number)[];

export interface Problem extends Position {
  /** An `error` stops a node from loading. A `mismatch` is between two nodes that each load. */
  severity: 'error' | 'mismatch' | 'warning';
  message: string;
}

/** How a check reports on one node. Paths start at the node's own keys. */
export interface Reporter {
  error(path: KeyPath, message: string): void;
  mismatch(path: KeyPath, message: string): void;
  warning(path: KeyPath, message: string): void;
  line(path: KeyPath): number;
}

export const isError = ({ severity }: Problem): boolean => severity === 'error';

export function formatProblem({ file, line, column, severity, message }: Problem): string {
  return `${file}:${line}:${column}: ${severity === 'error' ? '' : `${severity}: `}${message}`;
}

export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }
}

/** A joiner or a variation selector after a character beyond ASCII is exempt: it shapes a script's letters or an emoji. */
const INVISIBLE = /(?!(?<=\P{ASCII})[\p{Join_Control}\p{Variation_Selector}])\p{Default_Ignorable_Code_Point}/gu;

const codePointOf = (character: string): string =>
  `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;

/** The first character of a text that takes no room on a screen, as `U+200B`. */
export function invisibleCharacterIn(text: string): string | undefined {
  const [character] = text.match(INVISIBLE) ?? [];
  return character && codePointOf(character);
}

/** Quotes a user's value for a message, with its invisible characters spelt out. */
export function quote(value: string): string {
  const quoted = JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
  return quoted.replace(INVISIBLE, (character) => `<${codePointOf(character)}>`);
}

/** Each item whose key an earlier item has, with the first that has it. Items without a key are passed over. */
export function* duplicates<T>(items: Iterable<T>, keyOf: (item: T) => string | number | undefined): Generator<[T, T]> {
  const seen = new Map<string | number, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (key === undefined) continue;
    const first = seen.get(key);
    if (first === undefined) seen.set(key, item);
    else yield [item, first];
  }
}
