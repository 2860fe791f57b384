import { ldpSession } from './session';

export { ldpAlarms } from './alarms';
export {
  attachmentIdentifiers,
  type AttachmentIdentifiers,
  fecElement,
  type FecElement,
  FecType,
  type GeneralizedFec,
  interfaceParameter,
  type InterfaceParameter,
  type PwidFec,
} from './fec';
export { decodeHello, encodeHello, type Hello } from './hello';
export { messageRoom } from './outbox';
export { LdpPacer } from './pacer';
export type { Adjacency, LdpOrder, LdpReport } from './pacing';
export {
  decodePdu,
  DEFAULT_MAX_PDU_LENGTH,
  encodePdus,
  fillRuns,
  formatIdentifier,
  isBaseMessage,
  LDP_VERSION,
  ldpIdentifier,
  type LdpIdentifier,
  type Message,
  MESSAGE_HEADER_OCTETS,
  messageName,
  MessageType,
  parseMessage,
  type Pdu,
  PDU_HEADER_OCTETS,
  type RawMessage,
  required,
  tlvOctets,
  wholePduOctets,
} from './messages';
export { ldpReasons } from './reasons';
export type { LdpSession, Link } from './session';
export { LdpSpeaker } from './speaker';
export { LdpError, statusCode, statusName } from './status';
export {
  AddressList,
  AtmLabel,
  AtmSessionParameters,
  CommonHelloParameters,
  CommonSessionParameters,
  ConfigurationSequenceNumber,
  DynamicCapability,
  ExtendedStatus,
  Fec,
  FrameRelayLabel,
  FrameRelaySessionParameters,
  GenericLabel,
  HopCount,
  Ipv4TransportAddress,
  Ipv6TransportAddress,
  LabelRequestMessageId,
  ldpTlvs,
  MacList,
  PathVector,
  PwGroupId,
  PwInterfaceParameters,
  PwStatus,
  ReturnedMessage,
  ReturnedPdu,
  ReturnedTlvs,
  Status,
  statusTlv,
  TypedWildcardCapability,
} from './tlvs';
export type { ConnectionId, TcpEffect, TcpInput } from './transport';

export const ldpMachines = [ldpSession] as const;
