// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export {
  CiscoIccpCapability,
  DisconnectCode,
  ICCP_VERSION,
  IccpCapability,
  type IccpMessageName,
  IccpMessageType,
  IccpStatus,
  iccpStatusName,
  type IccpStatusName,
  iccTlvs,
  Nak,
  RequestedProtocolVersion,
  RgId,
  SenderName,
} from './messages';
