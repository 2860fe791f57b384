import type { UnitDefinition } from '@belay/actors';
import type { IccpApplication } from '@belay/iccp';
import { PwRedService } from './service';
import { pwRedSettings } from './settings';
import { pwRedTlvs, PW_RED_CONNECTION } from './messages';

export { pwRedAlarms } from './alarms';

export const pwRedApplication: IccpApplication = {
  name: 'pw-red',
  ...PW_RED_CONNECTION,
  version: 1,
  dataTlvs: pwRedTlvs,
  runsIn: ({ id }, { services }) => services.some(({ redundancy }) => redundancy?.group === id),
};

export const pwRedService = {
  name: pwRedApplication.name,
  stateFormat: 2,
  create: ((kernel) => new PwRedService(kernel)) as UnitDefinition['create'],
  settings: pwRedSettings,
  application: pwRedApplication,
};
