import type { Owner } from '@belay/circuits';

// What a provisioner and a node say to each other, beside the fields in `requestSchemas`.

/** One circuit of a change, as one node is to have it. */
export interface ChangeItem {
  id: string;
  /** As a file holds them. Without settings, the circuit goes. */
  settings?: unknown;
  /** Of all the circuit's nodes. Without them, a change that is to wait is not checked. */
  addresses?: Record<string, string>;
  /** The node's `versions` entry that the change was planned on. */
  version?: string;
  /** For a change that is to wait: the nodes that it needs, and those that keep it meanwhile. */
  needs?: string[];
  keepers?: string[];
}

/** A change of one circuit that waits for a node. It counts only while all its `keepers` have it. */
export interface WaitingChange {
  /** The circuit's. */
  id: string;
  change: string;
  owner: Owner;
  by: string;
  since: string;
  settings?: unknown;
  needs: string[];
  keepers: string[];
}

export interface OpenChange {
  id: string;
  nodes: string[];
  /** Those of its circuits that were asked about. */
  circuits: string[];
  /** Whoever prepared it should have finished by now. */
  isOverdue: boolean;
}

/** The answer to `circuits`. */
export interface Holdings {
  /** The node's own address and its peers', by name. */
  addresses: Record<string, string>;
  /** Of a node with LMP: its Node_Id, and the neighbour to which each of its TE links leads. */
  lmp?: { nodeId: string; neighbors: { name: string; nodeId: string; teLinks: string[] }[] };
  circuits: { id: string; owner: Owner; settings: unknown; addresses: Record<string, string> }[];
  waiting: WaitingChange[];
  /** Of the ids that were asked about, those that the node has had and has removed. */
  removed: string[];
  /** For each circuit that the node has, or keeps a change of, a text that changes with either. */
  versions: Record<string, string>;
  prepared: OpenChange[];
}

/** What became of a change on one node. */
export type ChangeState = 'prepared' | 'made' | 'dropped';
