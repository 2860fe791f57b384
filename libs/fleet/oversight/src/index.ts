export { AlarmBoard, type Standing } from './alarm-board';
export { type Concern, serviceAlarms } from './alarms';
export { type CarryingFibre, fibresUnder } from './light-paths';
export type { Oversight } from './oversight';
export { FLEET_SERVICES, SERVICE_NAMES, type ServiceName } from './services';
export { testify, type Testimony, type WitnessRequest } from './testimony';
export { ANSWER_MS, type Ask, ROUND_MS, Witness } from './witness';
