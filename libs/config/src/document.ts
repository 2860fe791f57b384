import { Composer, type CST, isAlias, isMap, isScalar, isSeq, Lexer, LineCounter, Parser } from 'yaml';
import type { ParsedNode, YAMLMap, YAMLSeq } from 'yaml';
import { textOf } from './encoding';
import { type KeyPath, type Position, type Problem, quote } from './problem';

export const FILE_LIMITS = { bytes: 16 * 2 ** 20, depth: 32, tokens: 6_000_000, values: 2_000_000 } as const;

export interface ConfigSource {
  /** The file's name, for messages. */
  name: string;
  content: string | Uint8Array;
}

/** Every scalar stays text until its schema reads it, so that YAML rounds no ROID and takes no MAC for a number. */
export type Value = string | undefined | Value[] | { [key: string]: Value };

interface Offsets {
  key: number;
  value: number;
}

class Refusal extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

const NULLS = new Set(['', '~', 'null', 'Null', 'NULL']);
const STRAY_CHARACTERS: [RegExp, string][] = [
  [/[\uFFFD\0]/, 'the file is not UTF-8 or UTF-16 text. Save it as UTF-8.'],
  [/^```/m, 'this is a Markdown fence, not YAML. Remove it.'],
  [/(?<=^ {0,200}|^[^#"'\n]{0,200}:)\u00A0/m, 'a no-break space stands where YAML needs a space. Type it again.'],
];

export function isMapping(value: Value): value is Record<string, Value> {
  return typeof value === 'object' && !Array.isArray(value);
}

/** A YAML file as plain values, with the position of each. */
export class ConfigDocument {
  readonly file: string;
  readonly problems: Problem[] = [];
  readonly root: Value;
  private readonly lines = new LineCounter();
  private readonly offsets = new Map<object, Map<string | number, Offsets>>();
  private readonly anchors = new Map<string, { value: Value; size: number }>();
  private valueCount = 0;

  constructor({ name, content }: ConfigSource) {
    this.file = name;
    this.lines.addNewLine(0);
    try {
      this.root = this.read(content);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.complain(error.offset, error.message);
    }
  }

  /** Where the value at `path` (or its key) stands, or else the nearest one above it that the file has. */
  position(path: KeyPath, part: keyof Offsets = 'value'): Position {
    let value = this.root;
    let offset = 0;
    for (const step of path) {
      if (typeof value !== 'object') break;
      // A single value may stand for a list of one.
      if (step === 0 && !Array.isArray(value)) continue;
      const offsets = this.offsets.get(value)?.get(step);
      if (!offsets) break;
      value = Array.isArray(value) ? value[Number(step)] : value[step];
      offset = offsets[typeof value === 'string' ? part : 'key'];
    }
    return this.at(offset);
  }

  private at(offset: number): Position {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col };
  }

  private complain(offset: number, message: string): void {
    this.problems.push({ ...this.at(offset), severity: 'error', message });
  }

  private read(content: string | Uint8Array): Value {
    if (content.length > FILE_LIMITS.bytes) throw new Refusal(0, 'the file is larger than 16 MiB. Split it by node.');
    const text = textOf(content);
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) this.lines.addNewLine(end + 1);
    for (const [pattern, message] of STRAY_CHARACTERS) {
      const offset = text.search(pattern);
      if (offset >= 0) throw new Refusal(offset, message);
    }
    // The library's own check for duplicate keys is quadratic.
    const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
    const [document, ...others] = composer.compose(tokensOf(text), true, text.length);
    const second = others.find(({ contents }) => contents && !(isScalar(contents) && contents.value === ''));
    if (second) throw new Refusal(second.range[0], 'a second YAML document starts here. Put every node in one.');
    // What follows a syntax error is mostly its echo.
    const [error] = document?.errors ?? [];
    if (error?.code === 'TAB_AS_INDENT')
      throw new Refusal(error.pos[0], 'YAML allows no tab as indentation. Use spaces.');
    if (error) throw new Refusal(error.pos[0], `this is not valid YAML: ${error.message}.`);
    return this.convert(document?.contents ?? null);
  }

  private convert(node: ParsedNode | null): Value {
    if (!node) return undefined;
    if (isAlias(node)) {
      const anchor = this.anchors.get(node.source);
      if (!anchor) throw new Refusal(node.range[0], `no anchor &${node.source} is complete before this alias.`);
      this.count(node, anchor.size);
      return anchor.value;
    }
    const before = this.valueCount;
    this.count(node, 1);
    let value: Value;
    if (isMap(node)) value = this.mapping(node);
    else if (isSeq(node)) value = this.list(node);
    else value = node.type === 'PLAIN' && NULLS.has(node.source) ? undefined : node.source;
    if (node.anchor) this.anchors.set(node.anchor, { value, size: this.valueCount - before });
    return value;
  }

  private count(node: ParsedNode, values: number): void {
    this.valueCount += values;
    if (this.valueCount > FILE_LIMITS.values) {
      throw new Refusal(node.range[0], `the file holds more than ${FILE_LIMITS.values} values, counting aliases.`);
    }
  }

  private list(node: YAMLSeq.Parsed): Value {
    const list = node.items.map((item) => this.convert(item));
    this.offsets.set(list, new Map(node.items.map(({ range }, index) => [index, { key: range[0], value: range[0] }])));
    return list;
  }

  private mapping(node: YAMLMap.Parsed): Value {
    const mapping: Record<string, Value> = {};
    const offsets = new Map<string | number, Offsets>();
    const merges: [Value, number][] = [];
    for (const pair of node.items) {
      const [start] = pair.key.range;
      const key = this.convert(pair.key);
      const value = this.convert(pair.value);
      const first = typeof key === 'string' ? offsets.get(key) : undefined;
      if (typeof key !== 'string') this.complain(start, 'a key must be a plain word.');
      else if (key === '<<') merges.push([value, start]);
      else if (key in Object.prototype) this.complain(start, `${quote(key)} is reserved. Choose another name.`);
      else if (first)
        this.complain(start, `${key} is given twice (first on line ${this.at(first.key).line}). Keep one.`);
      else {
        mapping[key] = value;
        offsets.set(key, { key: start, value: pair.value?.range[0] ?? start });
      }
    }
    for (const [sources, start] of merges) {
      for (const source of Array.isArray(sources) ? sources : [sources]) {
        if (!isMapping(source)) throw new Refusal(start, '<< merges a mapping, or a list of mappings.');
        for (const [key, place] of this.offsets.get(source) ?? []) {
          if (offsets.has(key)) continue;
          mapping[key] = source[key];
          offsets.set(key, place);
        }
      }
    }
    this.offsets.set(mapping, offsets);
    return mapping;
  }
}

function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > FILE_LIMITS.depth + 2) {
      throw new Refusal(parser.offset, `the file nests deeper than ${FILE_LIMITS.depth} levels.`);
    }
    if (++count > FILE_LIMITS.tokens) {
      throw new Refusal(parser.offset, `the file holds more than ${FILE_LIMITS.tokens} YAML tokens. Split it by node.`);
    }
  }
  yield* parser.end();
}
