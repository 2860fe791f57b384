import { FORCE, type Resource } from './resources';

const RETRY_MS = { first: 1000, longest: 30_000 };

const versionOf = ({ metadata: { generation, deletionTimestamp, annotations } }: Resource): string =>
  `${generation} ${deletionTimestamp} ${annotations?.[FORCE]}`;

/** What came of the last try at each resource, and when the next is due. A resource that has changed is due at once. */
export class Attempts<Outcome> {
  private readonly last = new Map<string, { version: string; outcome: Outcome; pauseMs: number; dueAt: number }>();

  isDue(resource: Resource): boolean {
    return (this.entryOf(resource)?.dueAt ?? 0) <= performance.now();
  }

  outcomeOf(resource: Resource): Outcome | undefined {
    return this.entryOf(resource)?.outcome;
  }

  /** Pauses vary, so that two resources that got in each other's way are soon tried apart. */
  record(resource: Resource, outcome: Outcome, isFinal: boolean): void {
    const pauseMs = isFinal
      ? 0
      : Math.min(2 * (this.entryOf(resource)?.pauseMs ?? 0) || RETRY_MS.first, RETRY_MS.longest);
    const dueAt = isFinal ? Infinity : performance.now() + pauseMs * (0.5 + Math.random());
    this.last.set(resource.metadata.uid, { version: versionOf(resource), outcome, pauseMs, dueAt });
  }

  makeDue(isMeant: (outcome: Outcome) => boolean): void {
    for (const entry of this.last.values()) if (isMeant(entry.outcome)) entry.dueAt = 0;
  }

  keepOnly(resources: readonly Resource[]): void {
    const present = new Set(resources.map(({ metadata }) => metadata.uid));
    for (const uid of this.last.keys()) if (!present.has(uid)) this.last.delete(uid);
  }

  private entryOf(resource: Resource) {
    const entry = this.last.get(resource.metadata.uid);
    return entry?.version === versionOf(resource) ? entry : undefined;
  }
}
