// What `belay/codecs` exports of this protocol. Every name here is kept in later releases.
export { PwStatusBit } from '@belay/pseudowire';
export {
  Barrier,
  Connect,
  Disconnect,
  DisconnectCause,
  GeneralizedPwId,
  MtuTooSmall,
  type PseudowireName,
  PwId,
  PwRedConfig,
  PwRedState,
  PwRedSynchronizationData,
  PwRedSynchronizationRequest,
  pwRedTlvs,
  ServiceName,
  type Subjects,
  Switchover,
} from './messages';
