import { type Document, isMap, isScalar, isSeq, LineCounter, type ParsedNode, type YAMLMap } from 'yaml';
import { textOf } from './encoding';
import { FILE_LIMITS, parseYaml, UnreadableFile } from './parse-yaml';
import { readPlainYaml } from './plain-yaml';
import type { KeyPath, Position, Problem } from './problem';
import { isMergeKey, mergeSources, TreeChecker } from './tree-checker';

export interface ConfigSource {
  /** The file's name, for messages. */
  name: string;
  content: string | Uint8Array;
}

/** Every scalar stays text until its schema reads it, so that YAML rounds no ROID and takes no MAC for a number. */
export type Value = string | undefined | Value[] | { [key: string]: Value };

/** A key and its value in the parsed file. An item of a list is its own key. */
interface Entry {
  key: ParsedNode;
  value: ParsedNode | null;
}

const STRAY_CHARACTERS: [RegExp, string][] = [
  [/\0/, 'the file holds a zero byte, as UTF-32 does, and UTF-16 without a byte order mark. Save it as UTF-8.'],
  [/\uFFFD/, 'the file is not UTF-8 or UTF-16 text. Save it as UTF-8.'],
  [/^```/m, 'this is a Markdown fence, not YAML. Remove it.'],
  [
    /\u00A0(?<=(?:^ {0,200}|^[^#"'\n]{0,200}:)\u00A0)/m,
    'a no-break space stands where YAML needs a space. Type it again.',
  ],
];

export function isMapping(value: Value): value is Record<string, Value> {
  return typeof value === 'object' && !Array.isArray(value);
}

/** The keys that have no value, which is seldom meant: a template may have lost its variable. */
export function emptyKeys(value: Value): KeyPath[] {
  if (typeof value !== 'object') return value === undefined ? [[]] : [];
  const paths: KeyPath[] = [];
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    for (const path of emptyKeys((value as Record<string, Value>)[key])) paths.push([key, ...path]);
  }
  return paths;
}

/** A YAML file as plain values, with the position of each. */
export class ConfigDocument {
  readonly file: string;
  readonly problems: Problem[] = [];
  /** For each of `problems` that left the file readable, the keys that lead to it. */
  readonly problemPaths = new Map<Problem, string[]>();
  readonly root: Value;
  private readonly lines = new LineCounter();
  private tree: ParsedNode | null = null;
  /** The text of a plain file, until a position is asked for. */
  private unparsed?: string;
  /** An index of each mapping in which a position was asked for, so that many problems take no quadratic time. */
  private readonly indexes = new Map<YAMLMap.Parsed, Map<unknown, Entry>>();

  constructor({ name, content }: ConfigSource) {
    this.file = name;
    this.lines.addNewLine(0);
    try {
      this.root = this.read(content);
    } catch (error) {
      if (!(error instanceof UnreadableFile)) throw error;
      this.addError(error.offset, error.message);
    }
  }

  /** Where the value at `path` (or its key) stands, or else the nearest one above it that the file has. */
  position(path: KeyPath, part: keyof Entry = 'value'): Position {
    let node = this.parsedTree();
    let offset = 0;
    for (const step of path) {
      // A single value may stand for a list of one.
      if (step === 0 && !isSeq(node)) continue;
      const entry = this.entryIn(node, step);
      if (!entry) break;
      node = entry.value;
      const hasText = isScalar(node) && node.value !== undefined;
      [offset] = (entry[hasText ? part : 'key'] ?? entry.key).range;
    }
    return this.at(offset);
  }

  private parsedTree(): ParsedNode | null {
    const { unparsed } = this;
    this.unparsed = undefined;
    try {
      if (unparsed !== undefined) this.parse(unparsed);
    } catch (error) {
      // The values have been read. Where the two parsers disagree, only the positions are lost.
      if (!(error instanceof UnreadableFile)) throw error;
    }
    return this.tree;
  }

  private entryIn(node: ParsedNode | null, step: string | number): Entry | undefined {
    if (isMap(node)) return this.indexOf(node).get(step);
    const item = isSeq(node) ? node.items[Number(step)] : undefined;
    return item && { key: item, value: item };
  }

  /** A mapping's own keys go before those that it merges. */
  private indexOf(mapping: YAMLMap.Parsed): Map<unknown, Entry> {
    const known = this.indexes.get(mapping);
    if (known) return known;
    const sources = mapping.items.filter(({ key }) => isMergeKey(key)).flatMap(({ value }) => mergeSources(value));
    const merged = sources.reverse().flatMap((source) => [...this.indexOf(source as YAMLMap.Parsed)]);
    const index = new Map<unknown, Entry>(merged);
    for (const pair of mapping.items) if (isScalar(pair.key)) index.set(pair.key.value, pair);
    this.indexes.set(mapping, index);
    return index;
  }

  private at(offset: number): Position {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col };
  }

  private addError(offset: number, message: string): Problem {
    const problem: Problem = { ...this.at(offset), severity: 'error', message };
    this.problems.push(problem);
    return problem;
  }

  private read(content: string | Uint8Array): Value {
    if (content.length > FILE_LIMITS.bytes)
      throw new UnreadableFile(0, 'the file is larger than 16 MiB. Split it by node.');
    const text = textOf(content);
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) this.lines.addNewLine(end + 1);
    for (const [pattern, message] of STRAY_CHARACTERS) {
      const offset = text.search(pattern);
      if (offset >= 0) throw new UnreadableFile(offset, message);
    }
    const plain = readPlainYaml(text);
    if (plain === undefined) return (this.parse(text).toJS() as Value) ?? undefined;
    this.unparsed = text;
    return plain as Value;
  }

  private parse(text: string): Document.Parsed {
    const parsed = parseYaml(text);
    if (!parsed.contents) return parsed;
    const checker = new TreeChecker((offset) => this.at(offset).line);
    this.tree = checker.check(parsed.contents);
    for (const { offset, message, path } of checker.faults) this.problemPaths.set(this.addError(offset, message), path);
    return parsed;
  }
}
