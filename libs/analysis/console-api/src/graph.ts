/**
 * `ok` is said only where the evidence shows that nothing is amiss, and `running` where only that much is known.
 * A `silent` node has stopped, or is not heard. Of an `unknown` one the logs say nothing.
 */
export type Health = 'ok' | 'running' | 'warning' | 'failed' | 'silent' | 'unknown';

export interface Vertex {
  id: string;
  /** `outside` is a peer or a neighbour of which there is no log. */
  kind: 'node' | 'group' | 'customer' | 'outside';
  label: string;
  detail: string;
  health: Health;
}

export interface Edge {
  kind: 'bundle' | 'iccp' | 'pw' | 'ldp' | 'fibre';
  from: string;
  to: string;
  state: 'active' | 'standby' | 'up' | 'down' | 'guilty' | 'unknown' | 'unprotected';
  label: string;
  reason: string;
  /** Its ends stand side by side, as the members of a group do. */
  isLevel?: boolean;
}

export interface Graph {
  vertices: Vertex[];
  edges: Edge[];
}
