import { appConnection } from './app-connection';
import { peerConnection } from './peer-connection';

export { iccpAlarms } from './alarms';
export type { IccpApplication, IccpDecision, IccpNotice } from './application';
export { IccpLayer } from './layer';
export {
  CiscoIccpCapability,
  connectionTlvs,
  DisconnectCode,
  IccpCapability,
  IccpMessageType,
  iccpStatusName,
  iccTlvs,
  Nak,
  RgId,
  SenderName,
} from './messages';
export { iccpReasons } from './reasons';
export { connectionRow } from './view';

export const iccpMachines = [peerConnection, appConnection] as const;
