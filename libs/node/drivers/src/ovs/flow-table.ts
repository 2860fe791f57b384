import type { Hex } from '@belay/wire';
import { cookieOfSerial, flowMods, SERIALS, type FlowKey } from './openflow';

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
  /** Of its last write. */
  serial: number;
  /** Of the flow as it was first read back. The switch encodes actions in its own way, so this cannot be foretold. */
  checksum: number | undefined;
}

/** How the switch differs from what it was sent. */
export interface FlowDrift {
  missing: number;
  changed: number;
  /** The FLOW_MODs that remove the flows which have Belay's cookie and are not wanted. */
  removals: Hex[];
  /** Of the missing and the changed flows. */
  owners: string[];
}

/** Marks a flow that the switch refused to change. It equals no real actions, so the flow is sent again. */
const UNKNOWN_ACTIONS = '?';

/** The flows that each owner wants, and their difference from what the switch holds. Owners may share a flow. */
export class FlowTable {
  private readonly entries = new Map<FlowKey, Entry>();
  private readonly owned = new Map<string, FlowKey[]>();
  private readonly touched = new Map<FlowKey, string>();
  /** Counts the FLOW_MODs so far. */
  writes = 0;

  get size(): number {
    return this.entries.size;
  }

  set(owner: string, flows: readonly Flow[]): void {
    for (const key of this.owned.get(owner) ?? []) {
      (this.entries.get(key) as Entry).claims--;
      this.touched.set(key, owner);
    }
    for (const [key, wanted] of flows) {
      const { claims = 0, installed, serial = 0, checksum } = this.entries.get(key) ?? {};
      this.entries.set(key, { claims: claims + 1, wanted, installed, serial, checksum });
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
        if (entry.installed === undefined) continue;
        this.writes++;
        removals.push({ key, owner, flowMod: flowMods.remove(key) });
      } else if (entry.installed !== entry.wanted) {
        entry.installed = entry.wanted;
        entry.serial = ++this.writes % SERIALS;
        entry.checksum = undefined;
        additions.push({ key, owner, flowMod: flowMods.add(key, entry.wanted, entry.serial) });
      }
    }
    this.touched.clear();
    return [...removals, ...additions];
  }

  /** Compares one part of the flows, as `readings.flows` gave it. Those that differ are among the next changes. */
  compare(read: Map<number, number>, part: number, parts: number): FlowDrift | undefined {
    const lost = new Set<FlowKey>();
    let missing = 0;
    this.entries.forEach((entry, key) => {
      if (entry.serial % parts !== part) return;
      const checksum = read.get(entry.serial);
      read.delete(entry.serial);
      if (entry.installed === UNKNOWN_ACTIONS || (checksum !== undefined && checksum === (entry.checksum ??= checksum)))
        return;
      if (checksum === undefined) missing++;
      entry.installed = UNKNOWN_ACTIONS;
      lost.add(key);
    });
    if (lost.size + read.size === 0) return undefined;
    const owners: string[] = [];
    for (const [owner, keys] of this.owned) {
      const own = keys.filter((key) => lost.has(key));
      for (const key of own) this.touched.set(key, owner);
      if (own.length > 0) owners.push(owner);
    }
    const removals = Array.from(read.keys(), (serial) => flowMods.removeByCookie(cookieOfSerial(serial)));
    return { missing, changed: lost.size - missing, removals, owners };
  }

  refused(key: FlowKey): void {
    const entry = this.entries.get(key);
    if (entry) entry.installed = UNKNOWN_ACTIONS;
  }
}
