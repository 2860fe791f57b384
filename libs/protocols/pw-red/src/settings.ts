import { homeBundles, type NodeConfig, type PseudowireConfig, type RedundancyMode, type Roid } from '@belay/config';
import type { GroupSettings } from '@belay/redundancy';

export interface ObjectConfig {
  name: string;
  group: number;
  roid: Roid;
  mode: RedundancyMode;
  /** Its customer comes through bundles. */
  hasBundle?: true;
  pseudowires: PseudowireConfig[];
}

export interface PwRedSettings {
  /** The node's own and its peers', by name. */
  addresses: Record<string, string>;
  groups: GroupSettings[];
  objects: ObjectConfig[];
}

export function pwRedSettings({ name: own, address, groups, peers, services }: NodeConfig): PwRedSettings {
  const running = new Set(peers.filter(({ shutdown }) => !shutdown).map(({ name }) => name));
  const objects: ObjectConfig[] = [];
  for (const service of services) {
    const { name, redundancy, mode, pseudowires } = service;
    if (redundancy)
      objects.push({ name, ...redundancy, mode, hasBundle: homeBundles(service).length > 0 || undefined, pseudowires });
  }
  const used = new Set(objects.map(({ group }) => group));
  return {
    addresses: { [own]: address, ...Object.fromEntries(peers.map((peer) => [peer.name, peer.address])) },
    groups: groups
      .filter(({ id }) => used.has(id))
      .map(({ id, members, startupDelayMs, shutdown }) => ({
        id,
        startupDelayMs,
        members: members.filter((name) => !shutdown && running.has(name)),
      })),
    objects,
  };
}
