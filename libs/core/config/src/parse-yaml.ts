import { Composer, CST, type Document, isScalar, Parser, type YAMLError } from 'yaml';

/** A value takes about four tokens, so the limit on tokens stops only a file that is mostly punctuation or blank lines. */
export const FILE_LIMITS = { bytes: 16 * 2 ** 20, depth: 32, tokens: 10_000_000, values: 2_000_000 } as const;

export const NULLS: ReadonlySet<string> = new Set(['', '~', 'null', 'Null', 'NULL']);

/** A fault at an offset of the text, after which nothing of the file can be read. */
export class UnreadableFile extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

export function checkValueCount(values: number, offset: number): void {
  if (values <= FILE_LIMITS.values) return;
  throw new UnreadableFile(offset, `the file holds more than ${FILE_LIMITS.values} values, counting aliases.`);
}

/** Stops at a limit. The library's parser has none, and would take gigabytes for a file of opening brackets. */
class BoundedParser extends Parser {
  private tokens = 0;
  private scalars = 0;

  override next(source: string): Generator<CST.Token, void> {
    // The stack also holds the document, and the scalar that is being read.
    if (this.stack.length > FILE_LIMITS.depth + 2) {
      throw new UnreadableFile(this.offset, `the file nests deeper than ${FILE_LIMITS.depth} levels.`);
    }
    if (++this.tokens > FILE_LIMITS.tokens) {
      const message = `the file holds more than ${FILE_LIMITS.tokens} YAML tokens. Split it by node.`;
      throw new UnreadableFile(this.offset, message);
    }
    if (source === CST.SCALAR) checkValueCount(++this.scalars, this.offset);
    return super.next(source);
  }
}

/**
 * Records only the first error. Later ones mostly follow from it, and a million commas would cost a million stack traces.
 * The library has no option for this, so its handler is wrapped.
 */
function firstErrorComposer(): Composer {
  // The library's check for duplicate keys takes quadratic time, so `TreeChecker` looks for them.
  const composer = new Composer({ schema: 'failsafe', resolveKnownTags: false, merge: true, uniqueKeys: false });
  const record = composer['onError'];
  let hasFailed = false;
  composer['onError'] = (source: unknown, code: string, message: string, isWarning?: boolean): void => {
    if (isWarning || hasFailed) return;
    hasFailed = true;
    record(source, code, message);
  };
  return composer;
}

/** Ends at the first stray token, for the same reason. */
function* tokensOf(text: string): Generator<CST.Token> {
  for (const token of new BoundedParser().parse(text)) {
    yield token;
    if (token.type === 'error') return;
  }
}

function causeOf({ code, message, pos: [offset] }: YAMLError, text: string): string {
  if (code === 'TAB_AS_INDENT') return 'YAML allows no tab as indentation. Use spaces.';
  const [, key] = /^([a-z][\w-]*):[^\s:]/i.exec(text.slice(offset, offset + 100)) ?? [];
  if (key && (code === 'MULTILINE_IMPLICIT_KEY' || code === 'MISSING_CHAR'))
    return `YAML needs a space after the colon of ${key}.`;
  return `this is not valid YAML: ${message}.`;
}

/** The one document of a text. Throws an UnreadableFile for the first syntax error. */
export function parseYaml(text: string): Document.Parsed {
  let first: Document.Parsed | undefined;
  for (const document of firstErrorComposer().compose(tokensOf(text), true, text.length)) {
    const { contents, range } = document;
    if (first && contents && !(isScalar(contents) && contents.value === ''))
      throw new UnreadableFile(range[0], 'a second YAML document starts here. Put every node in one.');
    first ??= document;
  }
  const [error] = first?.errors ?? [];
  if (error) throw new UnreadableFile(error.pos[0], causeOf(error, text));
  return first as Document.Parsed;
}
