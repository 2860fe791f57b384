import { checkValueCount, FILE_LIMITS, type YamlNode, type YamlPair } from './syntax';

// Repeats are bounded, or a scalar of megabytes would overflow the matcher's stack.

/** YAML 1.2, 7.3.3, on one line. A colon or a space continues a plain scalar only if a word follows. */
const plainScalar = (delimiters: string): RegExp => {
  const word = String.raw`[^\s\p{Cc}:${delimiters}]{1,1000}`;
  return new RegExp(String.raw`(?![-?,[\]{}#&*!|>'"%@\x60]|\.\.\.)${word}(?:(?::+| +(?!#))${word}){0,200}`, 'uy');
};
const PLAIN_IN_BLOCK = plainScalar('');
const PLAIN_IN_FLOW = plainScalar(String.raw`,[\]{}`);
const QUOTED = /"[^"\\\p{Cc}]{0,4096}"|'[^'\p{Cc}]{0,4096}'/uy;
const NAME = /[\w-]+(?=[ \n,\]}]|$)/y;
const COMMENT = /#[^\n]*/y;
const DOCUMENT_START = /---(?=\n)/y;
/** 7.4.2 allows 1024 characters. */
const LONGEST_KEY = 1000;
/** Well within the limit, so that only the full parser decides what is too deep. */
const DEEPEST = FILE_LIMITS.depth / 2;

class NotSimple extends Error {}

/** Each method takes `indent`, the column of the block that holds what it reads. */
class SimpleReader {
  private at = 0;
  private lineStart = 0;
  private depth = 0;
  private nodes = 0;

  constructor(private readonly text: string) {}

  document(): YamlNode {
    this.skipBlanks();
    if (this.column === 0 && this.skip(DOCUMENT_START)) this.skipBlanks();
    const root = this.block(-1);
    this.expect(this.at === this.text.length);
    return root;
  }

  /** Past the end it is -1, which ends every block. */
  private get column(): number {
    return this.at < this.text.length ? this.at - this.lineStart : -1;
  }

  private get isAtDash(): boolean {
    return this.text[this.at] === '-' && this.isBlank(this.at + 1);
  }

  /** A node that may start a block. It leaves the reader at the first word of a later line. */
  private block(indent: number): YamlNode {
    const { at, column, nodes } = this;
    this.expect(column > indent);
    if (this.isAtDash) return this.blockList(column);
    const node = this.inline(indent, PLAIN_IN_BLOCK);
    if (this.text[this.at] === ':') {
      this.at = at;
      this.nodes = nodes;
      return this.blockMapping(column);
    }
    // A scalar that starts a line is mostly the first of several lines.
    this.expect(node.kind !== 'plain' || this.text.slice(at - column, at).trim() !== '');
    return this.endingLine(node);
  }

  private blockList(column: number): YamlNode {
    const offset = this.enter();
    const items: YamlNode[] = [];
    while (this.column === column && this.isAtDash) {
      this.at++;
      this.skipBlanks();
      items.push(this.block(column));
    }
    this.depth--;
    return { kind: 'list', offset, items };
  }

  private blockMapping(column: number): YamlNode {
    const offset = this.enter();
    const pairs: YamlPair[] = [];
    while (this.column === column) pairs.push({ key: this.key(PLAIN_IN_BLOCK), value: this.blockValue(column) });
    this.depth--;
    return { kind: 'mapping', offset, pairs };
  }

  private blockValue(indent: number): YamlNode {
    let isOnKeysLine = !this.skipBlanks();
    const anchor = isOnKeysLine && this.take('&') ? this.name() : undefined;
    if (anchor) isOnKeysLine = !this.skipBlanks();
    // 8.2.1: a list may stand in the column of its key.
    const node = isOnKeysLine
      ? this.endingLine(this.inline(indent, PLAIN_IN_BLOCK))
      : this.block(this.isAtDash ? indent - 1 : indent);
    if (!anchor) return node;
    this.expect(node.kind !== 'alias');
    return { ...node, anchor };
  }

