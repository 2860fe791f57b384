import type { AlarmRow, ViewRow } from '@belay/actors';
import type { BfdRow } from '@belay/bfd';
import type { CircuitRow } from '@belay/circuits';
import type { TrafficCounts } from '@belay/drivers';
import type { IccpRow } from '@belay/iccp';
import type { LdpRow } from '@belay/ldp';
import type { FaultRow, LmpRow } from '@belay/lmp';
import type { MlacpRow } from '@belay/mlacp';
import type { PseudowireRow } from '@belay/pseudowire';

type OfNode<Fields> = { node: string } & Fields;
/** No record holds counters, so a log of another build gives none. */
type Recorded<Fields> = OfNode<Omit<Fields, 'counters'>> & { counters?: Record<string, number> };

/** The row of each view that a log gives. */
export interface LogViews {
  ldp: Recorded<LdpRow>;
  bfd: Recorded<BfdRow>;
  iccp: Recorded<IccpRow>;
  mlacp: OfNode<MlacpRow>;
  pw: OfNode<PseudowireRow>;
  lmp: Recorded<LmpRow>;
  faults: OfNode<FaultRow>;
  alarms: OfNode<AlarmRow>;
}

export interface RevisionRow extends ViewRow {
  revision: number;
  by: string;
  source: string;
  unconfirmed?: true;
}

/** The counts are null where the data plane keeps none. Those of a whole service are in its first row alone. */
type PseudowireTraffic = { [Count in Exclude<keyof TrafficCounts, 'dropsByCause'>]: number | null } & {
  dropsByCause?: Record<string, number>;
  attachments?: ({ bundle?: string; port?: string; vlan?: number; innerVlan?: number } & TrafficCounts)[];
  addresses?: number;
  unlearnt?: number;
};

/** The row of each view of a running node, with what only its host knows. */
export interface LiveViews {
  ldp: OfNode<LdpRow & { keyPending?: true }>;
  bfd: OfNode<BfdRow>;
  iccp: OfNode<IccpRow>;
  mlacp: OfNode<MlacpRow & { circuits?: string[]; customers?: string[] }>;
  pw: OfNode<PseudowireRow & PseudowireTraffic>;
  lmp: OfNode<LmpRow>;
  faults: OfNode<FaultRow>;
  alarms: OfNode<AlarmRow>;
  circuits: OfNode<CircuitRow>;
  revisions: OfNode<RevisionRow>;
}
