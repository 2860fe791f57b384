import type { NodeCircuit } from '@belay/config';

export interface LacpSystem {
  systemId: string;
  systemPriority: number;
}

/** An mLACP group that a running node shares with the one that asks. */
export interface SharedGroup {
  id: number;
  nodeId: number;
  /** The one in its configuration. */
  proposed: LacpSystem;
  /** The one that its CEs see, while it forwards for any. `isAskers` if the asker's last run supplied it. */
  shown?: LacpSystem & { isAskers: boolean };
  /** Those that it forwards, and that only the asker could take over. */
  bundles: { name: string; roid: string }[];
}

/** What a running node has in common with a peer that starts with an empty disk. */
export interface Membership {
  node: string;
  groups: SharedGroup[];
  /** Those of the API and of Kubernetes that name the asker. */
  circuits: NodeCircuit[];
}
