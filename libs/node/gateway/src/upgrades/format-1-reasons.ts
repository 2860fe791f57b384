import { commonReasons, type LogRecord, type ReasonCode, type ReasonParam } from '@belay/actors';
import { LRUCache } from 'lru-cache';
import { FORMAT_1_WORDS } from './format-1-words';

interface Wording {
  library: string;
  code: string;
  /** The wording's longest fixed part, which is much quicker to look for than the pattern. */
  mark: string;
  pattern: RegExp;
  holes: string[];
  fixedLength: number;
}

const HOLE = /\{([^}]*)\}/;
const HOLE_PATTERNS: Record<string, string> = {
  text: '(.+?)',
  list: '(.+?)',
  reason: '(.+)',
  number: '([\\d.]+)',
  state: '(AdminDown|Down|Init|Up)',
};
/** A longer text quotes a peer or a driver, and is not matched against the wordings. */
const MOST_CHARACTERS = 600;

/** Where libraries share words, the kind of object or the field that holds them tells whose they are. */
const LIBRARY_OF: Record<string, string> = {
  'bfd-session': 'bfd',
  'ldp-session': 'ldp',
  'lmp-signal': 'lmp',
  'lmp-control-channel': 'lmp',
  bundle: 'mlacp',
  switchover: 'mlacp',
  service: 'pseudowire',
  pseudowire: 'pseudowire',
  election: 'pw-red',
};
const OTHERWISE_FIRST = ['redundancy', 'dataplane'];

function wordingOf(library: string, name: string, template: string): Wording {
  const parts = template.split(HOLE);
  const fixed = parts.filter((_, index) => index % 2 === 0);
  const source = parts.map((part, index) =>
    index % 2 === 0 ? part.replace(/[\\^$.*+?()[\]|]/g, '\\$&') : (HOLE_PATTERNS[part] ?? '()'),
  );
  return {
    library,
    code: `${library}.${name}`,
    mark: fixed.reduce((a, b) => (b.length > a.length ? b : a)),
    pattern: new RegExp(`^${source.join('')}$`),
    holes: parts.filter((_, index) => index % 2 === 1),
    fixedLength: fixed.join('').length,
  };
}

let wordings: Wording[] | undefined;
const known = new LRUCache<string, ReasonCode>({ max: 10_000 });

function paramOf(hole: string, words: string, library: string | undefined): ReasonParam {
  if (hole.startsWith('=')) return JSON.parse(hole.slice(1)) as ReasonParam;
  if (hole === 'reason') return parse(words, library);
  return hole === 'number' ? Number(words) : hole === 'list' ? words.split(', ') : words;
}

function parse(text: string, library: string | undefined): ReasonCode {
  wordings ??= Object.entries(FORMAT_1_WORDS).flatMap(([owner, names]) =>
    Object.entries(names).flatMap(([name, templates]) => [templates].flat().map((one) => wordingOf(owner, name, one))),
  );
  const fitting =
    text.length > MOST_CHARACTERS ? [] : wordings.filter((w) => text.includes(w.mark) && w.pattern.test(text));
  // The words of a reason that holds another also fit the inner one's pattern, with the outer words as a name.
  const rank = (each: Wording): number[] => [
    Number(each.holes.includes('reason')),
    each.fixedLength,
    Number(each.library === library),
    Number(OTHERWISE_FIRST.includes(each.library)),
  ];
  const [best] = fitting.sort(
    (a, b) =>
      rank(b)
        .map((each, index) => each - (rank(a)[index] ?? 0))
        .find(Boolean) ?? 0,
  );
  if (!best) return { code: commonReasons.uncoded.code, params: [text] };
  const words = best.pattern.exec(text)?.slice(1) ?? [];
  const params = best.holes.map((hole, index) => paramOf(hole, words[index] ?? '', library));
  return params.length > 0 ? { code: best.code, params } : { code: best.code };
}

/** The code of a reason that state format 1 stored as words. `owner` is a kind of object, or a library. */
export function codeOfWords(text: string, owner: string): ReasonCode {
  const key = `${owner} ${text}`;
  const code = known.get(key) ?? parse(text, Object.hasOwn(LIBRARY_OF, owner) ? LIBRARY_OF[owner] : owner);
  known.set(key, code);
  return code;
}

/** Gives a record's transitions their codes, in place, if they were stored without. Their words stay as they were. */
export function withReasonCodes(record: LogRecord): LogRecord {
  if (record.kind !== 'step') return record;
  for (const transition of record.transitions) {
    const { code, reason, event, kind } = transition;
    if (code !== undefined || typeof reason !== 'string') continue;
    const isBare = reason === event;
    Object.assign(transition, isBare ? { code: commonReasons.event.code, params: [event] } : codeOfWords(reason, kind));
  }
  return record;
}
