/** Counts by subject, such as `ldp/pe2`. Subjects and names come from code and configuration, never from a peer. */
export class Counters {
  constructor(private readonly bySubject: Map<string, Record<string, number>>) {}

  add(subject: string, name: string, amount = 1): void {
    let counts = this.bySubject.get(subject);
    if (!counts) this.bySubject.set(subject, (counts = {}));
    counts[name] = (counts[name] ?? 0) + amount;
  }

  of(subject: string): Record<string, number> {
    return { ...this.bySubject.get(subject) };
  }

  all(): [subject: string, counts: Record<string, number>][] {
    return Array.from(this.bySubject.keys(), (subject) => [subject, this.of(subject)]);
  }

  /** Resets the subjects that `chosen` picks. */
  clear(chosen: (subject: string) => boolean): void {
    for (const subject of this.bySubject.keys()) if (chosen(subject)) this.bySubject.delete(subject);
  }
}
