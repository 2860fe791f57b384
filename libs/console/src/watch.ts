import { scanIncidents, type Incident, type NodeLog } from '@belay/forensics';
import { factsOf, type Facts } from './facts';
import { stateOrExcuse } from './node-state';
import { inSlices, repeat } from './slices';
import type { Source } from './sources';

/** Later than any record. Unlike Infinity, it leaves open whether the node still runs. */
export const THE_END = 8e15;

/** Incidents of this last stretch are looked for often; all the logs are read again only as time allows. */
const RECENT_MS = 300_000;
/** One that begins nearer to the start of a stretch may be the tail of an earlier one. */
const EDGE_MS = 60_000;

/** One record can be the first to show several incidents. */
export const keyOf = ({ id, root }: Incident): string => `${id} ${root.key}`;

/** Keeps up with a source in the background: how each node stands at the end of its log, and the incidents. */
export class Watch {
  readonly span = { from: Infinity, to: -Infinity };
  /** Counts the changes in the logs. */
  version = 0;
  isReading = true;
  private readonly latest = new Map<string, { mark: string; facts: Facts }>();
  private readonly failures = new Map<string, string>();
  private whole: { version: number; until: number; incidents: Incident[] } = { version: -1, until: 0, incidents: [] };
  private recent = this.whole;
  private readonly stop = new AbortController();

  constructor(readonly source: Source) {}

  get notes(): string[] {
    const unread = this.source.archive.nodes.length - this.latest.size;
    return [...(unread > 0 ? [`${unread} nodes’ logs are still being read.`] : []), ...new Set(this.failures.values())];
  }

  /** The latest first. */
  get incidents(): Incident[] {
    const all = [...this.whole.incidents, ...(this.recent.version > this.whole.version ? this.recent.incidents : [])];
    return [...new Map(all.map((each) => [keyOf(each), each])).values()].sort((a, b) => b.commonStart - a.commonStart);
  }

  start(): void {
    const { signal } = this.stop;
    const keep = (name: string, restFactor: number, work: () => Generator<unknown, void>): void =>
      void repeat(() => this.attempt(name, work), restFactor, signal);
    keep('states', 1, () => this.readStates());
    keep('recent', 3, () => this.readRecent());
    keep('whole', 10, () => this.readWhole());
  }

  close(): void {
    this.stop.abort();
  }

  /** Nothing, until its log has been read. */
  factsOf(node: string): Facts | undefined {
    return this.latest.get(node)?.facts;
  }

  /** Reads the node's log now, if it has grown. */
  read(node: string): Facts {
    const { archive } = this.source;
    const log = archive.logOf(node) as NodeLog;
    const { name = '' } = log.segments.at(-1) ?? {};
    // A peer's name is resolved by its log, which may come later.
    const mark = `${archive.logs.length} ${name} ${log.disk.size(name)}`;
    const known = this.latest.get(node);
    if (known?.mark === mark) return known.facts;
    log.refresh();
    const facts = factsOf(archive, stateOrExcuse(log, THE_END));
    this.latest.set(node, { mark, facts });
    this.span.from = Math.min(this.span.from, archive.logOf(node, 0)?.segments[0]?.time ?? Infinity);
    this.span.to = Math.max(this.span.to, log.entryAt(THE_END)?.record.time ?? -Infinity);
    this.version++;
    return facts;
  }

  private async attempt(name: string, work: () => Generator<unknown, void>): Promise<void> {
    try {
      await inSlices(work(), this.stop.signal);
      this.failures.delete(name);
    } catch (error) {
      this.failures.set(name, (error as Error).message);
    }
  }

  private *readStates(): Generator<unknown, void> {
    this.source.refresh?.();
    for (const node of this.source.archive.nodes) {
      if (this.source.refresh || !this.latest.has(node)) yield this.read(node);
    }
  }

  private *readWhole(): Generator<unknown, void> {
    const { version, source, span } = this;
    if (version === this.whole.version || this.latest.size < source.archive.nodes.length) return;
    const until = span.to;
    this.whole = { version, until, incidents: (yield* scanIncidents(source.archive, {})).incidents };
    this.isReading = false;
  }

  private *readRecent(): Generator<unknown, void> {
    const { version, source, whole } = this;
    if (this.isReading || version === whole.version || version === this.recent.version) return;
    const since = whole.until - RECENT_MS;
    const { incidents } = yield* scanIncidents(source.archive, { since });
    this.recent = {
      version,
      until: this.span.to,
      incidents: incidents.filter((one) => one.commonStart > since + EDGE_MS),
    };
  }
}
