import type { NodeLog } from '@belay/forensics';
import type { Incident } from '@belay/timeline';
import { inSlices, repeat } from './slices';
import type { Source } from './source';
import { nodeHealthOf, type NodeHealth } from './node-health';

/** Later than any record. Unlike Infinity, it leaves open whether the node still runs. */
export const THE_END = 8e15;

/** Keeps up with a source in the background: how each node stands at the end of its log, and the incidents. */
export class Watch {
  readonly span = { from: Infinity, to: -Infinity };
  /** The earliest first. */
  incidents: Incident[] = [];
  /** How much of the logs has been searched for incidents, from 0 to 1. */
  shareRead = 0;
  private readonly latest = new Map<string, { version: string; nodeHealth: NodeHealth }>();
  private readonly failures = new Map<string, string>();
  private readonly stop = new AbortController();

  constructor(readonly source: Source) {}

  get notes(): string[] {
    const unread = this.source.archive.nodes.length - this.latest.size;
    return [...(unread > 0 ? [`${unread} nodes’ logs are still being read.`] : []), ...new Set(this.failures.values())];
  }

  start(): void {
    const keep = (name: string, restFactor: number, work: () => Generator<unknown, void>): void =>
      void repeat(() => this.attempt(name, work), restFactor, this.stop.signal);
    keep('nodeHealth', 1, () => this.readNodeHealth());
    keep('incidents', 3, () => this.readIncidents());
  }

  close(): void {
    this.stop.abort();
  }

  /** Nothing, until its log has been read. */
  nodeHealthOf(node: string): NodeHealth | undefined {
    return this.latest.get(node)?.nodeHealth;
  }

  /** Reads the node's log now, if it has grown. */
  read(node: string): NodeHealth {
    const { archive } = this.source;
    const log = archive.logOf(node) as NodeLog;
    if (this.source.refresh) log.refresh();
    // A peer's name is resolved by its log, which may come later.
    const version = `${archive.logs.length} ${log.version}`;
    const known = this.latest.get(node);
    if (known?.version === version) return known.nodeHealth;
    const nodeHealth = nodeHealthOf(archive, log, THE_END);
    this.latest.set(node, { version, nodeHealth });
    this.span.from = Math.min(this.span.from, archive.logOf(node, 0)?.segments[0]?.time ?? Infinity);
    this.span.to = Math.max(this.span.to, log.end?.time ?? -Infinity);
    return nodeHealth;
  }

  private async attempt(name: string, work: () => Generator<unknown, void>): Promise<void> {
    try {
      await inSlices(work(), this.stop.signal);
      this.failures.delete(name);
    } catch (error) {
      this.failures.set(name, (error as Error).message);
    }
  }

  /** Each record is read once: after the first round, only what the logs have gained. */
  private *readIncidents(): Generator<unknown, void> {
    const { account, logs } = this.source.archive;
    const records = this.shareRead < 1 ? logs.reduce((sum, log) => sum + log.recordCount, 0) : 0;
    while (account.readSome()) {
      if (this.shareRead < 1) this.shareRead = Math.min(0.99, account.recordsRead / records);
      yield;
    }
    this.incidents = account.incidents;
    this.shareRead = 1;
  }

  private *readNodeHealth(): Generator<unknown, void> {
    this.source.refresh?.();
    for (const node of this.source.archive.nodes) {
      const before = this.nodeHealthOf(node);
      // A fleet's last segments together would fill the memory.
      if (this.read(node) !== before) this.source.archive.logOf(node)?.evict(0);
      yield;
    }
  }
}
