import type { Kernel } from '@belay/actors';
import type { Guilt } from './fault-rows';
import { emptyPerDirection, type Direction, type Signal } from './link-row';
import type { Evidence } from './localiser-contract';

/** A data link as the localiser sees it. */
export interface Span {
  evidence: Evidence;
  /** The signal that enters its transmitter. */
  input: Signal;
  guilt: { [direction in Direction]?: Guilt };
  /** When it was given up waiting for the neighbour's verdict on a bad signal, on the wall clock. */
  unlocalisedSince?: number;
}

/** The localiser's table, indexed so that a change to a few data links does not visit the others. */
export class Spans {
  private readonly rows: Map<string, Span>;
  /** Each row's position in the table. This index and `fedBy` are derived from the rows, and so need no snapshot. */
  private readonly places = new Map<Span, number>();
  private readonly fedBy = new Map<string, Set<Span>>();

  constructor(kernel: Kernel) {
    this.rows = kernel.table('spans');
    this.reindex();
  }

  get(name: string): Span | undefined {
    return this.rows.get(name);
  }

  /** Removes all rows but those named, and returns the names of the removed ones. */
  keepOnly(names: ReadonlySet<string>): string[] {
    const others = [...this.rows.keys()].filter((name) => !names.has(name));
    for (const name of others) this.rows.delete(name);
    this.reindex();
    return others;
  }

  update(evidence: Evidence): Span {
    const span = this.rows.get(evidence.name) ?? this.add(evidence);
    const { feed } = span.evidence;
    span.evidence = evidence;
    if (feed === evidence.feed) return span;
    if (feed !== undefined) this.fedBy.get(feed)?.delete(span);
    this.indexFeed(span);
    return span;
  }

  /** These spans and those cross-connected from them. They are in the table's order, so that replay decides alike. */
  withThoseFed(spans: ReadonlySet<Span>): Span[] {
    const all = new Set(spans);
    for (const { evidence } of spans) this.fedBy.get(evidence.name)?.forEach((fed) => all.add(fed));
    // For a large share of the table, filtering it is faster than sorting.
    if (all.size * 4 > this.rows.size) return [...this.rows.values()].filter((span) => all.has(span));
    return [...all].sort((a, b) => (this.places.get(a) ?? 0) - (this.places.get(b) ?? 0));
  }

  private add(evidence: Evidence): Span {
    const span: Span = { evidence, input: 'ok', guilt: emptyPerDirection(), unlocalisedSince: undefined };
    this.rows.set(evidence.name, span);
    this.index(span);
    return span;
  }

  private reindex(): void {
    this.places.clear();
    this.fedBy.clear();
    for (const span of this.rows.values()) this.index(span);
  }

  private index(span: Span): void {
    this.places.set(span, this.places.size);
    this.indexFeed(span);
  }

  private indexFeed(span: Span): void {
    const { feed } = span.evidence;
    if (feed !== undefined) this.fedBy.set(feed, (this.fedBy.get(feed) ?? new Set<Span>()).add(span));
  }
}
