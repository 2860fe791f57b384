// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export {
  type AuthenticationSection,
  AuthenticationType,
  BFD_VERSION,
  type BfdState,
  type ControlPacket,
  decodeControlPacket,
  Diagnostic,
  diagnosticName,
  DigestSection,
  encodeMandatorySection,
  MANDATORY_OCTETS,
  MandatorySection,
  PasswordSection,
} from './messages';
