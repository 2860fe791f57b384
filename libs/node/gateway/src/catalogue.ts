import { budgetAlarms, type AlarmKind } from '@belay/actors';
import { bfdMachines } from '@belay/bfd';
import { dataplaneAlarms } from '@belay/dataplane';
import { iccpAlarms, iccpMachines } from '@belay/iccp';
import { lacpAlarms, lacpMachines } from '@belay/lacp';
import { ldpAlarms, ldpMachines } from '@belay/ldp';
import { lmpAlarms, lmpMachines } from '@belay/lmp';
import { mlacpAlarms } from '@belay/mlacp';
import { pathAlarms, pseudowireAlarms } from '@belay/pseudowire';
import { pwRedAlarms } from '@belay/pw-red';
import { redundancyAlarms, redundancyMachines } from '@belay/redundancy';

/** Every machine of a node's units, for diagrams and coverage. */
export const NODE_MACHINES = [
  ...ldpMachines,
  ...bfdMachines,
  ...iccpMachines,
  ...lacpMachines,
  ...redundancyMachines,
  ...lmpMachines,
] as const;

/** Every alarm that the units raise, for the manual. */
export const UNIT_ALARMS: readonly AlarmKind[] = [
  ldpAlarms,
  iccpAlarms,
  redundancyAlarms,
  lacpAlarms,
  mlacpAlarms,
  pseudowireAlarms,
  pathAlarms,
  pwRedAlarms,
  dataplaneAlarms,
  lmpAlarms,
  budgetAlarms,
].flatMap((kinds): AlarmKind[] => Object.values(kinds));
