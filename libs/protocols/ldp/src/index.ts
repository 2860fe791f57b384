import { ldpSession } from './session';

export { ldpAlarms } from './alarms';
export {
  attachmentIdentifiers,
  type AttachmentIdentifiers,
  type FecElement,
  FecType,
  type GeneralizedFec,
  type InterfaceParameter,
  type PwidFec,
} from './fec';
export { messageRoom } from './outbox';
export { OwnLabels } from './own-labels';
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
  type Message,
  MESSAGE_HEADER_OCTETS,
  messageName,
  MessageType,
  parseMessage,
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
  CommonHelloParameters,
  CommonSessionParameters,
  ConfigurationSequenceNumber,
  Fec,
  GenericLabel,
  Ipv4TransportAddress,
  LabelRequestMessageId,
  ldpTlvs,
  MacList,
  PwGroupId,
  PwInterfaceParameters,
  PwStatus,
  Status,
  statusTlv,
} from './tlvs';
export type { ConnectionId, TcpEffect, TcpInput } from './transport';
export { endpointsOf } from './discovery';
export { ldpRow, type LdpRow } from './view';

export const ldpMachines = [ldpSession] as const;
