import { isAlias, isMap, isScalar, isSeq, type ParsedNode, Scalar, type YAMLMap } from 'yaml';
import { checkValueCount, NULLS, UnreadableFile } from './parse-yaml';
import { quote } from './problem';

/** A fault in one key, which leaves the rest of the file readable. `path` holds the keys that lead to its mapping. */
export interface KeyFault {
  offset: number;
  path: string[];
  message: string;
}

/** These only name a type, which the key's declaration decides anyway. Any other tag asks for what Belay does not do. */
const HARMLESS_TAG = /^(!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge))$/;

/** The library makes a symbol of `<<`. */
export const isMergeKey = (key: unknown): boolean => isScalar(key) && typeof key.value === 'symbol';

/** The mappings that the value of a `<<` names, in their order of precedence. */
export const mergeSources = (value: unknown): unknown[] => (isSeq(value) ? value.items : [value]);

/**
 * Checks a parsed document's size, tags and keys in one pass, before the library turns it into plain values.
 * It puts each anchor's node in place of its aliases, because the library would search the document once for each.
 */
export class TreeChecker {
  readonly faults: KeyFault[] = [];
  private readonly anchors = new Map<string, { node: ParsedNode; values: number }>();
  private readonly path: string[] = [];
  private values = 0;

  constructor(private readonly lineOf: (offset: number) => number) {}

  /** Returns the node that stands for `node`. */
  check(node: ParsedNode): ParsedNode {
    const [offset] = node.range;
    if (isAlias(node)) {
      const anchor = this.anchors.get(node.source);
      if (!anchor) throw new UnreadableFile(offset, `no anchor &${node.source} is complete before this alias.`);
      this.count(anchor.values, offset);
      // The anchor's node at the alias's position, where a problem with the value as a whole is reported.
      return Object.create(anchor.node, { range: { value: node.range } }) as ParsedNode;
    }
    if (node.tag && !HARMLESS_TAG.test(node.tag)) {
      const message = `Belay does not know the YAML tag ${quote(node.tag)}, and includes no other file. Write the value itself, in quotes if it starts with "!".`;
      throw new UnreadableFile(offset, message);
    }
    const valuesBefore = this.values;
    this.count(1, offset);
    if (isMap(node)) this.checkPairs(node);
    else if (isSeq(node)) node.items = node.items.map((item) => this.check(item));
    else if (node.type === 'PLAIN' && NULLS.has(node.source)) node.value = undefined;
    if (node.anchor) this.anchors.set(node.anchor, { node, values: this.values - valuesBefore });
    return node;
  }

  private count(values: number, offset: number): void {
    this.values += values;
    checkValueCount(this.values, offset);
  }

  /** Drops each pair whose key is at fault. */
  private checkPairs(mapping: YAMLMap.Parsed): void {
    const offsets = new Map<string, number>();
    mapping.items = mapping.items.filter((pair) => {
      const [offset] = pair.key.range;
      pair.key = this.check(pair.key);
      const key = isScalar(pair.key) && typeof pair.key.value === 'string' ? pair.key.value : undefined;
      this.path.push(key ?? '');
      pair.value = pair.value ? this.check(pair.value) : emptyValueAt(pair.key);
      this.path.pop();
      if (isMergeKey(pair.key)) {
        if (mergeSources(pair.value).every(isMap)) return true;
        throw new UnreadableFile(offset, '<< merges a mapping, or a list of mappings.');
      }
      const message = this.faultOf(key, offsets);
      if (message) this.faults.push({ offset, path: [...this.path], message });
      else offsets.set(key as string, offset);
      return !message;
    });
  }

  private faultOf(key: string | undefined, earlier: Map<string, number>): string | undefined {
    if (key === undefined) return 'a key must be a plain word.';
    if (key in Object.prototype) return `${quote(key)} is reserved. Choose another name.`;
    const first = earlier.get(key);
    return first === undefined ? undefined : `${key} is given twice (first on line ${this.lineOf(first)}). Keep one.`;
  }
}

/** The value of a key that stands alone, as in `{ lease }`. */
function emptyValueAt({ range }: ParsedNode): ParsedNode {
  return Object.assign(new Scalar(undefined), { range, source: '' }) as Scalar.Parsed;
}
