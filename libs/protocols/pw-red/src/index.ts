import type { UnitDefinition } from '@belay/actors';
import type { IccpApplication } from '@belay/iccp';
import { PwRedService } from './service';
import { pwRedSettings } from './settings';
import { pwRedTlvs } from './messages';

export { pwRedAlarms } from './alarms';

/** RFC 7275, 7.1.1 and 7.1.2. */
export const pwRedApplication: IccpApplication = {
  name: 'pw-red',
  title: 'PW-RED',
  version: 1,
  connectCode: 0x0010,
  disconnectCode: 0x0011,
  disconnectCauseCode: 0x0019,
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
