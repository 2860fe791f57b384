import { folded } from '@belay/circuits';
import type { ListedCircuit } from '@belay/timeline';
import { LRUCache } from 'lru-cache';
import type { Overview } from './overview';

/** Most text is plain, and Unicode's rules cost five times as much. */
const fold = (text: string): string => (/[^\0-\x7f]/.test(text) ? folded(text) : text.toLowerCase());

/** Each must be found. What is in double quotes is found only whole, so that "pe1" does not find pe10. */
const termsOf = (typed: string): ((text: string) => boolean)[] =>
  Array.from(folded(typed).matchAll(/"([^"]+)"|[^\s"]+/g), ([term, whole]) =>
    whole === undefined
      ? (text) => text.includes(term)
      : (text) => text.includes(whole) && (` ${text} `.includes(` ${whole} `) || text.includes(term)),
  );

/** Whether some values hold all the words that were typed, in any case and order. */
export function matcher(typed = ''): (...values: unknown[]) => boolean {
  const terms = termsOf(typed);
  return (...values) => {
    const text = terms.length > 0 ? fold(values.flat().join(' ')) : '';
    return terms.every((isIn) => isIn(text));
  };
}

const textOf = ({ circuit, customer, description, nodes, terms }: ListedCircuit): string =>
  fold(`${circuit} ${customer ?? ''} ${description ?? ''} ${nodes.join(' ')} ${terms}`);

const searches = new WeakMap<Overview, LRUCache<string, Search>>();

/** The circuits that a text finds. Every list shows what concerns those, besides what holds the text itself. */
export class Search {
  readonly isEmpty: boolean;
  readonly matches: (...values: unknown[]) => boolean;
  private matching: readonly ListedCircuit[] | undefined;
  private found: Record<'keys' | 'names' | 'nodes', Set<string>> | undefined;

  private constructor(
    private readonly overview: Overview,
    private readonly typed: string,
  ) {
    this.isEmpty = termsOf(typed).length === 0;
    this.matches = matcher(typed);
  }

  get circuits(): readonly ListedCircuit[] {
    const [{ circuits }, terms] = [this.overview, termsOf(this.typed)];
    const isFound = (text: string): boolean => terms.every((isIn) => isIn(text));
    return (this.matching ??= this.isEmpty ? circuits : circuits.filter((each) => isFound(textOf(each))));
  }

  static of(overview: Overview, typed = ''): Search {
    const kept = searches.get(overview) ?? new LRUCache<string, Search>({ max: 8 });
    const search = kept.get(typed) ?? new Search(overview, typed);
    searches.set(overview, kept.set(typed, search));
    return search;
  }

  /** Whether one of its circuits has this key, name or node. */
  has(what: 'keys' | 'names' | 'nodes', text: string): boolean {
    this.found ??= {
      keys: new Set(this.circuits.map(({ key }) => key)),
      names: new Set(this.circuits.map(({ circuit }) => circuit)),
      nodes: new Set(this.circuits.flatMap(({ nodes }) => nodes)),
    };
    return this.found[what].has(text);
  }
}
