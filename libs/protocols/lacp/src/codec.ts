// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export {
  decodeSlowFrame,
  encodeLacpdu,
  encodeSlowFrame,
  Lacpdu,
  LacpState,
  MarkerPdu,
  NO_PARTNER,
  type PortInfo,
  SLOW_PROTOCOLS,
  type SlowFrame,
} from './messages';