  private endingLine(node: YamlNode): YamlNode {
    this.expect(this.skipBlanks() || this.at === this.text.length);
    return node;
  }

  private inline(indent: number, plain: RegExp): YamlNode {
    const offset = this.at;
    switch (this.text[offset]) {
      case '[':
        return { kind: 'list', offset, items: this.flow(indent, ']', () => this.inline(indent, PLAIN_IN_FLOW)) };
      case '{':
        return { kind: 'mapping', offset, pairs: this.flow(indent, '}', () => this.flowPair(indent)) };
      case '*':
        this.count();
        this.at++;
        return { kind: 'alias', offset, text: this.name() };
      default:
        return this.scalar(plain);
    }
  }

  private flow<Entry>(indent: number, closing: string, entry: () => Entry): Entry[] {
    this.enter();
    this.at++;
    const entries: Entry[] = [];
    this.skipInFlow(indent);
    while (!this.take(closing)) {
      entries.push(entry());
      this.skipInFlow(indent);
      this.expect(this.take(',') || this.text[this.at] === closing);
      this.skipInFlow(indent);
    }
    this.depth--;
    return entries;
  }

  private flowPair(indent: number): YamlPair {
    const key = this.key(PLAIN_IN_FLOW);
    this.skipInFlow(indent);
    return { key, value: this.inline(indent, PLAIN_IN_FLOW) };
  }

  private key(plain: RegExp): YamlNode {
    const key = this.scalar(plain);
    const isJson = key.kind === 'quoted' && plain === PLAIN_IN_FLOW;
    this.expect(this.at - key.offset < LONGEST_KEY && this.take(':') && (isJson || this.isBlank(this.at)));
    return key;
  }

  private scalar(plain: RegExp): YamlNode {
    const offset = this.at;
    this.count();
    if (this.skip(plain)) return { kind: 'plain', offset, text: this.text.slice(offset, this.at) };
    this.expect(this.skip(QUOTED));
    return { kind: 'quoted', offset, text: this.text.slice(offset + 1, this.at - 1) };
  }

  private name(): string {
    const offset = this.at;
    this.expect(this.skip(NAME));
    return this.text.slice(offset, this.at);
  }

  private enter(): number {
    this.count();
    this.expect(++this.depth <= DEEPEST);
    return this.at;
  }

  private count(): void {
    checkValueCount(++this.nodes, this.at);
  }

  private skipInFlow(indent: number): void {
    const from = this.at;
    if (this.skipBlanks()) this.expect(this.column > indent && !this.text.slice(from, this.at).includes('\n#'));
  }

  /** Spaces, comments and line ends. Returns whether it reached another line. */
  private skipBlanks(): boolean {
    const { text, lineStart } = this;
    for (;;) {
      const next = text[this.at];
      if (next === ' ') this.at++;
      else if (next === '\n') this.lineStart = ++this.at;
      else if (next === '#' && (this.at === 0 || this.isBlank(this.at - 1))) this.skip(COMMENT);
      else return this.lineStart !== lineStart;
    }
  }

  private isBlank(at: number): boolean {
    return this.text[at] === ' ' || this.text[at] === '\n';
  }

  private take(character: string): boolean {
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  private expect(isSimple: boolean): void {
    if (!isSimple) throw new NotSimple();
  }
}

/**
 * Reads the YAML that large files are made of, many times faster than the full parser: blocks, flow collections and so
 * JSON, scalars of one line without escapes, anchors on a block's values, and aliases. For all else, valid or not, it returns
 * undefined. It refuses only a file with too many values.
 */
export function readSimpleYaml(text: string): YamlNode | undefined {
  try {
    return new SimpleReader(text).document();
  } catch (error) {
    if (error instanceof NotSimple) return undefined;
    throw error;
  }
}
