import type { ObjectRef } from './object-ref';
import type { Reason, ReasonCode } from './reason';

/** Records objects whose reason changed while their state did not, so that any build can read that from a log. */
export interface RestatedEffect {
  type: 'restated';
  reasons: (ReasonCode & { kind: string; ids: string[]; reason: string })[];
}

/** One step's new reasons. Thousands of objects may get the same, which is then recorded once. */
export class Restatements {
  private readonly byKind = new Map<string, Map<string, Reason>>();

  add({ kind, id }: ObjectRef, reason: Reason): void {
    const reasons = this.byKind.get(kind) ?? new Map<string, Reason>();
    this.byKind.set(kind, reasons.set(id, reason));
  }

  /** Drops an object's new reason, because a later transition in the same step replaces it. */
  withdraw(kind: string, id: string): void {
    this.byKind.get(kind)?.delete(id);
  }

  take(): RestatedEffect | undefined {
    if (this.byKind.size === 0) return undefined;
    const reasons: RestatedEffect['reasons'] = [];
    for (const [kind, byId] of this.byKind) {
      const idsByText = new Map<string, string[]>();
      for (const [id, { text, code, params }] of byId) {
        let ids = idsByText.get(text);
        if (!ids) {
          idsByText.set(text, (ids = []));
          reasons.push({ kind, ids, reason: text, code, params });
        }
        ids.push(id);
      }
    }
    this.byKind.clear();
    return reasons.length > 0 ? { type: 'restated', reasons } : undefined;
  }
}
