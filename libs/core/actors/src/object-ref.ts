/** An actor or a row, on this node unless `node` names a peer. */
export interface ObjectRef {
  kind: string;
  id: string;
  node?: string;
}
