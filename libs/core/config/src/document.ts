import { LineCounter } from 'yaml';
import { readAnyYaml } from './any-yaml';
import { textOf } from './encoding';
import { type KeyPath, type Position, type Problem, quote } from './problem';
import { readSimpleYaml } from './simple-yaml';
import { checkValueCount, FILE_LIMITS, Refusal, type YamlNode, type YamlPair } from './syntax';

export interface ConfigSource {
  /** The file's name, for messages. */
  name: string;
  content: string | Uint8Array;
}

/** Every scalar stays text until its schema reads it, so that YAML rounds no ROID and takes no MAC for a number. */
export type Value = string | undefined | Value[] | { [key: string]: Value };

/** Where a value is written: an item of a list stands for its own key. */
type Places = Map<string | number, YamlPair>;

const MERGE = '<<';
const NULLS = new Set(['', '~', 'null', 'Null', 'NULL']);
const STRAY_CHARACTERS: [RegExp, string][] = [
  [/[\uFFFD\0]/, 'the file is not UTF-8 or UTF-16 text. Save it as UTF-8.'],
  [/^```/m, 'this is a Markdown fence, not YAML. Remove it.'],
  [
    /\u00A0(?<=(?:^ {0,200}|^[^#"'\n]{0,200}:)\u00A0)/m,
    'a no-break space stands where YAML needs a space. Type it again.',
  ],
];

export function isMapping(value: Value): value is Record<string, Value> {
  return typeof value === 'object' && !Array.isArray(value);
}

/** A YAML file as plain values, with the position of each. */
export class ConfigDocument {
  readonly file: string;
  readonly problems: Problem[] = [];
  /** For each of `problems` that left the file readable, the keys that lead to it. */
  readonly problemPaths = new Map<Problem, string[]>();
  readonly root: Value;
  private readonly lines = new LineCounter();
  private syntax: YamlNode | undefined;
  /** Made when a position is asked for, which for a good file is seldom. */
  private readonly places = new Map<YamlNode, Places>();
  private readonly aliased = new Map<YamlNode, YamlNode>();
  private readonly anchors = new Map<string, { node: YamlNode; value: Value; size: number }>();
  private valueCount = 0;
  private readonly path: string[] = [];

  constructor({ name, content }: ConfigSource) {
    this.file = name;
    this.lines.addNewLine(0);
    try {
      this.root = this.read(content);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.problems.push({ ...this.at(error.offset), severity: 'error', message: error.message });
    }
  }

  /** Where the value at `path` (or its key) stands, or else the nearest one above it that the file has. */
  position(path: KeyPath, part: keyof YamlPair = 'value'): Position {
    let value = this.root;
    let node = this.syntax;
    let offset = 0;
    for (const step of path) {
      if (typeof value !== 'object') break;
      // A single value may stand for a list of one.
      if (step === 0 && !Array.isArray(value)) continue;
      const place = this.placesIn(node).get(step);
      if (!place) break;
      value = Array.isArray(value) ? value[Number(step)] : value[step];
      node = place.value;
      offset = (place[typeof value === 'string' ? part : 'key'] ?? place.key).offset;
    }
    return this.at(offset);
  }

  private resolved(node: YamlNode | undefined): YamlNode | undefined {
    return node && (this.aliased.get(node) ?? node);
  }

  private placesIn(written: YamlNode | undefined): Places {
    const node = this.resolved(written);
    if (!node) return new Map();
    const known = this.places.get(node);
    if (known) return known;
    const places: Places = new Map();
    if (node.kind === 'list') node.items.forEach((item, index) => places.set(index, { key: item, value: item }));
    if (node.kind === 'mapping') this.placePairs(node.pairs, places);
    this.places.set(node, places);
    return places;
  }

  /** In the order of precedence: a mapping's own keys, and then those that it merges. */
  private placePairs(pairs: readonly YamlPair[], places: Places): void {
    const merged: (YamlNode | undefined)[] = [];
    for (const pair of pairs) {
      const key = this.resolved(pair.key);
      if (!key || !('text' in key)) continue;
      if (key.text === MERGE) merged.push(this.resolved(pair.value));
      else if (!places.has(key.text)) places.set(key.text, pair);
    }
    for (const source of merged.flatMap((each) => (each?.kind === 'list' ? each.items : each))) {
      for (const [key, place] of this.placesIn(source)) if (!places.has(key)) places.set(key, place);
    }
  }

  private at(offset: number): Position {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col };
  }

  private complain(offset: number, message: string): void {
    const problem: Problem = { ...this.at(offset), severity: 'error', message };
    this.problems.push(problem);
    this.problemPaths.set(problem, [...this.path]);
  }

  private read(content: string | Uint8Array): Value {
    if (content.length > FILE_LIMITS.bytes) throw new Refusal(0, 'the file is larger than 16 MiB. Split it by node.');
    const text = textOf(content);
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) this.lines.addNewLine(end + 1);
    for (const [pattern, message] of STRAY_CHARACTERS) {
      const offset = text.search(pattern);
      if (offset >= 0) throw new Refusal(offset, message);
    }
    this.syntax = readSimpleYaml(text) ?? readAnyYaml(text);
    return this.convert(this.syntax);
  }

  private convert(node: YamlNode | undefined): Value {
    if (!node) return undefined;
    if (node.kind === 'alias') {
      const anchor = this.anchors.get(node.text);
      if (!anchor) throw new Refusal(node.offset, `no anchor &${node.text} is complete before this alias.`);
      this.count(node, anchor.size);
      this.aliased.set(node, anchor.node);
      return anchor.value;
    }
    const before = this.valueCount;
    this.count(node, 1);
    let value: Value;
    if (node.kind === 'mapping') value = this.mapping(node);
    else if (node.kind === 'list') value = node.items.map((item) => this.convert(item));
    else value = node.kind === 'plain' && NULLS.has(node.text) ? undefined : node.text;
    if (node.anchor) this.anchors.set(node.anchor, { node, value, size: this.valueCount - before });
    return value;
  }

  private count(node: YamlNode, values: number): void {
    this.valueCount += values;
    checkValueCount(this.valueCount, node.offset);
  }

  private mapping(node: YamlNode & { kind: 'mapping' }): Value {
    const mapping: Record<string, Value> = {};
    const merges: [Value, number][] = [];
    const repeats: [string, number][] = [];
    for (const pair of node.pairs) {
      const { offset } = pair.key;
      const key = this.convert(pair.key);
      this.path.push(typeof key === 'string' ? key : '');
      const value = this.convert(pair.value);
      this.path.pop();
      if (typeof key !== 'string') this.complain(offset, 'a key must be a plain word.');
      else if (key === MERGE) merges.push([value, offset]);
      else if (!(key in mapping)) mapping[key] = value;
      else if (key in Object.prototype) this.complain(offset, `${quote(key)} is reserved. Choose another name.`);
      else repeats.push([key, offset]);
    }
    for (const [sources, offset] of merges) {
      for (const source of Array.isArray(sources) ? sources : [sources]) {
        if (!isMapping(source)) throw new Refusal(offset, '<< merges a mapping, or a list of mappings.');
        for (const key of Object.keys(source)) if (!(key in mapping)) mapping[key] = source[key];
      }
    }
    for (const [key, offset] of repeats) {
      const first = this.at(this.placesIn(node).get(key)?.key.offset ?? offset);
      this.complain(offset, `${key} is given twice (first on line ${first.line}). Keep one.`);
    }
    return mapping;
  }
}
