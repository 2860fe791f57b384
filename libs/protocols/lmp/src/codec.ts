// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export {
  decodeMessage,
  encodeMessage,
  LMP_PORT,
  lmpMessages,
  type Message,
  type MessageType,
  messageTypeOf,
  type UnknownObject,
} from './messages';
export {
  errorText,
  type Id,
  type LmpObject,
  lmpObjects,
  type ObjectName,
  type ObjectValue,
  PAYLOAD_TRANSPORT,
  type Subobject,
  SummaryError,
  TraceError,
  VerifyError,
} from './objects';
