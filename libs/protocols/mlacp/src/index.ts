import type { UnitDefinition } from '@belay/actors';
import type { IccpApplication } from '@belay/iccp';
import { MlacpService } from './service';
import { mlacpSettings } from './settings';
import { mlacpTlvs } from './messages';

export { mlacpAlarms } from './alarms';
export { mlacpReasons } from './reasons';
export { AggregatorConfig, PortConfig, PortPriority, PortState, SynchronizationData } from './messages';
export { compareSystems } from './system';
export { isKeptOverStop } from './traffic-alarms';
export type { MlacpRow, SystemRow } from './view';

/** RFC 7275, 7.2.1 and 7.2.2. */
export const mlacpApplication: IccpApplication = {
  name: 'mlacp',
  title: 'mLACP',
  version: 1,
  connectCode: 0x0030,
  disconnectCode: 0x0031,
  disconnectCauseCode: 0x003a,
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
