import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  type ParsedNode,
  Parser,
  type YAMLError,
} from 'yaml';
import { FILE_LIMITS, Refusal, type YamlNode } from './syntax';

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

function nodeOf(parsed: ParsedNode): YamlNode {
  const [offset] = parsed.range;
  if (isAlias(parsed)) return { kind: 'alias', offset, text: parsed.source };
  const { anchor } = parsed;
  if (isSeq(parsed)) return { kind: 'list', offset, anchor, items: parsed.items.map(nodeOf) };
  if (!isMap(parsed))
    return { kind: parsed.type === 'PLAIN' ? 'plain' : 'quoted', offset, anchor, text: parsed.source };
  const pairs = parsed.items.map(({ key, value }) => ({ key: nodeOf(key), value: value ? nodeOf(value) : undefined }));
  return { kind: 'mapping', offset, anchor, pairs };
}

function causeOf({ code, message, pos: [offset] }: YAMLError, text: string): string {
  if (code === 'TAB_AS_INDENT') return 'YAML allows no tab as indentation. Use spaces.';
  const [, key] = /^([a-z][\w-]*):[^\s:]/i.exec(text.slice(offset, offset + 100)) ?? [];
  if (key && message.startsWith('Implicit')) return `YAML needs a space after the colon of ${key}.`;
  return `this is not valid YAML: ${message}.`;
}

/** Reads all of YAML 1.2 within the limits, or throws a Refusal. */
export function readAnyYaml(text: string): YamlNode | undefined {
  // The library's own check for duplicate keys is quadratic.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const [document, ...others] = composer.compose(tokensOf(text), true, text.length);
  const second = others.find(({ contents }) => contents && !(isScalar(contents) && contents.value === ''));
  if (second) throw new Refusal(second.range[0], 'a second YAML document starts here. Put every node in one.');
  // What follows a syntax error is mostly its echo.
  const [error] = document?.errors ?? [];
  if (error) throw new Refusal(error.pos[0], causeOf(error, text));
  return document?.contents ? nodeOf(document.contents) : undefined;
}
