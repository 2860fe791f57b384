import type { UnitDefinition } from '@belay/actors';
import type { IccpApplication } from '@belay/iccp';
import { MlacpService } from './service';
import { mlacpSettings } from './settings';
import { mlacpTlvs, MLACP_CONNECTION } from './messages';

export { mlacpAlarms } from './alarms';
export { mlacpReasons } from './reasons';
export { AggregatorConfig, PortConfig, PortPriority, PortState, SynchronizationData } from './messages';
export { compareSystems } from './system';
export { isKeptOverStop } from './traffic-alarms';
export type { MlacpRow, SystemRow } from './view';

export const mlacpApplication: IccpApplication = {
  name: 'mlacp',
  ...MLACP_CONNECTION,
  version: 1,
  dataTlvs: mlacpTlvs,
  runsIn: (group) => group.mlacp !== undefined,
};

export const mlacpService = {
  name: mlacpApplication.name,
  stateFormat: 2,
  create: ((kernel) => new MlacpService(kernel)) as UnitDefinition['create'],
  settings: mlacpSettings,
  application: mlacpApplication,
};
