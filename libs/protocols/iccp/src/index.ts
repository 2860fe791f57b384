import { appConnection } from './app-connection';
import { peerConnection } from './peer-connection';

export { iccpAlarms } from './alarms';
export type { IccpApplication, IccpDecision, IccpNotice } from './application';
export { IccpLayer } from './layer';
export {
  CiscoIccpCapability,
  connectionTlvs,
  type ConnectionTlvs,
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
export { connectionRow, type IccpRow } from './view';

export const iccpMachines = [peerConnection, appConnection] as const;
