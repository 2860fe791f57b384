import type { ViewRow } from '@belay/actors';
import type { Role } from '@belay/circuits';

/** A row of the view `elections`, from which circuits' states are told. A `standby` is one that could take over. */
export interface ElectionRow extends ViewRow {
  kind: 'bundle' | 'service';
  name: string;
  group: number;
  roid: string;
  role: Role;
  isShared?: true;
  /** An operator's switchover holds, on whichever member. */
  isPinned: boolean;
  isPinnedToPeer: boolean;
  /** `carried` is how many of the object's services the member says that it can carry in full. */
  members: { node: string; role: Role; isHeard: boolean; carried?: number }[];
}
