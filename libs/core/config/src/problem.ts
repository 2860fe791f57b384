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

export function formatProblem({ file, line, column, severity, message }: Problem): string {
  return `${file}:${line}:${column}: ${severity === 'error' ? '' : `${severity}: `}${message}`;
}

export class ConfigError extends Error {
  override readonly name = 'ConfigError';

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }
}

/** Quotes a user's value for a message. */
export function quote(value: string): string {
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
}

/** Calls `clash` for each item whose key an earlier item has. Items without a key are passed over. */
export function onDuplicates<T>(
  items: Iterable<T>,
  keyOf: (item: T) => string | number | undefined,
  clash: (item: T, first: T) => void,
): void {
  const seen = new Map<string | number, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (key === undefined) continue;
    const first = seen.get(key);
    if (first === undefined) seen.set(key, item);
    else clash(item, first);
  }
}
