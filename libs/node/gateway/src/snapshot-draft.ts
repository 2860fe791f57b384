import { splitSnapshot, type NodeSnapshot } from '@belay/actors';

/** A snapshot that is being serialised. It reads the live rows, so it must be discarded if a unit steps meanwhile. */
export class SnapshotDraft {
  /** Each part, and the same as a JSON string. */
  readonly parts: { text: string; json: string }[] = [];
  private readonly rest: Iterator<string>;

  constructor(snapshot: NodeSnapshot) {
    this.rest = splitSnapshot(snapshot);
  }

  /** Adds so many parts at most, and returns whether it is complete. */
  advance(parts: number): boolean {
    for (let added = 0; added < parts; added++) {
      const { done, value: text } = this.rest.next();
      if (done) return true;
      this.parts.push({ text, json: JSON.stringify(text) });
    }
    return false;
  }
}
