export const FILE_LIMITS = { bytes: 16 * 2 ** 20, depth: 32, tokens: 6_000_000, values: 2_000_000 } as const;

export interface YamlPair {
  key: YamlNode;
  value: YamlNode | undefined;
}

/** YAML as it is written, before aliases, merges and nulls mean anything. */
export type YamlNode = { offset: number; anchor?: string } & (
  | { kind: 'plain' | 'quoted' | 'alias'; text: string }
  | { kind: 'list'; items: YamlNode[] }
  | { kind: 'mapping'; pairs: YamlPair[] }
);

/** A fault after which nothing of a file can be read. */
export class Refusal extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

export function checkValueCount(count: number, offset: number): void {
  if (count <= FILE_LIMITS.values) return;
  throw new Refusal(offset, `the file holds more than ${FILE_LIMITS.values} values, counting aliases.`);
}
