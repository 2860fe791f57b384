export { pseudowireAlarms } from './alarms';
export type { PseudowireDecision, PseudowireNotice, ServiceReport } from './contract';
export { identifiersKey, identifiersOf, idInFec, pseudowireId } from './identity';
export { Pseudowires } from './pseudowires';
export { pseudowireReasons } from './reasons';
export { AC_FAULTS, FAULTS, PwStatusBit } from './status';
export { localServiceRow, type PseudowireRow, type ServiceStateRow, sendsFlowLabel } from './view';
