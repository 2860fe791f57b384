export {
  BFD_VERSION,
  MANDATORY_OCTETS,
  Diagnostic,
  diagnosticName,
  MandatorySection,
  type BfdState,
  AuthenticationType,
  DigestSection,
  type AuthenticationSection,
  type ControlPacket,
  decodeControlPacket,
  encodeMandatorySection,
} from '@belay/bfd';
