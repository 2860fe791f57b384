import { FAILSAFE_SCHEMA, load, type State, Type } from 'js-yaml';
import { FILE_LIMITS, NULLS } from './parse-yaml';

function giveUp(): never {
  throw new Error('the file is not plain');
}

const schema = FAILSAFE_SCHEMA.extend({
  implicit: [new Type('tag:yaml.org,2002:null', { kind: 'scalar', resolve: (text) => NULLS.has(text) && giveUp() })],
});

const HEADING = /^(?: *#.*\n|\n){0,1000}(?:--- *\n)?/;
/** Tabs, stray marks of byte order or of a comment, and what may start a tag, anchor, block scalar, key or document. */
const NOT_PLAIN = /[\t\uFEFF]|[[\]{},"']#|(?:^|[[{,:-]) *[!&|>?%]|^ *(?:---|\.\.\.)/m;
const COLON = /\s*:/y;

function isPlain(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value === 'string';
  if (Array.isArray(value)) return value.every(isPlain);
  const fields = value as Record<string, unknown>;
  return Object.keys(fields).every((key) => !(key in Object.prototype) && key !== '<<' && isPlain(fields[key]));
}

/**
 * The values of a file that holds only mappings, lists and texts and has no fault; undefined for any other.
 * `parseYaml` gives the same values and knows their positions, for many times the time and memory.
 */
export function readPlainYaml(text: string): unknown {
  if (NOT_PLAIN.test(text.replace(HEADING, ''))) return undefined;
  let values = 0;
  const listener = (event: string, { kind, position, input }: State): void => {
    if (event === 'open') return;
    COLON.lastIndex = position;
    // The library would make a text of a list or a mapping that stands as a key.
    if (++values > FILE_LIMITS.values || (kind !== 'scalar' && COLON.test(input))) giveUp();
  };
  try {
    const options = { schema, listener, onWarning: giveUp, maxDepth: FILE_LIMITS.depth };
    const root = load(text, options);
    return isPlain(root) ? root : undefined;
  } catch {
    return undefined;
  }
}
