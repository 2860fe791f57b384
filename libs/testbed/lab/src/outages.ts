import type { Subject } from './physical-network';

export interface Outage extends Subject {
  fromMs: number;
  /** Absent while the outage lasts. */
  toMs?: number;
}

export interface ServiceChange {
  subject: Subject;
  /** The nodes that the traffic passes through. Empty when it is lost. */
  servingNodes: string[];
}

/** Times each loss of traffic of a customer or service, from when it first had traffic. */
export class Outages {
  readonly all: Outage[] = [];
  private readonly servingNodes = new Map<string, string>();
  private readonly lasting = new Map<string, Outage>();

  note(subject: Subject, servingNodes: string[], now: number): ServiceChange | undefined {
    const { kind, name } = subject;
    const key = `${kind} ${name}`;
    if ((this.servingNodes.get(key) ?? '') === String(servingNodes)) return undefined;
    this.servingNodes.set(key, String(servingNodes));
    const ended = this.lasting.get(key);
    this.lasting.delete(key);
    if (ended) ended.toMs = now;
    if (servingNodes.length === 0) {
      const outage = { kind, name, fromMs: now };
      this.all.push(outage);
      this.lasting.set(key, outage);
    }
    return { subject, servingNodes };
  }
}
