import { PULSE_MS } from './batch';

const SILENT_AFTER_MS = 2.5 * PULSE_MS.home;

/** The watched nodes, each with the time since which it has been silent, if it is. */
export type SavedSilence = [node: string, since: number | null][];

/** Watches the nodes that have a partition as their home. `now` is the wall time at the service. */
export class Silence {
  private readonly nodes: Map<string, number | null>;
  private readonly heardAt = new Map<string, number>();

  constructor(saved: SavedSilence = []) {
    this.nodes = new Map(saved);
  }

  get hasAny(): boolean {
    for (const since of this.nodes.values()) if (since !== null) return true;
    return false;
  }

  save(): SavedSilence {
    return [...this.nodes];
  }

  sinceOf(node: string): number | undefined {
    return this.nodes.get(node) ?? undefined;
  }

  /** A batch may have waited in the stream, so it does not end a silence. */
  enter(node: string, isHome: boolean): void {
    if (!isHome) this.nodes.delete(node);
    else if (!this.nodes.has(node)) this.nodes.set(node, null);
  }

  heard(node: string, isHome: boolean, now: number): void {
    if (!isHome) return void this.nodes.delete(node);
    this.nodes.set(node, null);
    this.heardAt.set(node, now);
  }

  /** The service has not been listening, so no node is to blame for its silence meanwhile. */
  resumeListening(): void {
    this.heardAt.clear();
  }

  /** Returns whether a node has fallen silent. */
  review(now: number): boolean {
    let hasNews = false;
    for (const [node, since] of this.nodes) {
      const heardAt = this.heardAt.get(node) ?? now;
      this.heardAt.set(node, heardAt);
      if (since !== null || now - heardAt <= SILENT_AFTER_MS) continue;
      this.nodes.set(node, heardAt);
      hasNews = true;
    }
    return hasNews;
  }
}
