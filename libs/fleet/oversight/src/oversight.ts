import type { Fact, FibrePart, PartitionAccount } from '@belay/timeline';
import type { Concern } from './alarms';

/** A service's own logic for one partition. It is pure: it has only the facts, and the times that it is given. */
export interface Oversight {
  /** Only `fault-localiser` keeps these. */
  readonly fibres?: [node: string, fibre: FibrePart][];
  take(node: string, facts: readonly Fact[]): void;
  concerns(account: PartitionAccount): Concern[];
  /** As plain JSON, for the `saved` of its constructor. */
  save(): unknown;
}

/** After these, nothing that the node's earlier facts say of its objects holds. */
export const endsStates = (fact: Fact): boolean => fact.type === 'period';
