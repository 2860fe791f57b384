export {
  SLOW_PROTOCOLS,
  LacpState,
  type PortInfo,
  NO_PARTNER,
  Lacpdu,
  MarkerPdu,
  type SlowFrame,
  decodeSlowFrame,
  encodeSlowFrame,
  encodeLacpdu,
} from '@belay/lacp';
