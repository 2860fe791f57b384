import type { Hex } from '@belay/wire';
import { flowMods, type FlowKey } from './openflow';

export type Flow = [key: FlowKey, actions: Hex];

export interface FlowChange {
  key: FlowKey;
  owner: string;
  flowMod: Hex;
}

interface Entry {
  claims: number;
  wanted: Hex;
  installed: Hex | undefined;
}

/** Marks a flow that the switch refused to change. It equals no real actions, so the flow is sent again. */
const UNKNOWN_ACTIONS = '?';

/** The flows that each owner wants, and their difference from what the switch holds. Owners may share a flow. */
export class FlowTable {
  private readonly entries = new Map<FlowKey, Entry>();
  private readonly owned = new Map<string, FlowKey[]>();
  private readonly touched = new Map<FlowKey, string>();

  set(owner: string, flows: readonly Flow[]): void {
    for (const key of this.owned.get(owner) ?? []) {
      (this.entries.get(key) as Entry).claims--;
      this.touched.set(key, owner);
    }
    for (const [key, wanted] of flows) {
      const { claims = 0, installed } = this.entries.get(key) ?? {};
      this.entries.set(key, { claims: claims + 1, wanted, installed });
      this.touched.set(key, owner);
    }
    const keys = flows.map(([key]) => key);
    if (keys.length === 0) this.owned.delete(owner);
    else this.owned.set(owner, keys);
  }

  /** Removals come first, so that the old and the new pseudowire of a service are never open together. */
  takeChanges(): FlowChange[] {
    const removals: FlowChange[] = [];
    const additions: FlowChange[] = [];
    for (const [key, owner] of this.touched) {
      const entry = this.entries.get(key) as Entry;
      if (entry.claims === 0) {
        this.entries.delete(key);
        if (entry.installed !== undefined) removals.push({ key, owner, flowMod: flowMods.remove(key) });
      } else if (entry.installed !== entry.wanted) {
        entry.installed = entry.wanted;
        additions.push({ key, owner, flowMod: flowMods.add(key, entry.wanted) });
      }
    }
    this.touched.clear();
    return [...removals, ...additions];
  }

  refused(key: FlowKey): void {
    const entry = this.entries.get(key);
    if (entry) entry.installed = UNKNOWN_ACTIONS;
  }
}
